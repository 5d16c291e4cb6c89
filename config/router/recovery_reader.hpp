// Reads the keys of a router file that rerouting needs, and checks them against the rest of it.
#pragma once

#include <map>

#include "config/io/json_reader.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

class RecoveryReader {
public:
    /// Reads "map", "hitless", "lsps" and "cycles" into `router`, whose name must be set already.
    RecoveryReader(const JsonValue& root, RouterConfig& router);

    void read_port_link(const JsonValue& value, PortConfig& port) const;
    /// These read a bypass's "links" and an entry's "lsp", after the other keys of each. If the
    /// port given there is not the one that the path on the map starts with, somebody has edited
    /// the file. The edit then holds, and is counted in `RouterConfig::off_path_entries`.
    void read_bypass_links(const JsonValue& list, BypassPath& path);
    void read_reference(const JsonValue& value, NextHopConfig& next);
    /// Refuses a route that enters a hitless LSP whose label has no entry. It is called once the
    /// labels and routes have been read.
    void check_hitless_routes(const JsonValue& root) const;

private:
    /// Reads a list of the map's links, which must make a walk from this router.
    std::vector<LinkId> read_walk(const JsonValue& list) const;
    void read_map(const JsonValue& value);
    MapLink read_link(const JsonValue& item);
    void add_lsp(const JsonValue& item);
    void add_cycle(const JsonValue& item);
    RouterId read_router(const JsonValue& value) const;
    void require_map(const JsonValue& value) const;

    RouterConfig& router_;
    std::map<std::string, RouterId, std::less<>> ids_;
    RouterId self_ = 0;
    /// For each router, this lists the port labels that have been read so far.
    std::vector<std::vector<Label>> port_labels_;
};

}  // namespace pcycle
