// Incoming label to entry, in one load. Filled by the control thread, then only read.
#pragma once

#include <memory>

#include "dataplane/fib/next_hop.hpp"

namespace pcycle {

/// A flat array up to the highest label in use. It is mapped, not cleared, so the pages between
/// far-apart labels take no memory.
class LabelTable {
public:
    LabelTable(Label highest, std::size_t entries);

    void set(Label label, Entry entry) { entries_[number(label)] = entry; }
    /// Labels past the end share the empty entry that closes the array.
    const Entry& find(Label label) const {
        return entries_[std::min<std::size_t>(number(label), size_)];
    }
    /// Whether lookups are likely to miss the processor's first cache.
    bool is_large() const { return size_ > 4096; }

private:
    struct Unmap {
        std::size_t bytes;
        void operator()(Entry* entries) const;
    };

    std::size_t size_;
    std::unique_ptr<Entry[], Unmap> entries_;
};

}  // namespace pcycle
