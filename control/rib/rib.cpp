#include "control/rib/rib.hpp"

#include "config/values/error.hpp"
#include "control/rib/entry_changes.hpp"

namespace pcycle {
namespace {

template <typename Item>
std::span<const Item> next_slice(const std::vector<Item>& items, std::size_t& done) {
    const std::size_t first = std::exchange(done, std::min(items.size(), done + Rib::slice));
    return std::span(items).subspan(first, done - first);
}

std::int64_t growth_by(const Difference::Tally& tally) {
    return static_cast<std::int64_t>(tally.added) - static_cast<std::int64_t>(tally.removed);
}

/// The seed stays the same across restarts, so that `pcycle verify` splits flows as the router
/// does.
std::uint32_t hash_seed_of(const std::string& router) {
    std::uint32_t seed = 0;
    for (const char letter : router)
        seed = (seed + static_cast<unsigned char>(letter)) * 0x9e3779b1;
    return seed;
}

}  // namespace

Rib::Rib(const RouterConfig& router, const EntryList& entries, const LspRuntime& runtime)
    : groups_(fib_, router) {
    stage(as_changes({router, entries}));
    stage(as_changes({router, connected_entries(router, entries)}));
    commit_file(router, runtime, {});
}

void Rib::stage(EntryList changes) {
    if (!changes.labels.empty())
        fib_.reserve_labels(changes.labels.back().first, changes.labels.size());
    batch_.push_back({std::move(changes)});
}

bool Rib::advance() {
    return std::ranges::all_of(batch_, [&](Staged& staged) { return advance(staged); });
}

bool Rib::advance(Staged& staged) {
    const EntryList& changes = staged.changes;
    for (std::size_t count = 0; staged.ids.size() < changes.groups->size(); ++count) {
        if (count == slice) return false;
        GroupConfig group = (*changes.groups)[staged.ids.size()];
        for (GroupMember& member : group.members)
            member.entry = member.entry.with_group(staged.ids[member.entry.group()]);
        staged.ids.push_back(groups_.intern(std::move(group)));
    }
    apply(staged, next_slice(changes.labels, staged.labels_done), hidden_labels_,
          staged.outcome.labels, {.labels = 1});
    const std::span<const std::pair<Prefix, Entry>> routes =
        next_slice(changes.routes, staged.routes_done);
    fib_.prefetch(routes);
    apply(staged, routes, hidden_routes_, staged.outcome.routes, {.routes = 1});
    if (staged.labels_done < changes.labels.size() || staged.routes_done < changes.routes.size())
        return false;
    if (std::cmp_greater(count_of(changes.source).routes + growth_by(staged.outcome.routes),
                         limits::routes))
        throw InputError(
            fmt::format("there would be more than {} routes from the {}, which is the limit",
                        limits::routes, name_of(changes.source)));
    return true;
}

/// `one` counts one entry of this kind.
template <typename Key>
void Rib::apply(Staged& staged, std::span<const std::pair<Key, Entry>> changes,
                HiddenEntries<Key>& hidden, Difference::Tally& tally, EntryCount one) {
    const Source source = staged.changes.source;
    std::vector<std::pair<Key, Entry>> selections;
    for (const auto& [key, listed] : changes) {
        const Entry entry = listed.with_group(staged.ids[listed.group()]);
        const Entry selected = fib_.find(key);
        const Source holder = selected.is_empty() ? source : groups_[selected.group()].source;
        Entry earlier;
        Entry winner = selected;
        if (holder < source) {
            earlier = hidden.exchange(key, source, entry);
        } else if (holder == source) {
            earlier = selected;
            winner = entry.is_empty() ? hidden.take_best(key) : entry;
        } else if (!entry.is_empty()) {
            hidden.exchange(key, holder, selected);
            winner = entry;
        }
        if (earlier == entry) continue;
        ++(earlier.is_empty() ? tally.added : entry.is_empty() ? tally.removed : tally.changed);
        if (!earlier.is_empty()) groups_.add_references(earlier.group(), -1);
        if (!entry.is_empty()) groups_.add_references(entry.group(), 1);
        if (winner == selected) continue;
        if (!selected.is_empty())
            groups_.add_selected(selected.group(), {-one.labels, -one.routes});
        if (!winner.is_empty()) groups_.add_selected(winner.group(), one);
        selections.emplace_back(key, winner);
    }
    fib_.change(std::span<const std::pair<Key, Entry>>(selections));
}

void Rib::abandon() {
    batch_.clear();
    fib_.abandon_entries();
    hidden_labels_.abandon();
    hidden_routes_.abandon();
    groups_.abandon();
}

Rib::Outcome Rib::commit() {
    commit_entries();
    groups_.commit();
    const Staged staged = std::move(std::exchange(batch_, {}).front());
    make_version(!staged.changes.labels.empty());
    return staged.outcome;
}

void Rib::commit_file(const RouterConfig& router, const LspRuntime& runtime, Repairs repairs) {
    commit_entries();
    Staged& file = *std::ranges::find(batch_, Source::file,
                                      [](const Staged& staged) { return staged.changes.source; });
    groups_.commit(router, *file.changes.groups, std::move(file.ids), std::move(repairs));
    batch_.clear();

    runtime_ = runtime;
    hash_seed_ = hash_seed_of(router.name);
    make_version(true);
}

void Rib::commit_entries() {
    while (!advance()) {
    }
    fib_.commit_entries();
    hidden_labels_.commit();
    hidden_routes_.commit();
    for (const Staged& staged : batch_)
        counts_[static_cast<std::size_t>(staged.changes.source)] +=
            {growth_by(staged.outcome.labels), growth_by(staged.outcome.routes)};
}

std::size_t Rib::reroute(Repairs repairs) {
    const std::size_t changed = groups_.reroute(std::move(repairs));
    if (changed != 0) make_version(true);
    return changed;
}

void Rib::make_version(bool changes_labels) {
    if (changes_labels) ++label_version_;
    tables_ = fib_.version();

    tables_.hitless = runtime_.hitless;
    tables_.hash_seed = hash_seed_;
    tables_.label_version = label_version_;
    tables_.owners.push_back(runtime_.lsps);
}

ForwardingTables Rib::tables_under(const Repairs& repairs) const {
    ForwardingTables tables = tables_;
    const auto flat = std::make_shared<std::vector<NextHopGroup>>();
    for (const std::shared_ptr<const OwnedGroup>& owned : groups_.compile_all(repairs)) {
        flat->push_back(owned ? owned->group : NextHopGroup());
        tables.owners.push_back(owned);
    }
    tables.groups = flat->data();
    tables.owners.push_back(flat);
    return tables;
}

ForwardingTables build_tables(const RouterConfig& router) {
    const LspRuntime runtime;
    return Rib(router,
               compact_entries(Source::file, router, router.labels, router.routes, *runtime.lsps),
               runtime)
        .tables();
}

}  // namespace pcycle
