// Builds a router file from the entries of two others. Each entry brings along the bypass and the
// LSP that it refers to.
#pragma once

#include <map>
#include <set>

#include "config/router/router_file.hpp"

namespace pcycle::rollout {

class TransitionPlan {
public:
    enum Source : std::uint8_t { leading, other };

    /// The result starts with the ports and the maps of both files, and with the static routes that
    /// either originates. So a prefix that moves to another router has an exit at both, and cannot
    /// loop between them. Where the files
    /// differ in a port or a setting, the leading one counts. Both must outlive this object.
    TransitionPlan(const RouterConfig& leading_file, const RouterConfig& other_file);

    void add(Source source, const LabelEntry& entry);
    /// Does nothing if the result has the prefix already, as a route or on a port, or lacks the
    /// route's port or gateway.
    void add(Source source, const Route& route);

    RouterConfig finish() &&;

private:
    /// Maps indices in one file's lists to those in the result's.
    struct Translation {
        const RouterConfig* file;
        std::vector<RouterId> routers{};
        std::vector<LinkId> links{};
        std::vector<std::optional<PortId>> ports{};
        std::map<std::uint32_t, std::uint32_t> bypasses{};
        std::map<std::uint32_t, std::uint32_t> lsps{};
        std::map<Label, const CyclePart*> cycles{};

        std::vector<LinkId> walk(std::vector<LinkId> path) const;
    };

    void join_maps();
    void join_ports(Translation& from);
    bool is_free(Prefix address) const;
    void join_prefixes();
    NextHopConfig translate(Translation& from, NextHopConfig next);

    std::array<Translation, 2> sources_;
    RouterConfig result_;
    std::set<std::string> bypass_names_;
    std::set<Prefix> prefixes_;
};

}  // namespace pcycle::rollout
