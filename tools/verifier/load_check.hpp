// Adds up the loads that the verifier's probes stand for, and compares them with the plan's own
// figures. Each probe counts for its LSP's rate, times the shares that the routers' tables give to
// the branches it took.
#pragma once

#include <set>

#include "tools/verifier/scenarios.hpp"
#include "tools/verifier/simulation.hpp"

namespace pcycle {

struct LoadFault {
    Arc arc = no_arc;
    /// This is the key of the figure in plan.json.
    std::string_view figure;
    double planned = 0;
    double measured = 0;
};

class LoadCheck {
public:
    LoadCheck(const Plan& plan, const Graph& graph, const std::set<ProtectedLink>& promises);

    /// `id` tells the LSP from the others in later calls.
    void add_working(std::uint32_t id, const Lsp& lsp, const Walk& walk);
    /// Adds a probe that has met a single failure with only the planned detours to help it.
    void add_repaired(std::uint32_t id, const Lsp& lsp, const Walk& walk, const Scenario& scenario);
    void end_scenario(const Scenario& scenario);

    /// Compares the working loads, and the most that a kind of failure adds if the plan has a
    /// figure for that kind and every failure of it has been ended.
    std::vector<LoadFault> faults() const;
    /// Returns whether those faults cover any loads under failure.
    bool covers_failures() const;

private:
    /// Says, in the order of `load_figures`, which figures have been measured whole.
    std::array<bool, load_figures.size()> measured_figures() const;
    const Path* working_path(std::uint32_t id, const Walk& walk) const;
    RouterId merge_point(const Path& working, std::size_t& position) const;
    void add(Arc arc, double rate, bool is_undeliverable);

    const Plan& plan_;
    const Graph& graph_;
    const std::set<ProtectedLink>& promises_;
    /// Holds each LSP's working paths, by the next hop that its ingress chose.
    std::vector<std::vector<std::pair<std::uint8_t, Path>>> paths_;
    std::vector<PlannedLoad> measured_;
    /// This holds what the scenario in hand adds to each arc, without and with the traffic that is
    /// undeliverable.
    std::vector<std::array<double, 2>> added_;
    std::map<Failures, std::size_t> ended_;
};

}  // namespace pcycle
