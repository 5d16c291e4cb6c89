// The method is greedy. It takes the unprotected item with the most traffic, and tries links
// between the routers near the two ends of its missing detour. It keeps the link that protects the
// most for its length, and goes on in the network with that link added.
#include "tools/planner/cures.hpp"

#include <cmath>
#include <numeric>
#include <queue>

namespace pcycle {
namespace {

/// A new link is tried at this many routers near each end of a missing detour, and from each of
/// those to this many of the routers that are closest to it on the map.
constexpr std::size_t routers_near_an_end = 32;
constexpr std::size_t routers_close_on_the_map = 6;
/// Links are ranked by what they do for at most this many unprotected items near them.
constexpr std::size_t max_items_weighed = 200;

/// Lengths compare by delay first. All delays count as 0 unless the user has limited them.
struct DetourLength {
    static constexpr std::int64_t unreached = INT64_MAX / 4;

    std::int64_t nanoseconds = unreached;
    std::uint32_t hops = 0;

    DetourLength operator+(const DetourLength& more) const {
        return {std::min(nanoseconds + more.nanoseconds, unreached), hops + more.hops};
    }
    auto operator<=>(const DetourLength&) const = default;
};

/// Holds the shortest paths from one end of a missing detour, over what that detour may take.
struct PathsFromEnd {
    const DetourRequest* request = nullptr;
    std::vector<DetourLength> length{};
    std::vector<Arc> last_arc{};
};

struct MissingDetour {
    std::size_t item = 0;
    const DetourRequest* request = nullptr;
    std::int64_t max_nanoseconds = 0;
    const PathsFromEnd* from_start = nullptr;
    const PathsFromEnd* from_end = nullptr;
};

std::int64_t whole_nanoseconds(double milliseconds) {
    return std::llround(std::min(milliseconds, 1e9) * 1e6);
}

class CureFinder {
public:
    explicit CureFinder(const Problem& problem)
        : problem_(problem), graph_(problem.graph), close_to_(graph_.routers()) {
        for (LinkId link = 0; link < graph_.links(); ++link)
            lengths_.push_back(one_hop(problem.delays.of(arc_of(link, 0))));
        for (const NetworkRouter& router : problem.network.routers)
            lans_.push_back(router.all_lans().size());
    }

    std::vector<Cure> find(const std::vector<Unprotected>& items, std::size_t max_paths) {
        std::vector<std::size_t> order(items.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater(),
                                 [&](std::size_t item) { return items[item].request->load.rate; });
        for (const std::size_t item : order) {
            const DetourRequest& request = *items[item].request;
            if (request.can_be_met()) continue;
            const std::int64_t limit =
                whole_nanoseconds(problem_.max_delay() + problem_.replaced_delay(request));
            missing_.push_back({item, &request, limit,
                                &paths_from(request.point_of_local_repair, request),
                                &paths_from(request.merge_point, request)});
            if (paths_.size() * graph_.routers() >= max_paths) cure_missing();
        }
        cure_missing();
        return std::move(cures_);
    }

private:
    using Ends = std::array<RouterId, 2>;

    DetourLength one_hop(double delay) const {
        return {problem_.options.max_delay ? whole_nanoseconds(delay) : 0, 1};
    }
    double delay_between(Ends ends) const {
        return problem_.delays.estimate(problem_.network.routers[ends[0]],
                                        problem_.network.routers[ends[1]]);
    }
    bool is_new(Arc arc) const { return arc >= problem_.graph.arcs(); }
    bool fits(const MissingDetour& detour, DetourLength length) const {
        return length.nanoseconds <= detour.max_nanoseconds &&
               length.hops <= problem_.options.longest_detour();
    }

    /// Requests that avoid the same things share their paths.
    const PathsFromEnd& paths_from(RouterId router, const DetourRequest& request) {
        const LinkId link = link_of(request.arc);
        const bool avoids_links = !request.around || !problem_.network.links[link].srlg.empty();
        const auto [place, is_first] = paths_.try_emplace(
            {router, request.around.value_or(UINT32_MAX), avoids_links ? link : UINT32_MAX});
        PathsFromEnd& paths = place->second;
        if (is_first) {
            paths = {&request, std::vector<DetourLength>(graph_.routers()),
                     std::vector<Arc>(graph_.routers(), no_arc)};
            paths.length[router] = {0, 0};
            extend(paths, router);
        }
        return paths;
    }

