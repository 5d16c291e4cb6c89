// Implements --objective spare. Path generation gives the least spare capacity, but on hundreds of
// cycles. Each of those also has paths for many other detour requests, so most can go: the least
// used are dropped for as long as the rest stay within the tolerance. What is left of the tolerance
// is then spent on shorter detours. Every step leaves a whole plan, so the search can end at any
// moment.
#include <fmt/core.h>

#include <queue>

#include "tools/planner/optimal/optimal.hpp"
#include "tools/planner/optimal/path_generation.hpp"

namespace pcycle {
namespace {

/// The search ends after this many attempts in a row to drop a single cycle have failed.
constexpr std::size_t max_failed_drops = 30;
/// This bounds the size of the program. Paths that the optimum does not use are offered only until
/// they add up to this many arcs.
constexpr std::size_t max_offered_hops = 400'000;

class CycleThinner {
public:
    CycleThinner(const Problem& problem, Shares shares)
        : problem_(problem),
          program_(problem, Objective::spare, problem.requests.size()),
          shares_(std::move(shares)),
          ids_(problem.requests.size()),
          open_ways_(problem.requests.size()) {
        collect_cycles();
    }

    /// Drops cycles and then shortens detours. Returns whether it finished within the budget.
    bool thin(double max_spare, const Budget& budget) {
        if (ways_.empty()) return true;
        for (const Offer& way : ways_)
            program_.add_choice(way.placement.request, {&way.placement, 1});
        const Budget for_cycles = budget.part(0.8);
        if (!program_.solve(LoadProgram::Method::dual, for_cycles)) return false;
        keep_solution();
        drop_cycles(max_spare, for_cycles);
        const bool is_finished = !for_cycles.is_over();

        std::vector<double> hops;
        for (const Offer& way : ways_)
            hops.push_back(program_.rate(way.placement.request) *
                           static_cast<double>(way.placement.path->size()));
        program_.minimise_costs_within(max_spare, hops);
        if (!program_.solve(LoadProgram::Method::primal, budget)) return false;
        keep_solution();
        return is_finished;
    }

    /// Puts the paths in use on as few of the cycles as a greedy cover finds.
    Protection protection() const {
        Protection result(problem_);
        std::vector<bool> is_wanted;
        for (const Offer& way : ways_)
            is_wanted.push_back(shares_[way.placement.request].contains(*way.placement.path));
        const auto gain_of = [&](CycleId id) {
            return is_active_[id]
                       ? std::ranges::count_if(
                             offers_[id], [&](const auto& offer) { return is_wanted[offer.first]; })
                       : 0;
        };
        std::priority_queue<std::pair<std::ptrdiff_t, CycleId>> queue;
        for (CycleId id = 0; id < offers_.size(); ++id) queue.emplace(gain_of(id), id);
        while (!queue.empty() && queue.top().first != 0) {
            const auto [gain, id] = queue.top();
            queue.pop();
            if (gain != gain_of(id)) {
                queue.emplace(gain_of(id), id);
                continue;
            }
            for (auto [way, entry] : offers_[id]) {
                if (!is_wanted[way]) continue;
                is_wanted[way] = false;
                const auto [request, path, whole] = ways_[way].placement;
                entry.cycle = static_cast<CycleId>(result.cycles.size());
                result.detours[request].paths.push_back({*path, shares_[request].at(*path), entry});
            }
            result.cycles.push_back(cycles_.cycles()[id]);
        }
        return result;
    }

private:
    /// An offer is a path for a detour request, with the number of active cycles that contain it.
    /// Its index in `ways_` is its ChoiceId.
    struct Offer {
        Placement placement;
        std::size_t cycles = 0;
    };

    void collect_cycles() {
        std::vector<std::vector<DetourRequestId>> starting_at(problem_.graph.routers());
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            const DetourRequest& request = problem_.requests[id];
            if (!request.can_be_met()) continue;
            starting_at[request.point_of_local_repair].push_back(id);
            if (shares_[id].empty()) shares_[id][request.shortest] = 1;
            for (const auto& [path, share] : shares_[id]) cycles_.add(close_cycle(request, path));
        }
        std::size_t hops = 0;
        for (const Cycle& cycle : cycles_.cycles()) {
            const auto cycle_id = static_cast<CycleId>(offers_.size());
            offers_.emplace_back();
            const std::vector<bool> is_on = routers_on(problem_.graph, cycle);
            for (const Arc arc : cycle) {
                for (const DetourRequestId id : starting_at[problem_.graph.tail(arc)]) {
                    if (!is_on[problem_.requests[id].merge_point]) continue;
                    for (const DetourPath& way :
                         paths_on(problem_, problem_.requests[id], cycle, cycle_id)) {
                        const bool is_known =
                            ids_[id].contains(way.path) || shares_[id].contains(way.path);
                        if (is_known || (hops += way.path.size()) < max_offered_hops)
                            offer(id, way);
                    }
                }
            }
        }
        is_active_.assign(offers_.size(), true);
    }

