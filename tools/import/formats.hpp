// The readers of other people's formats, which docs/network-formats.md describes. Each returns a
// network that is valid as a whole, or throws InputError. Any thread but a worker.
#pragma once

#include "config/network/network.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

Network read_sndlib(const Source& source);
Network read_gml(const Source& source);
/// GraphML or SNDlib, by the root element.
Network read_xml(const Source& source);
/// Nothing if the JSON has no "nodes" at its top.
std::optional<Network> read_node_link(const Source& source);
/// CSV, or a plain edge list.
Network read_link_table(const Source& source);
/// Replaces the demands of the network.
void read_demand_table(const Source& source, Network& network);

}  // namespace pcycle::importer