    /// This is Dijkstra's algorithm, which goes only where it shortens the paths that are known.
    void extend(PathsFromEnd& paths, RouterId start) const {
        using Entry = std::pair<DetourLength, RouterId>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        for (queue.emplace(paths.length[start], start); !queue.empty();) {
            const auto [length, router] = queue.top();
            queue.pop();
            if (length != paths.length[router]) continue;
            for (const Arc arc : graph_.leaving(router)) {
                const RouterId next = graph_.head(arc);
                const DetourLength longer = length + lengths_[link_of(arc)];
                if (longer >= paths.length[next] ||
                    (is_new(arc) ? next == paths.request->around
                                 : !problem_.allows(*paths.request, arc)))
                    continue;
                paths.length[next] = longer;
                paths.last_arc[next] = arc;
                queue.emplace(longer, next);
            }
        }
    }

    void cure_missing() {
        credit_cures();
        std::set<std::size_t> tried;
        for (;;) {
            const auto next = std::ranges::find_if(missing_, [&](const MissingDetour& detour) {
                return !tried.contains(detour.item);
            });
            if (next == missing_.end()) break;
            tried.insert(next->item);
            if (const std::optional<Ends> ends = best_link_for(*next)) add_link(*ends);
        }
        missing_.clear();
        paths_.clear();
    }

    void add_link(Ends ends) {
        graph_.add_link(ends);
        lengths_.push_back(one_hop(delay_between(ends)));
        cures_.push_back({ends});
        for (auto& [key, paths] : paths_) {
            const RouterId nearer = ends[paths.length[ends[0]] < paths.length[ends[1]] ? 0 : 1];
            if (paths.length[nearer].nanoseconds != DetourLength::unreached) extend(paths, nearer);
        }
        credit_cures();
    }

    /// Lists each detour that now exists under the latest of the new links on it.
    void credit_cures() {
        std::erase_if(missing_, [&](const MissingDetour& detour) {
            const PathsFromEnd& paths = *detour.from_start;
            if (!fits(detour, paths.length[detour.request->merge_point])) return false;
            std::set<std::size_t> used;
            for (Arc arc = paths.last_arc[detour.request->merge_point]; arc != no_arc;
                 arc = paths.last_arc[graph_.tail(arc)]) {
                if (is_new(arc)) used.insert(link_of(arc) - problem_.graph.links());
            }
            if (used.empty()) return true;
            Cure& cure = cures_[*used.rbegin()];
            cure.protects.push_back(detour.item);
            for (const std::size_t other : used) {
                if (other != *used.rbegin() && std::ranges::count(cure.needs, other) == 0)
                    cure.needs.push_back(other);
            }
            return true;
        });
    }

    static std::vector<RouterId> nearest_routers(const PathsFromEnd& paths) {
        std::vector<std::pair<DetourLength, RouterId>> reached;
        for (RouterId router = 0; router < paths.length.size(); ++router) {
            if (paths.length[router].nanoseconds != DetourLength::unreached)
                reached.emplace_back(paths.length[router], router);
        }
        return first_routers(std::move(reached), routers_near_an_end);
    }

    template <typename Rank>
    static std::vector<RouterId> first_routers(std::vector<std::pair<Rank, RouterId>> ranked,
                                               std::size_t count) {
        std::vector<RouterId> routers(std::min(count, ranked.size()));
        std::ranges::partial_sort(ranked, ranked.begin() + std::ssize(routers));
        for (std::size_t i = 0; i < routers.size(); ++i) routers[i] = ranked[i].second;
        return routers;
    }

    const std::vector<RouterId>& close_to(RouterId router) {
        const std::vector<NetworkRouter>& routers = problem_.network.routers;
        if (close_to_[router].empty() && routers[router].position) {
            std::vector<std::pair<double, RouterId>> others;
            for (RouterId other = 0; other < graph_.routers(); ++other) {
                if (other != router && routers[other].position)
                    others.emplace_back(delay_between({router, other}), other);
            }
            close_to_[router] = first_routers(std::move(others), routers_close_on_the_map);
        }
        return close_to_[router];
    }

