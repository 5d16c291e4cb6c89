#include "tools/rollout/stages.hpp"

#include <fmt/format.h>

#include "config/values/error.hpp"
#include "tools/rollout/transition_plan.hpp"

namespace pcycle::rollout {
namespace {

template <typename Entry, typename Key>
std::map<Key, const Entry*> index_by(const std::vector<Entry>& entries, Key Entry::*key) {
    std::map<Key, const Entry*> found;
    for (const Entry& entry : entries) found.emplace(entry.*key, &entry);
    return found;
}

template <typename LabelOrRoute>
bool leave_alike(const RouterConfig& old_file, const LabelOrRoute& old, const RouterConfig& file,
                 const LabelOrRoute& entry) {
    return std::ranges::equal(next_hops_of(old), next_hops_of(entry),
                              [&](const NextHopConfig& one, const NextHopConfig& other) {
                                  return one.out == other.out && old_file.port(*one.port).name ==
                                                                     file.port(*other.port).name;
                              });
}

/// A planned route to a prefix behind several routers has the next hop to the nearest first.
bool is_plain(const Route& route) {
    const std::span<const NextHopConfig> next_hops = next_hops_of(route);
    return !next_hops.empty() && next_hops.front().out.empty();
}

void require_one_meaning(const RouterConfig& before, const RouterConfig& after) {
    const auto is_hitless = [](const RouterConfig& router, const NextHopConfig& next) {
        return next.lsp && router.lsps[*next.lsp].hitless;
    };
    const auto old_labels = index_by(before.labels, &LabelEntry::in);
    for (const LabelEntry& entry : after.labels) {
        const auto found = old_labels.find(entry.in);
        if (found == old_labels.end()) continue;
        const LabelEntry& old = *found->second;
        if (old.cycle == entry.cycle && leave_alike(before, old, after, entry) &&
            is_hitless(before, old.next) == is_hitless(after, entry.next))
            continue;
        throw InputError(
            fmt::format("router {}: label {} is in use, and the new plan gives it another meaning: "
                        "plan with --from and the plan that the routers run",
                        quote(after.name), number(entry.in)));
    }
}

void add_labels(TransitionPlan& transition, const RouterConfig& leading,
                const RouterConfig& other) {
    const auto present = index_by(leading.labels, &LabelEntry::in);
    for (const LabelEntry& entry : leading.labels) transition.add(TransitionPlan::leading, entry);
    for (const LabelEntry& entry : other.labels) {
        if (!present.contains(entry.in)) transition.add(TransitionPlan::other, entry);
    }
}

}  // namespace

Stages::Stages(std::vector<RouterConfig> before, std::vector<RouterConfig> after)
    : before_(std::move(before)), after_(std::move(after)), ranks_(after_.size()) {
    for (std::size_t i = 0; i < after_.size(); ++i) require_one_meaning(before_[i], after_[i]);
    rank_plain_routes();
}

/// Plain IP has no label to tell the plans apart. So that it cannot loop, a route changes only
/// after all that lie beyond it on its new path (RFC 6976).
void Stages::rank_plain_routes() {
    std::map<IpAddress, std::size_t> owners;
    std::vector<std::map<Prefix, const Route*>> old_routes;
    std::vector<std::map<Prefix, const Route*>> routes;
    for (std::size_t i = 0; i < after_.size(); ++i) {
        for (const IpAddress address : after_[i].own_addresses()) owners[address] = i;
        old_routes.push_back(index_by(before_[i].routes, &Route::prefix));
        routes.push_back(index_by(after_[i].routes, &Route::prefix));
    }
    const auto changes = [&](std::size_t router, const Route& route) {
        const auto old = old_routes[router].find(route.prefix);
        return old == old_routes[router].end() ||
               !leave_alike(before_[router], *old->second, after_[router], route);
    };
    for (std::size_t start = 0; start < after_.size(); ++start) {
        for (const Route& first : after_[start].routes) {
            std::size_t rank = 0;
            std::size_t router = start;
            const Route* route = &first;
            for (std::size_t hops = 0; hops < after_.size() && is_plain(*route); ++hops) {
                const std::optional<IpAddress>& peer =
                    after_[router].port(*next_hops_of(*route).front().port).peer;
                if (!peer || !owners.contains(*peer) ||
                    !routes[owners[*peer]].contains(first.prefix))
                    break;
                router = owners[*peer];
                route = routes[router][first.prefix];
                if (changes(router, *route)) ++rank;
            }
            if (rank != 0) ranks_[start][first.prefix] = rank;
            switches_ = std::max(switches_, rank + 1);
        }
    }
}

std::string Stages::describe(std::size_t stage) const {
    if (stage == 1) return "add the new labels";
    if (stage == last()) return "remove the old labels";
    return switches_ == 1 ? "switch over"
                          : fmt::format("switch over, part {} of {}", stage - 1, switches_);
}

RouterConfig Stages::file(std::size_t router, std::size_t stage) const {
    if (stage == 0) return before_[router];
    if (stage == last()) return after_[router];
    return stage == 1 ? prepared(router) : switched(router, stage - 2);
}

RouterConfig Stages::prepared(std::size_t router) const {
    TransitionPlan transition(before_[router], after_[router]);
    add_labels(transition, before_[router], after_[router]);
    for (const Route& route : before_[router].routes)
        transition.add(TransitionPlan::leading, route);
    return std::move(transition).finish();
}

RouterConfig Stages::switched(std::size_t router, std::size_t rank) const {
    TransitionPlan transition(after_[router], before_[router]);
    add_labels(transition, after_[router], before_[router]);
    const auto must_wait = [&](Prefix prefix) {
        const auto found = ranks_[router].find(prefix);
        return found != ranks_[router].end() && found->second > rank;
    };
    for (const Route& route : after_[router].routes) {
        if (!must_wait(route.prefix)) transition.add(TransitionPlan::leading, route);
    }
    // Neighbours that have not switched yet may count on a plain route that the new plan lacks.
    const auto new_routes = index_by(after_[router].routes, &Route::prefix);
    for (const Route& route : before_[router].routes) {
        const bool has_no_label = is_plain(route) || route.type != RouteType::unicast;
        if (new_routes.contains(route.prefix) ? must_wait(route.prefix) : has_no_label)
            transition.add(TransitionPlan::other, route);
    }
    return std::move(transition).finish();
}

}  // namespace pcycle::rollout
