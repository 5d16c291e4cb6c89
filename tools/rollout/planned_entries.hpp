// Tells which entries of the running files the planner wrote. A router file says so only of the
// prefixes that it originates, and a plan's folder may have been edited too. But each entry of the
// planner serves something on the map: an LSP, a cycle, a link, a router, or the bypass of a link.
// All else is an operator's.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "config/router/router_file.hpp"

namespace pcycle::rollout {

class PlannedEntries {
public:
    /// The files must outlive this object. A `router` below is an index into them.
    explicit PlannedEntries(const std::vector<RouterConfig>& routers);

    static bool is_planned(const Bypass& bypass);
    bool is_planned(std::size_t router, Label label) const {
        return planned_[router].contains(label);
    }
    bool is_planned(std::size_t router, const Route& route) const;
    bool originates(std::size_t router, Prefix prefix) const {
        return originated_[router].contains(prefix);
    }
    /// Returns whether the plan has routes to this network of the router.
    bool is_planned_lan(std::size_t router, Prefix network) const;
    /// Returns whether the label counts as planned only because a router that is not among the
    /// files may be using it.
    bool is_presumed(std::size_t router, Label label) const {
        return presumed_[router].contains(label);
    }

    const LabelEntry* find(std::size_t router, Label label) const;
    /// Returns the router at the other end of a port, if it is among the files.
    std::optional<std::size_t> neighbour(std::size_t router, PortId port) const;

private:
    using LabelSets = std::vector<std::set<Label>>;

    bool is_planned_behind(std::size_t router, Prefix prefix) const;
    void count_ingresses();
    void mark_labels_on_map(std::size_t router);
    void mark_beyond(std::size_t router, PortId port, const LabelStack& out,
                     LabelSets* also = nullptr);
    void presume_labels_of_absent_routers();

    const std::vector<RouterConfig>& routers_;
    std::map<std::string_view, std::size_t> by_name_;
    std::map<IpAddress, std::size_t> by_address_;
    /// These hold each router's label entries, and its planned and presumed labels.
    std::vector<std::unordered_map<Label, const LabelEntry*>> labels_;
    std::vector<std::set<Prefix>> originated_;
    LabelSets planned_;
    LabelSets presumed_;
    /// For each egress and prefix, this counts the routers that have a route there by an LSP.
    std::vector<std::map<Prefix, int>> ingresses_;
};

}  // namespace pcycle::rollout
