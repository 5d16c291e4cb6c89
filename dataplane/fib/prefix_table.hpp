// Longest-prefix match for one address family. Built by the control thread, then only read.
//
// DPDK's FIB takes 64 MB for the smallest table and needs a running EAL, and the verifier holds
// hundreds of routers without one. This trie grows with its prefixes: its root takes one, two or
// three bytes of the address, and each further level one byte.
#pragma once

#include <utility>
#include <vector>

#include "config/values/address.hpp"
#include "dataplane/fib/next_hop.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

class PrefixTable {
public:
    using Routes = std::vector<std::pair<Prefix, Entry>>;

    /// Of two routes for one prefix, the later one counts.
    explicit PrefixTable(Routes routes);

    /// `address` has as many bytes as the family's addresses.
    const Entry& find(const std::uint8_t* address) const {
        std::uint32_t slot = slots_[root_slot(address)];
        for (address += root_bytes_; slot >= has_child; ++address) {
            slot = slots_[std::size_t{slot - has_child} * node_size + *address];
        }
        return entries_[slot];
    }

    /// Whether lookups are likely to miss the processor's caches.
    bool is_large() const { return root_bytes_ == 3; }
    [[gnu::always_inline]] void prefetch_root(const std::uint8_t* address) const {
        __builtin_prefetch(&slots_[root_slot(address)]);
    }

private:
    static constexpr std::uint32_t has_child = 0x80000000;
    static constexpr std::size_t node_size = 256;

    std::size_t root_slot(const std::uint8_t* address) const {
        return header_at<Be32>(address) >> root_shift_;
    }
    void insert(const Prefix& prefix, std::uint32_t leaf);

    std::uint32_t root_bytes_;
    std::uint32_t root_shift_ = 32 - 8 * root_bytes_;
    /// A position in `entries_`, or `has_child` plus the number of a node.
    std::vector<std::uint32_t> slots_;
    std::vector<Entry> entries_;
};

}  // namespace pcycle
