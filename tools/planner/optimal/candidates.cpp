#include "tools/planner/optimal/candidates.hpp"

#include "control/paths/connectivity.hpp"
#include "tools/planner/schemes/hamiltonian_search.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_candidates = 500;
constexpr std::size_t max_listing_steps = 2'000'000;
constexpr std::size_t hamiltonian_cycles_taken = 100;

class CycleLister {
public:
    explicit CycleLister(const Graph& graph) : graph_(graph), is_on_path_(graph.routers()) {}

    /// Returns every simple cycle, or nothing if there are too many.
    std::optional<std::vector<Cycle>> list() {
        for (start_ = 0; start_ < graph_.routers(); ++start_) {
            if (!extend(start_)) return std::nullopt;
        }
        return found_.cycles();
    }

private:
    /// Each cycle is found from its lowest router.
    bool extend(RouterId end) {
        bool goes_on = ++steps_ < max_listing_steps && found_.cycles().size() <= max_candidates;
        is_on_path_[end] = true;
        for (const Arc arc : graph_.leaving(end)) {
            const RouterId next = graph_.head(arc);
            if (!goes_on || next < start_ || (!path_.empty() && arc == opposite(path_.back())))
                continue;
            path_.push_back(arc);
            if (next == start_) found_.add(path_);
            if (!is_on_path_[next]) goes_on = extend(next);
            path_.pop_back();
        }
        is_on_path_[end] = false;
        return goes_on;
    }

    const Graph& graph_;
    std::vector<bool> is_on_path_;
    RouterId start_ = 0;
    Path path_;
    std::size_t steps_ = 0;
    CycleSet found_;
};

}  // namespace

Candidates candidate_cycles(const Problem& problem, const Shares& free_detours,
                            const Budget& budget) {
    if (std::optional<std::vector<Cycle>> all = CycleLister(problem.graph).list())
        return {std::move(*all), true};
    CycleSet set;
    for (std::size_t size = 4;
         size < 2 * problem.graph.routers() && (size == 4 || !budget.is_over()); size += size / 2) {
        for (const Cycle& cycle : grow_areas(problem, size)) set.add(cycle);
    }
    for (const std::vector<LinkId>& block : blocks(problem.graph)) {
        const std::vector<Cycle> found =
            find_hamiltonian_cycles(problem.graph, block, budget.deadline()).cycles;
        for (std::size_t i = 0; i < found.size(); i += 1 + found.size() / hamiltonian_cycles_taken)
            set.add(found[i]);
    }
    const std::size_t most = set.cycles().size() + max_candidates;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        for (const auto& [path, share] : free_detours[id]) {
            if (set.cycles().size() < most) set.add(close_cycle(problem.requests[id], path));
        }
    }
    return {set.cycles(), false};
}

}  // namespace pcycle
