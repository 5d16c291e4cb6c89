#include "tools/verifier/load_check.hpp"

#include <utility>

namespace pcycle {

LoadCheck::LoadCheck(const Plan& plan, const Graph& graph, const std::set<ProtectedLink>& promises)
    : plan_(plan),
      graph_(graph),
      promises_(promises),
      paths_(plan.lsps.size()),
      measured_(graph.arcs(), PlannedLoad{0, 0, 0, 0, 0}),
      added_(graph.arcs()) {}

void LoadCheck::add_working(std::uint32_t id, const Lsp& lsp, const Walk& walk) {
    if (walk.share == 0 || lsp.rate == 0) return;
    paths_[id].emplace_back(walk.first_choice, walk.path);
    for (const Arc arc : walk.path) *measured_[arc].working += lsp.rate * walk.share;
}

const Path* LoadCheck::working_path(std::uint32_t id, const Walk& walk) const {
    for (const auto& [choice, path] : paths_[id]) {
        if (choice == walk.first_choice) return &path;
    }
    return nullptr;
}

/// Moves `position` past the links that the detour stands in for.
RouterId LoadCheck::merge_point(const Path& working, std::size_t& position) const {
    const Arc failed = working[position++];
    if (position < working.size() &&
        promises_.contains({graph_.tail(failed), link_of(failed), link_of(working[position])}))
        ++position;
    return graph_.head(working[position - 1]);
}

void LoadCheck::add_repaired(std::uint32_t id, const Lsp& lsp, const Walk& walk,
                             const Scenario& scenario) {
    const Path* working = working_path(id, walk);
    if (working == nullptr || walk.share == 0) return;
    bool is_undeliverable = false;
    std::size_t position = 0;
    bool is_on_detour = false;
    bool has_left_cycle = false;
    RouterId merge = 0;
    for (std::size_t hop = 0; hop < walk.path.size(); ++hop) {
        const Arc arc = walk.path[hop];
        is_on_detour = is_on_detour && graph_.tail(arc) != merge;
        // Plain IP leaves its cycle early, and then meets its working path again anywhere.
        has_left_cycle = is_on_detour && (has_left_cycle || walk.was_routed[hop]);
        const auto met =
            static_cast<std::size_t>(std::ranges::find(*working, arc) - working->begin());
        if (has_left_cycle && met + 1 >= position && met < working->size()) {
            position = met;
            is_on_detour = false;
        }
        if (!is_on_detour && position < working->size()) {
            if ((*working)[position] == arc) {
                ++position;
                continue;
            }
            is_on_detour = true;
            merge = merge_point(*working, position);
            is_undeliverable = is_undeliverable || scenario.router == merge;
        }
        add(arc, lsp.rate * walk.share, is_undeliverable);
    }
}

void LoadCheck::add(Arc arc, double rate, bool is_undeliverable) {
    added_[arc][0] += is_undeliverable ? 0 : rate;
    added_[arc][1] += rate;
}

void LoadCheck::end_scenario(const Scenario& scenario) {
    ++ended_[scenario.kind];
    const auto raise = [](std::optional<double>& most, double load) {
        most = std::max(*most, load);
    };
    for (Arc arc = 0; arc < added_.size(); ++arc) {
        const auto [deliverable, all] = std::exchange(added_[arc], {});
        PlannedLoad& most = measured_[arc];
        if (scenario.kind == Failures::links) raise(most.links, deliverable);
        if (scenario.kind == Failures::srlgs) raise(most.srlgs, deliverable);
        if (scenario.kind != Failures::nodes) continue;
        raise(most.nodes, deliverable);
        raise(most.with_undeliverable, all);
    }
}

std::array<bool, load_figures.size()> LoadCheck::measured_figures() const {
    const auto is_whole = [&](Failures kind) {
        return ended_.contains(kind) && ended_.at(kind) == scenarios_of(plan_, kind).size();
    };
    return {true, is_whole(Failures::links), is_whole(Failures::nodes), is_whole(Failures::srlgs),
            is_whole(Failures::nodes)};
}

bool LoadCheck::covers_failures() const {
    const std::array is_measured = measured_figures();
    for (std::size_t i = 1; i < load_figures.size() && !plan_.loads.empty(); ++i) {
        if (is_measured[i] && plan_.loads.front().*load_figures[i].second) return true;
    }
    return false;
}

std::vector<LoadFault> LoadCheck::faults() const {
    const std::array is_measured = measured_figures();
    double greatest = 0;
    for (const PlannedLoad& load : plan_.loads)
        greatest = std::max(greatest, load.working.value_or(0));
    std::vector<LoadFault> faults;
    for (Arc arc = 0; arc < plan_.loads.size(); ++arc) {
        for (std::size_t i = 0; i < load_figures.size(); ++i) {
            const auto& [key, figure] = load_figures[i];
            const std::optional<double> planned = plan_.loads[arc].*figure;
            const double measured = *(measured_[arc].*figure);
            // Routers round each share of a split to a 60,000th.
            if (is_measured[i] && planned &&
                std::abs(measured - *planned) > 1e-3 * *planned + 1e-4 * greatest)
                faults.push_back({arc, key, *planned, measured});
        }
    }
    return faults;
}

}  // namespace pcycle
