// The entries that are not in the FIB because a source of higher rank has the same label or prefix.
// They return when that source removes its entry. The control thread calls it.
#pragma once

#include <map>

#include "control/rib/entry_list.hpp"

namespace pcycle {

template <typename Key>
class HiddenEntries {
public:
    /// Replaces a source's hidden entry, and returns the earlier one. Either may be empty.
    Entry exchange(const Key& key, Source source, Entry entry) {
        const auto found = entries_.find({key, source});
        const Entry earlier = found == entries_.end() ? Entry() : found->second;
        undo_.emplace_back(Place{key, source}, earlier);
        set({key, source}, entry);
        return earlier;
    }

    /// Removes and returns the hidden entry of the highest rank, or returns an empty entry.
    Entry take_best(const Key& key) {
        const auto best = entries_.lower_bound({key, Source{}});
        if (best == entries_.end() || best->first.first != key) return {};
        return exchange(key, best->first.second, {});
    }

    void commit() { undo_ = decltype(undo_)(); }
    /// Takes back the changes since the last commit.
    void abandon() {
        for (; !undo_.empty(); undo_.pop_back()) set(undo_.back().first, undo_.back().second);
    }

private:
    using Place = std::pair<Key, Source>;

    void set(const Place& place, Entry entry) {
        if (entry.is_empty()) {
            entries_.erase(place);
        } else {
            entries_[place] = entry;
        }
    }

    std::map<Place, Entry> entries_;
    std::vector<std::pair<Place, Entry>> undo_;
};

}  // namespace pcycle
