#include "dataplane/fib/prefix_table.hpp"

#include <algorithm>

namespace pcycle {
namespace {

/// The widest root that takes no more than 512 bytes a route.
std::uint32_t root_bytes_for(std::size_t routes) {
    if (routes >= 131072) return 3;
    return routes >= 512 ? 2 : 1;
}

}  // namespace

PrefixTable::PrefixTable(Routes routes)
    : root_bytes_(root_bytes_for(routes.size())),
      slots_(std::size_t{1} << (8 * root_bytes_)),
      entries_(1) {
    // Shorter prefixes go first, so each longer one only ever overwrites leaves.
    std::ranges::stable_sort(routes, {}, [](const auto& route) { return route.first.length; });
    entries_.reserve(routes.size() + 1);
    for (const auto& [prefix, entry] : routes) {
        insert(prefix.network(), static_cast<std::uint32_t>(entries_.size()));
        entries_.push_back(entry);
    }
}

void PrefixTable::insert(const Prefix& prefix, std::uint32_t leaf) {
    std::size_t slot = root_slot(prefix.address.bytes.data());
    std::size_t bytes = root_bytes_;
    for (; bytes * 8 < prefix.length; ++bytes) {
        if (const std::uint32_t covering = slots_[slot]; covering < has_child) {
            slots_[slot] = has_child + static_cast<std::uint32_t>(slots_.size() / node_size);
            slots_.resize(slots_.size() + node_size, covering);
        }
        slot = std::size_t{slots_[slot] - has_child} * node_size + prefix.address.bytes[bytes];
    }
    std::fill_n(&slots_[slot], std::size_t{1} << (bytes * 8 - prefix.length), leaf);
}

}  // namespace pcycle
