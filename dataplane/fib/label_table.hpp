// Finds the entry for an incoming label, in one load. This is one version of the table, which never
// changes, so any thread may read it.
#pragma once

#include <algorithm>

#include "dataplane/fib/entry.hpp"

namespace pcycle {

class LabelTable {
public:
    LabelTable() = default;
    /// `entries` is indexed by label, and has an empty entry after the first `size`.
    LabelTable(const Entry* entries, std::size_t size) : entries_(entries), size_(size) {}

    /// Labels past the end share the empty entry that closes the array.
    const Entry& find(Label label) const {
        return entries_[std::min<std::size_t>(number(label), size_)];
    }
    /// No label at or above this number has an entry.
    std::size_t size() const { return size_; }
    /// Returns whether lookups are likely to miss the processor's first cache.
    bool is_large() const { return size_ > 4096; }

private:
    const Entry* entries_ = nullptr;
    std::size_t size_ = 0;
};

}  // namespace pcycle