    void offer(DetourRequestId request, const DetourPath& way) {
        const auto [known, is_new] = ids_[request].try_emplace(way.path, ways_.size());
        if (is_new) {
            ways_.push_back({{request, &known->first}});
            ++open_ways_[request];
        }
        ++ways_[known->second].cycles;
        offers_.back().emplace_back(known->second, *way.entry);
    }

    /// Turns a cycle on or off, and returns whether every detour request still has a path.
    bool set_active(CycleId id, bool is_active) {
        is_active_[id] = is_active;
        bool is_covered = true;
        for (const auto& [way, entry] : offers_[id]) {
            if ((is_active ? ways_[way].cycles++ : --ways_[way].cycles) != 0) continue;
            program_.enable(way, is_active);
            std::size_t& open = open_ways_[ways_[way].placement.request];
            is_covered = (is_active ? ++open : --open) != 0 && is_covered;
        }
        return is_covered;
    }

    /// Returns the active cycles, sorted by the traffic that depends on each, least first.
    std::vector<CycleId> by_use() const {
        std::vector<std::pair<double, CycleId>> uses;
        for (CycleId id = 0; id < offers_.size(); ++id) {
            if (!is_active_[id]) continue;
            double use = 0;
            for (const auto& [way, entry] : offers_[id]) {
                const auto& [request, path, whole] = ways_[way].placement;
                const auto share = shares_[request].find(*path);
                if (share != shares_[request].end())
                    use += program_.rate(request) * share->second /
                           static_cast<double>(ways_[way].cycles);
            }
            uses.emplace_back(use, id);
        }
        std::ranges::sort(uses);
        std::vector<CycleId> order;
        order.reserve(uses.size());
        for (const auto& [use, id] : uses) order.push_back(id);
        return order;
    }

    void drop_cycles(double max_spare, const Budget& budget) {
        std::vector<bool> is_needed(offers_.size());
        std::vector<unsigned char> basis = program_.basis();
        std::size_t batch = offers_.size();
        for (std::size_t failures = 0; failures < max_failed_drops && !budget.is_over();) {
            const std::vector<CycleId> order = by_use();
            problem_.options.show_progress(fmt::format("{} cycles left", order.size()));
            batch = std::clamp<std::size_t>(order.size() / 5, 1, batch);
            std::vector<CycleId> dropped;
            for (auto id = order.begin(); id != order.end() && dropped.size() < batch; ++id) {
                if (is_needed[*id]) continue;
                if (set_active(*id, false)) {
                    dropped.push_back(*id);
                } else {
                    set_active(*id, is_needed[*id] = true);
                }
            }
            if (dropped.empty()) return;
            if (program_.solve(LoadProgram::Method::dual, budget, max_spare)) {
                keep_solution();
                basis = program_.basis();
                failures = 0;
                continue;
            }
            for (const CycleId id : dropped) set_active(id, true);
            program_.set_basis(basis);
            if (dropped.size() == 1) {
                is_needed[dropped.front()] = true;
                ++failures;
            }
            batch = (dropped.size() + 1) / 2;
        }
    }

    void keep_solution() {
        for (auto& shares : shares_) shares.clear();
        for (ChoiceId way = 0; way < ways_.size(); ++way) {
            const auto& [request, path, whole] = ways_[way].placement;
            if (ways_[way].cycles != 0 && program_.share(way) > 0)
                shares_[request][*path] = program_.share(way);
        }
        for (auto& shares : shares_) tidy(shares);
    }

    const Problem& problem_;
    LoadProgram program_;
    Shares shares_;
    CycleSet cycles_;
    std::vector<Offer> ways_;
    /// For each detour request, these hold its paths, and how many of them lie on an active cycle.
    std::vector<std::map<Path, ChoiceId>> ids_;
    std::vector<std::size_t> open_ways_;
    /// For each cycle, these hold the paths that it offers, and whether it is still active.
    std::vector<std::vector<std::pair<ChoiceId, CycleEntry>>> offers_;
    std::vector<bool> is_active_;
};

}  // namespace

Protection minimise_spare(const Problem& problem) {
    const Budget budget(problem.options);
    const PathOptimum optimum = generate_paths(problem, Objective::spare, budget.part(0.7));
    CycleThinner thinner(problem, optimum.shares);
    const bool is_thinned =
        thinner.thin(optimum.value * (1 + problem.options.tolerance) * (1 + 1e-7), budget);
    Protection protection = thinner.protection();
    protection.bound = {optimum.lower_bound, optimum.is_finished && is_thinned};
    return protection;
}

}  // namespace pcycle
