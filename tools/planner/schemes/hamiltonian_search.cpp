// The search extends one path, and backtracks. It gives up a branch as soon as some router off the
// path has fewer than two neighbours left, or cannot be reached. Such searches either end quickly
// or sink into one bad choice, so it starts again with other choices and a growing budget; a run
// that ends within its budget has tried everything.
#include "tools/planner/schemes/hamiltonian_search.hpp"

#include <random>

namespace pcycle {
namespace {

constexpr std::size_t max_cycles = 1000;
constexpr std::uint64_t steps_for_more = 100'000;

class Search {
public:
    Search(const Graph& graph, const std::vector<LinkId>& block, Time deadline,
           std::uint64_t max_work)
        : graph_(graph), leaving_(graph.routers()), deadline_(deadline), max_work_(max_work) {
        for (const LinkId link : block) {
            for (const Arc arc : {arc_of(link, 0), arc_of(link, 1)}) {
                std::vector<Arc>& arcs = leaving_[graph.tail(arc)];
                if (arcs.empty()) routers_.push_back(graph.tail(arc));
                // Among parallel links, the first stands for all.
                if (!arc_between(graph.tail(arc), graph.head(arc))) arcs.push_back(arc);
            }
        }
    }

    HamiltonianCycles run() {
        if (is_lopsided()) return {{}, true};
        for (std::uint64_t budget = 4 * routers_.size(); !must_give_up(); budget += budget / 8) {
            start_ = routers_[random_() % routers_.size()];
            steps_left_ = budget;
            is_free_.assign(graph_.routers(), false);
            for (const RouterId router : routers_) is_free_[router] = router != start_;
            path_.clear();
            const bool exhausted = extend(start_);
            if (exhausted || !found_.cycles().empty()) return {found_.cycles(), exhausted};
        }
        return {};
    }

private:
    bool must_give_up() const {
        return deadline_ == never ? work_ >= max_work_ : Clock::now() >= deadline_;
    }

    std::optional<Arc> arc_between(RouterId from, RouterId to) const {
        for (const Arc arc : leaving_[from]) {
            if (graph_.head(arc) == to) return arc;
        }
        return std::nullopt;
    }

    /// In a bipartite graph a cycle alternates between the sides, so they must be equal.
    bool is_lopsided() const {
        std::vector<int> side(graph_.routers());
        std::vector<RouterId> open{routers_.front()};
        int balance = side[open.front()] = 1;
        for (std::size_t i = 0; i < open.size(); ++i) {
            for (const Arc arc : leaving_[open[i]]) {
                int& other = side[graph_.head(arc)];
                if (other == side[open[i]]) return false;
                if (other != 0) continue;
                balance += other = -side[open[i]];
                open.push_back(graph_.head(arc));
            }
        }
        return balance != 0;
    }

    /// Counts the neighbours that could still come before or after a router that is off the path.
    std::size_t options_of(RouterId router, RouterId end) {
        work_ += leaving_[router].size();
        return static_cast<std::size_t>(std::ranges::count_if(leaving_[router], [&](Arc arc) {
            const RouterId other = graph_.head(arc);
            return is_free_[other] || other == start_ || other == end;
        }));
    }

    bool can_be_finished(RouterId end) {
        reached_.assign(graph_.routers(), false);
        open_.assign(1, end);
        bool can_close = false;
        for (std::size_t i = 0; i < open_.size(); ++i) {
            work_ += leaving_[open_[i]].size();
            for (const Arc arc : leaving_[open_[i]]) {
                const RouterId router = graph_.head(arc);
                can_close = can_close || (router == start_ && i != 0);
                if (!is_free_[router] || reached_[router]) continue;
                if (options_of(router, end) < 2) return false;
                reached_[router] = true;
                open_.push_back(router);
            }
        }
        return can_close && open_.size() + path_.size() == routers_.size();
    }

    /// Returns whether everything beyond the present path has been tried.
    bool extend(RouterId end) {
        if (path_.size() + 1 == routers_.size()) return close(end);
        if (steps_left_ == 0 || (--steps_left_ % 256 == 0 && must_give_up())) return false;
        if (!can_be_finished(end)) return true;

        std::vector<std::tuple<std::size_t, std::uint64_t, Arc>> choices;
        for (const Arc arc : leaving_[end]) {
            if (is_free_[graph_.head(arc)])
                choices.emplace_back(options_of(graph_.head(arc), end), random_(), arc);
        }
        std::ranges::sort(choices);  // The router with the fewest options is tried first.
        for (const auto& [options, lot, arc] : choices) {
            is_free_[graph_.head(arc)] = false;
            path_.push_back(arc);
            const bool exhausted = extend(graph_.head(arc));
            path_.pop_back();
            is_free_[graph_.head(arc)] = true;
            if (!exhausted) return false;
        }
        return true;
    }

    bool close(RouterId end) {
        const std::optional<Arc> last = arc_between(end, start_);
        if (!last) return true;
        if (found_.cycles().empty()) steps_left_ = steps_for_more;
        Cycle cycle = path_;
        cycle.push_back(*last);
        found_.add(cycle);
        return found_.cycles().size() < max_cycles;
    }

    const Graph& graph_;
    std::vector<std::vector<Arc>> leaving_;
    std::vector<RouterId> routers_;
    Time deadline_;
    std::uint64_t max_work_;
    std::uint64_t work_ = 0;
    std::minstd_rand random_{1};

    RouterId start_ = 0;
    Path path_;
    std::vector<bool> is_free_;
    std::uint64_t steps_left_ = 0;
    CycleSet found_;
    std::vector<bool> reached_;
    std::vector<RouterId> open_;
};

}  // namespace

HamiltonianCycles find_hamiltonian_cycles(const Graph& graph, const std::vector<LinkId>& block,
                                          Time deadline, std::uint64_t max_work) {
    const Arc first = arc_of(block[0], 0);
    const bool joins_two_routers = std::ranges::all_of(block, [&](LinkId link) {
        return std::minmax({graph.tail(first), graph.head(first)}) ==
               std::minmax({graph.tail(arc_of(link, 0)), graph.head(arc_of(link, 0))});
    });
    if (!joins_two_routers) return Search(graph, block, deadline, max_work).run();
    HamiltonianCycles result{{}, true};
    for (std::size_t i = 1; i < block.size(); ++i) {
        const Arc other = arc_of(block[i], 0);
        result.cycles.push_back(
            {first, graph.tail(other) == graph.head(first) ? other : opposite(other)});
    }
    return result;
}

}  // namespace pcycle
