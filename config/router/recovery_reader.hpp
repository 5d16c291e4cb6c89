// Reads the keys of a router file that rerouting needs, and checks them against the rest of it.
#pragma once

#include <map>

#include "config/io/json_reader.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

class RecoveryReader {
public:
    /// Reads "map", "hitless", "lsps" and "cycles" into `router`, which has its name.
    RecoveryReader(const JsonValue& root, RouterConfig& router);

    void read_port_link(const JsonValue& value, PortConfig& port) const;
    /// These take what the other keys gave. Where that leaves by another port than the path does,
    /// somebody has edited it: the edit holds, and the entry counts as a stray.
    void read_bypass_links(const JsonValue& list, BypassPath& path);
    void read_reference(const JsonValue& value, NextHopConfig& next);
    /// Once labels and routes have been read.
    void check_hitless_routes(const JsonValue& root) const;

private:
    /// Links of the map, which must make a walk from this router.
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
    /// By router.
    std::vector<std::vector<Label>> port_labels_;
};

}  // namespace pcycle
