// Declares the readers of other people's formats, which docs/network-formats.md describes. Each
// returns a network that is valid as a whole, or throws InputError. Any thread but a worker may
// call them.
#pragma once

#include "config/network/network.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

Network read_sndlib(const Source& source);
Network read_gml(const Source& source);
/// Reads GraphML or SNDlib's XML, depending on the root element.
Network read_xml(const Source& source);
/// Reads node-link JSON. Returns nothing if the top level lacks "nodes", or has "routers".
std::optional<Network> read_node_link(const Source& source);
/// Reads a CSV file of links, or a plain edge list.
Network read_link_table(const Source& source);
/// Replaces the demands of the network.
void read_demand_table(const Source& source, Network& network);

}  // namespace pcycle::importer
