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

    /// The result starts with the ports and the maps of both files, and no entries. Where the files
    /// differ in a port or a setting, the leading one counts. Both must outlive this object.
    TransitionPlan(const RouterConfig& leading_file, const RouterConfig& other_file);

    void add(Source source, const LabelEntry& entry);
    void add(Source source, const Route& route);

    RouterConfig finish() &&;

private:
    /// Maps indices in one file's lists to those in the result's.
    struct Translation {
        const RouterConfig* file;
        std::vector<RouterId> routers{};
        std::vector<LinkId> links{};
        std::vector<PortId> ports{};
        std::map<std::uint32_t, std::uint32_t> bypasses{};
        std::map<std::uint32_t, std::uint32_t> lsps{};
        std::map<Label, const CyclePart*> cycles{};

        std::vector<LinkId> walk(std::vector<LinkId> path) const;
    };

    void join_maps();
    void join_ports(Translation& from);
    NextHopConfig translate(Translation& from, NextHopConfig next);

    std::array<Translation, 2> sources_;
    RouterConfig result_;
    std::set<std::string> bypass_names_;
};

}  // namespace pcycle::rollout
