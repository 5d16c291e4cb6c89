// Declares the readers of other people's formats, which docs/network-formats.md describes. Each
// gives a network that is valid as a whole, or throws InputError. Any thread but a worker may call
// them.
#pragma once

#include "tools/import/imported.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

/// This ends the message that refuses a file in no known format.
inline constexpr std::string_view known_formats =
    "the formats are pcycle's YAML, "
    "containerlab, "
    "DOT, "
    "pyNTM, "
    "REPETITA, "
    "Rocketfuel, "
    "SNDlib, GML, GraphML, node-link JSON, CSV and edge lists";

Imported read_sndlib(const Source& source);
Imported read_gml(const Source& source);
/// Reads GraphML or SNDlib's XML, depending on the root element.
Imported read_xml(const Source& source);
/// Reads a CSV file of links, or a plain edge list.
Imported read_link_table(const Source& source);

// These return nothing if the file is not in their format.
std::optional<Imported> read_node_link(const Source& source);
std::optional<Imported> read_pyntm(const Source& source);
std::optional<Imported> read_repetita(const Source& source);
std::optional<Imported> read_rocketfuel_map(const Source& source);
std::optional<Imported> read_containerlab(const Source& source);
std::optional<Imported> read_dot(const Source& source);

// These replace the demands of the network. Those that return false found another format.
void read_demand_table(const Source& source, Imported& imported);
bool read_repetita_demands(const Source& source, Imported& imported);
bool read_traffic_matrix(const Source& source, Imported& imported);

/// Returns whether the file is a matrix, with the same names for its rows and its columns.
bool is_matrix(const Source& source);

}  // namespace pcycle::importer
