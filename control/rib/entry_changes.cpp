#include "control/rib/entry_changes.hpp"

#include <map>

#include "control/rib/entry_text.hpp"

namespace pcycle {
namespace {

/// Returns, for each group of `after`, the position of the same group in `before`, or else 0.
std::vector<GroupId> match_groups(FileEntries before, FileEntries after) {
    std::map<const GroupConfig*, GroupId, GroupOrder> old;
    for (GroupId id = 1; id < before.entries.groups->size(); ++id)
        old.emplace(&(*before.entries.groups)[id], id);
    std::vector<GroupId> matches(after.entries.groups->size());
    for (GroupId id = 1; id < matches.size() && !old.empty(); ++id) {
        GroupConfig group = (*after.entries.groups)[id];
        for (GroupMember& member : group.members)
            member.entry = member.entry.with_group(matches[member.entry.group()]);
        if (const auto found = old.find(&group); found != old.end()) matches[id] = found->second;
    }
    return matches;
}

class ListComparer {
public:
    ListComparer(FileEntries before, FileEntries after, Difference* report)
        : before_(before), after_(after), matches_(match_groups(before, after)), report_(report) {}

    template <typename Key>
    std::vector<std::pair<Key, Entry>> compare(std::span<const std::pair<Key, Entry>> before,
                                               std::span<const std::pair<Key, Entry>> after,
                                               Difference::Tally Difference::*tally) {
        std::vector<std::pair<Key, Entry>> old;
        std::vector<std::pair<Key, Entry>> fresh;
        // An entry that was inserted or deleted shifts the rest, so positions are matched from both
        // ends.
        while (!before.empty() && !after.empty()) {
            const bool is_front = before.front().first == after.front().first;
            const auto& one = is_front ? before.front() : before.back();
            const auto& other = is_front ? after.front() : after.back();
            if (one.first != other.first) break;
            if (!is_same(one.second, other.second)) {
                old.push_back(one);
                fresh.push_back(other);
            }
            before = before.subspan(is_front ? 1 : 0, before.size() - 1);
            after = after.subspan(is_front ? 1 : 0, after.size() - 1);
        }
        old.insert(old.end(), before.begin(), before.end());
        fresh.insert(fresh.end(), after.begin(), after.end());
        for (auto* list : {&old, &fresh}) {
            if (!std::ranges::is_sorted(*list)) std::ranges::sort(*list);
        }
        return merge(old, fresh, tally);
    }

private:
    template <typename Key>
    std::vector<std::pair<Key, Entry>> merge(const std::vector<std::pair<Key, Entry>>& old,
                                             const std::vector<std::pair<Key, Entry>>& fresh,
                                             Difference::Tally Difference::*tally) {
        std::vector<std::pair<Key, Entry>> changes;
        changes.reserve(std::max(old.size(), fresh.size()));
        for (auto one = old.begin(), other = fresh.begin();
             one != old.end() || other != fresh.end();) {
            const Key key = other == fresh.end() || (one != old.end() && one->first < other->first)
                                ? one->first
                                : other->first;
            const Entry from = one != old.end() && one->first == key ? (one++)->second : Entry();
            const Entry to =
                other != fresh.end() && other->first == key ? (other++)->second : Entry();
            if (is_same(from, to)) continue;
            changes.emplace_back(key, to);
            if (report_ != nullptr && !has_only_moved(from, to))
                report(key, from, to, report_->*tally);
        }
        return changes;
    }

    template <typename Key>
    void report(const Key& key, Entry from, Entry to, Difference::Tally& tally) {
        ++(from.is_empty() ? tally.added : to.is_empty() ? tally.removed : tally.changed);
        const auto add_line = [&](char sign, const EntryList& list, Entry entry) {
            if (entry.is_empty() || report_->lines.size() >= Difference::max_lines) return;
            report_->lines.push_back(fmt::format("{} {} {{{}}}", sign,
                                                 std::is_same_v<Key, Label> ? "label" : "route",
                                                 format_entry(key, entry, groups_of(list))));
        };
        add_line('-', before_.entries, from);
        add_line('+', after_.entries, to);
    }

    const GroupConfig& old_group(Entry entry) const {
        return (*before_.entries.groups)[entry.group()];
    }
    const GroupConfig& new_group(Entry entry) const {
        return (*after_.entries.groups)[entry.group()];
    }

    bool is_same(Entry from, Entry to) const {
        if (from.is_empty() || from != to.with_group(matches_[to.group()])) return false;
        const std::optional<std::uint32_t> lsp = new_group(to).next.lsp;
        return !lsp || before_.router.lsps[*lsp] == after_.router.lsps[*lsp];
    }

    /// Returns whether the entry is the same, but its LSP stands at another place in the file. The
    /// RIB has to hear of that, and the operator need not.
    bool has_only_moved(Entry from, Entry to) const {
        const std::optional<std::uint32_t> old_lsp = old_group(from).next.lsp;
        const std::optional<std::uint32_t> lsp = new_group(to).next.lsp;
        if (!old_lsp || !lsp || from != to.with_group(from.group()) ||
            before_.router.lsps[*old_lsp] != after_.router.lsps[*lsp])
            return false;
        GroupConfig moved = new_group(to);
        moved.next.lsp = old_lsp;
        return !(moved < old_group(from)) && !(old_group(from) < moved);
    }

    FileEntries before_;
    FileEntries after_;
    std::vector<GroupId> matches_;
    Difference* report_;
};

}  // namespace

EntryList changes_between(FileEntries before, FileEntries after, Difference* report) {
    ListComparer comparer(before, after, report);
    EntryList changes{after.entries.source, after.entries.groups};
    changes.labels =
        comparer.compare<Label>(before.entries.labels, after.entries.labels, &Difference::labels);
    changes.routes =
        comparer.compare<Prefix>(before.entries.routes, after.entries.routes, &Difference::routes);
    if (changes.source == Source::file)
        std::erase_if(changes.routes, [](const auto& route) { return is_martian(route.first); });
    return changes;
}

EntryList as_changes(FileEntries list) { return changes_between({list.router, {}}, list); }

}  // namespace pcycle