    /// The first end of each link is on the side of the detour's start.
    std::vector<Ends> links_to_try(const MissingDetour& detour) {
        const std::vector<RouterId> near_end = nearest_routers(*detour.from_end);
        std::vector<Ends> links;
        for (const RouterId one : nearest_routers(*detour.from_start)) {
            for (const RouterId other : near_end) links.push_back({one, other});
            for (const RouterId other : close_to(one)) links.push_back({one, other});
        }
        for (const RouterId other : near_end) {
            for (const RouterId one : close_to(other)) links.push_back({one, other});
        }
        const auto is_full = [&](RouterId router) {
            return graph_.leaving(router).size() + lans_[router] >= limits::ports - 2;
        };
        std::erase_if(links, [&](Ends ends) {
            return ends[0] == ends[1] || is_full(ends[0]) || is_full(ends[1]);
        });
        return links;
    }

    static DetourLength length_over(const MissingDetour& detour, Ends ends, DetourLength link) {
        return detour.from_start->length[ends[0]] + link + detour.from_end->length[ends[1]];
    }

    std::vector<const MissingDetour*> missing_near(const std::vector<Ends>& links) const {
        std::vector<bool> is_near(graph_.routers());
        for (const Ends& ends : links) is_near[ends[0]] = is_near[ends[1]] = true;
        std::vector<const MissingDetour*> near;
        for (const MissingDetour& detour : missing_) {
            if (is_near[detour.request->point_of_local_repair] ||
                is_near[detour.request->merge_point])
                near.push_back(&detour);
            if (near.size() == max_items_weighed) break;
        }
        return near;
    }

    std::optional<Ends> best_link_for(const MissingDetour& detour) {
        const std::vector<Ends> links = links_to_try(detour);
        const std::vector<const MissingDetour*> near = missing_near(links);
        std::optional<Ends> best;
        std::tuple<bool, double, double> best_rank;
        for (const Ends& ends : links) {
            const double delay = delay_between(ends);
            const DetourLength link = one_hop(delay);
            const DetourLength length = length_over(detour, ends, link);
            if (!fits(detour, length)) continue;
            const auto cured = std::ranges::count_if(near, [&](const MissingDetour* other) {
                return fits(*other, length_over(*other, ends, link)) ||
                       fits(*other, length_over(*other, {ends[1], ends[0]}, link));
            });
            // A second link between two routers would most likely lie in the same duct.
            const bool are_not_joined = std::ranges::none_of(
                graph_.leaving(ends[0]), [&](Arc arc) { return graph_.head(arc) == ends[1]; });
            // Even the shortest link takes two ports, which count as much as a usual link's length.
            const double price = delay + std::max(problem_.delays.median(), 1e-3);
            const std::tuple rank(are_not_joined, static_cast<double>(cured) / price,
                                  -static_cast<double>(length.hops));
            if (best && rank <= best_rank) continue;
            best = ends;
            best_rank = rank;
        }
        return best;
    }

    const Problem& problem_;
    /// The graph and the lengths of its links include the cures so far.
    Graph graph_;
    std::vector<DetourLength> lengths_;
    std::vector<Cure> cures_;
    std::vector<std::size_t> lans_;
    std::vector<std::vector<RouterId>> close_to_;
    std::vector<MissingDetour> missing_;
    /// The key is the router that the paths start from, and the router and the link that they
    /// avoid.
    std::map<std::array<std::uint32_t, 3>, PathsFromEnd> paths_;
};

/// The other schemes find a detour wherever the network has one.
bool may_leave_links_unused(const PlanOptions& options) {
    return options.scheme == Scheme::given || options.scheme == Scheme::hamiltonian ||
           options.max_cycles || options.one_cycle_per_link;
}

std::vector<Cure> most_useful_first(const std::vector<Cure>& cures) {
    std::vector<std::size_t> order(cures.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t cure) { return cures[cure].protects.size(); });
    std::vector<std::size_t> place(cures.size());
    for (std::size_t i = 0; i < order.size(); ++i) place[order[i]] = i;
    std::vector<Cure> sorted;
    for (const std::size_t index : order) {
        Cure& cure = sorted.emplace_back(cures[index]);
        for (std::size_t& other : cure.needs) other = place[other];
        std::ranges::sort(cure.ends);
        std::ranges::sort(cure.needs);
        std::ranges::sort(cure.protects);
    }
    return sorted;
}

}  // namespace

std::vector<Cure> find_cures(const Design& design, std::size_t max_paths) {
    if (may_leave_links_unused(design.problem.options)) return {};
    return most_useful_first(CureFinder(design.problem).find(design.unprotected(), max_paths));
}

}  // namespace pcycle
