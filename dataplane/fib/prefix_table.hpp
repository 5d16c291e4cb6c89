// Longest-prefix match for one address family: one version of a trie whose nodes never change. Any
// thread may read it. prefix_trie.hpp makes the versions.
#pragma once

#include <optional>

#include "dataplane/fib/trie_node.hpp"

namespace pcycle {

class PrefixTable {
public:
    PrefixTable() = default;
    PrefixTable(Family family, const TrieNode& root, std::size_t routes)
        : root_slots_(root.slots()), routes_(static_cast<std::uint32_t>(routes)), family_(family) {}

    /// Returns the entry of the longest route that covers the address, or an empty entry. `address`
    /// has as many bytes as the family's addresses.
    [[gnu::always_inline]] Entry find(const std::uint8_t* address) const {
        TrieSlot slot = root_slots_[address[0]];
        for (const std::uint8_t* byte = address + 1; slot.is_link(); ++byte) {
            if (slot.leads_to_dense_child()) [[likely]] {
                slot = slot.dense_slots()[*byte];
            } else {
                slot = slot.skips() ? TrieSlot() : slot.node()->slot_for(*byte);
            }
        }
        if (slot.entry().is_empty()) [[unlikely]]
            return find_from(root(), address);
        return slot.entry();
    }

    /// Returns whether lookups are likely to miss the processor's caches.
    bool is_large() const { return routes_ >= 131072; }
    /// Starts to load the third node on an address's way, which is the first that no cache can
    /// hold.
    [[gnu::always_inline]] void prefetch(const std::uint8_t* address) const {
        TrieSlot slot = root_slots_[address[0]];
        if (!slot.is_link() || !slot.leads_to_dense_child()) return;
        slot = slot.dense_slots()[address[1]];
        if (!slot.is_link()) return;
        if (slot.leads_to_dense_child()) return __builtin_prefetch(&slot.dense_slots()[address[2]]);
        __builtin_prefetch(slot.node());
        __builtin_prefetch(slot.node()->slots());
    }

    /// Returns the entry for just this prefix, or an empty entry.
    Entry find_exact(const Prefix& prefix) const;
    /// Returns the route that follows `after` in the order of prefixes, or the first route.
    std::optional<std::pair<Prefix, Entry>> next_after(const std::optional<Prefix>& after) const;
    std::size_t size() const { return routes_; }
    const TrieNode& root() const { return reinterpret_cast<const TrieNode*>(root_slots_)[-1]; }

private:
    /// This is the whole lookup. Unlike the loop in `find`, it follows links that skip bytes, and
    /// remembers the shorter routes that it passes.
    [[gnu::pure]] static Entry find_from(const TrieNode& root, const std::uint8_t* address);

    const TrieSlot* root_slots_ = nullptr;
    std::uint32_t routes_ = 0;
    Family family_{};
};

/// Returns the depth of the node that a prefix ends in.
inline unsigned home_depth(const Prefix& prefix) {
    return prefix.length == 0 ? 0U : (prefix.length - 1U) / 8;
}

/// Returns the prefix as that node stores it.
inline TrieRoute to_trie_route(const Prefix& prefix, Entry entry = {}) {
    const unsigned depth = home_depth(prefix);
    return {prefix.address.bytes[depth], static_cast<std::uint8_t>(prefix.length - 8 * depth),
            entry};
}

}  // namespace pcycle
