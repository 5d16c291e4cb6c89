// Makes links of the edges of a file that lists each link once for each direction. Any thread may
// call these.
#pragma once

#include "tools/import/link_values.hpp"

namespace pcycle::importer {

/// Returns the link's ends for a note, as in "A"-"B".
std::string describe_link(const Network& network, const NetworkLink& link);

/// Returns whether at least half of the pairs of neighbours have edges in both directions. One
/// such pair out of two is too little to tell by.
bool is_listed_by_direction(const std::vector<Edge>& edges);

/// Makes one edge of each two opposite ones, and says so in the network's notes.
void merge_directions(std::vector<Edge>& edges, Network& network);

}  // namespace pcycle::importer
