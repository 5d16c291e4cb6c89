// Decides, from the health of the links, which way each LSP takes at this router and what backs it
// up. It does no I/O, and the control thread calls it.
//
// No decision needs another router to agree. A recovery path is a source route, which ends nearer
// to the egress than it began, and which only planned bypasses protect. A cycle's standby path ends
// one hop further along the cycle, and is closed to packets with more than one label beneath the
// cycle's, so detours nest only to a fixed depth. A packet may therefore be lost while routers
// disagree, but it cannot circle.
//
// A route may have LSPs to several egresses, in an order of preference. Only the ingress chooses
// among them, and each egress sends the packet out of the network, so that choice cannot loop
// either.
#pragma once

#include <map>
#include <set>

#include "control/paths/incremental_tree.hpp"
#include "control/recovery/source_route.hpp"
#include "control/rib/entry_list.hpp"
#include "control/rib/entry_text.hpp"
#include "control/rib/repairs.hpp"

namespace pcycle {

/// A backup takes over from a working port.
struct Backup {
    /// This has one bit for each path of the planned bypass that is alive.
    std::uint64_t paths = 0;
    /// This route is computed only if no planned path is alive.
    std::optional<SourceRoute> route{};
    /// No path had room for the LSP's rate, so the route overbooks a link.
    bool is_over_capacity = false;
    /// A path is left, but it cannot be encoded within the limits on labels and hops.
    bool is_too_long = false;

    explicit operator bool() const { return paths != 0 || route; }
    bool operator==(const Backup&) const = default;
};

struct Decision {
    /// If this is false, traffic takes the backup, if there is one.
    bool is_working = true;
    /// The fault lies further on, so the port is up and would not send traffic to the backup
    /// itself.
    bool is_on_alternative = false;
    Backup backup{};
    /// The working path is in reserve, and still the best there is.
    bool is_last_resort = false;
    /// This says whether a cut of the working port would be repaired over links that are up.
    bool is_protected = false;
    /// While the backup is in use, this route takes over if the backup's first link fails too.
    std::optional<SourceRoute> fallback{};

    bool operator==(const Decision&) const = default;
};

/// This is a next-hop group of the router file that belongs to an LSP, and so may be rerouted.
struct LspGroup {
    /// This is its position in the file's list of groups.
    GroupId group = 0;
    /// This is the next hop of one of its entries.
    const NextHopConfig* next = nullptr;
    /// This is null unless the LSP turns onto its alternative path at this router.
    LspState* turning = nullptr;
};

class Rerouter {
public:
    /// Traffic that came back keeps an LSP on its alternative path for this long, unless a notice
    /// explains it.
    static constexpr Duration unexplained_turn = std::chrono::seconds(1);

    /// The file, its groups and the topology must outlive this object.
    Rerouter(const RouterConfig& config, const Topology& topology, const EntryList::Groups& groups);

    /// Returns whether `repairs` has changed. `broken` lists the bypasses that probes do not get
    /// through.
    bool update(const std::vector<Health>& health, Time now,
                const std::set<std::uint32_t>& broken = {});

    /// Returns whether the entry's backups may be broken further on, so that only a failure moves
    /// its traffic to them, and no suspicion does. `decision` is null if the entry belongs to no
    /// LSP.
    bool is_backup_unreliable(std::optional<std::uint32_t> bypass, const Decision* decision) const;

    /// Returns the repairs that the rerouter would choose if the links had this health.
    Repairs repairs_if(const std::vector<Health>& health) const;
    /// Returns a source route to another router, for this router's own packets.
    std::optional<SourceRoute> route_to(RouterId router);

    bool is_broken(std::uint32_t bypass) const { return broken_.contains(bypass); }
    const Repairs& repairs() const { return repairs_; }
    const std::vector<LspGroup>& lsp_groups() const { return lsp_groups_; }
    /// There is one decision for each of those groups.
    const std::vector<Decision>& decisions() const { return decisions_; }
    /// Returns null for a next hop that is never rerouted.
    const Decision* decision_on(const NextHopConfig& next) const;
    /// Returns the members that a multipath group uses now.
    std::vector<GroupMember> members_in_use(const GroupConfig& group,
                                            const GroupLookup& groups) const;

private:
    std::optional<std::uint8_t> choose_preference(const GroupConfig& group,
                                                  const GroupLookup& groups) const;
    void find_reach();
    bool note_returned_traffic(Time now);
    bool decide_all();
    bool is_at_least(std::span<const LinkId> links, Health worst) const;
    Decision decide(std::size_t position);
    Backup find_backup(const NextHopConfig& next, Health worst, bool is_standby);
    Backup find_route(const NextHopConfig& next, Health worst, std::optional<LinkId> excluded);
    std::optional<SourceRoute> find_fallback(const NextHopConfig& next, const Backup& backup);
    const Tree& tree_without(Health worst, std::optional<LinkId> link,
                             std::optional<RouterId> router);
    std::map<PortId, Tunnel> find_standbys();
    bool has_fault_besides(LinkId link) const;
    Tunnel tunnel_for(const SourceRoute& route) const;
    GroupRepair repair_for(const NextHopConfig& next, const Decision& decision) const;

    const RouterConfig& config_;
    const Topology& topology_;
    const EntryList::Groups& groups_;
    std::vector<LspGroup> lsp_groups_;
    /// Each of these members of multipath groups has the same next hop as one of `lsp_groups_`, and
    /// follows the decision on that.
    std::vector<GroupId> followers_;
    /// These multipath groups have members of several preferences.
    std::vector<GroupId> groups_with_preferences_;
    /// Cycle labels with no bypass leave by these ports.
    std::set<PortId> cycle_ports_;
    Repairs repairs_;
    /// This is indexed by link. Until the first update, no link is known to work.
    std::vector<Health> health_;
    /// For each router, this is the health of the worst link on the best path to it. It is kept
    /// only if some group has preferences.
    std::vector<Health> reach_;
    std::set<std::uint32_t> broken_;
    bool has_decided_ = false;
    std::vector<Decision> decisions_;
    /// This finds a position in `decisions_` by port, bypass and LSP.
    std::map<std::tuple<PortId, std::optional<std::uint32_t>, std::uint32_t>, std::size_t>
        positions_;
    /// For each LSP that turns here, this holds its position in `lsp_groups_`, and the time until
    /// which returned traffic keeps it turned.
    std::vector<std::pair<std::size_t, Time>> turns_;

    /// This is the shortest-path tree over the links that are up.
    IncrementalTree tree_;
    /// These last for one update. They hold the other trees, and for each arc the rate of the
    /// least-cost paths that have been laid over it so far.
    std::map<std::tuple<Health, std::optional<LinkId>, std::optional<RouterId>>, Tree> trees_;
    std::map<Arc, double> booked_;
    SourceRouter source_router_;
};

}  // namespace pcycle
