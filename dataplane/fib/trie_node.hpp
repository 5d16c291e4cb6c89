// One node of the prefix trie. A node never changes once it has been made, so any thread may read
// it.
//
// A node at depth d stands for the first d bytes of an address, and has a slot for each value of
// the next byte. A slot holds the entry of the longest route that ends in this node and covers the
// slot, or a link to a deeper node, or nothing. A dense node stores all 256 slots. A compressed
// node stores each run of equal slots once, and finds a slot by counting bits, as Poptrie does.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <span>

#include "config/values/address.hpp"
#include "dataplane/fib/entry.hpp"

namespace pcycle {

struct TrieNode;

class TrieSlot {
public:
    TrieSlot() = default;
    explicit TrieSlot(Entry entry) : bits_(std::bit_cast<std::uint64_t>(entry)) {}
    /// Makes the link from a node at `depth` to `child`, or an empty slot if that is null.
    static TrieSlot link_to(const TrieNode* child, unsigned depth);

    bool is_link() const { return static_cast<std::int64_t>(bits_) < 0; }
    Entry entry() const { return std::bit_cast<Entry>(bits_); }

    /// A link says what kind of node it leads to, so that a lookup in a dense node is one load.
    bool leads_to_dense_child() const { return (~bits_ & (compressed | skips_bytes)) == 0; }
    bool skips() const { return (~bits_ & skips_bytes) != 0; }
    const TrieSlot* dense_slots() const { return std::bit_cast<const TrieSlot*>(~bits_); }
    /// Returns null if the slot is no link.
    const TrieNode* node() const;

    bool operator==(const TrieSlot&) const = default;

private:
    static constexpr std::uint64_t compressed = 1;
    static constexpr std::uint64_t skips_bytes = 2;

    /// A link is the complement of the address of the node's slots, with the two flags added.
    std::uint64_t bits_ = 0;
};

/// A route that ends in a node: the value of the node's byte, and how many of its bits count.
struct TrieRoute {
    std::uint8_t byte = 0;
    std::uint8_t bits = 0;
    Entry entry{};

    std::uint16_t key() const { return static_cast<std::uint16_t>(byte << 8 | bits); }
};

/// This is a set of values of a byte.
class ByteSet {
public:
    ByteSet() = default;
    explicit ByteSet(const std::array<std::uint64_t, 4>& words) : words_(words) {}

    void insert(std::size_t byte) { words_[byte / 64] |= std::uint64_t{1} << byte % 64; }
    void erase(std::size_t byte) { words_[byte / 64] &= ~(std::uint64_t{1} << byte % 64); }
    bool contains(std::size_t byte) const { return (words_[byte / 64] >> byte % 64 & 1) != 0; }

    /// Calls `visit` with each member, in rising order.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (std::size_t word = 0; word < words_.size(); ++word) {
            for (std::uint64_t left = words_[word]; left != 0; left &= left - 1)
                visit(static_cast<std::uint8_t>(64 * word +
                                                static_cast<std::size_t>(std::countr_zero(left))));
        }
    }

private:
    std::array<std::uint64_t, 4> words_{};
};

/// These are the links of a node that is being made. Most nodes have few, so a set lists them.
struct TrieLinks {
    void set(std::uint8_t byte, TrieSlot link) {
        slots[byte] = link;
        link.is_link() ? bytes.insert(byte) : bytes.erase(byte);
    }

    std::array<TrieSlot, 256> slots{};
    ByteSet bytes;
};

/// In memory, this header is followed by the slots, the covers, and the routes' entries and keys.
struct TrieNode {
    static constexpr std::size_t fan_out = 256;

    struct Free {
        void operator()(const TrieNode* node) const;
    };
    using Owner = std::unique_ptr<const TrieNode, Free>;

    /// `routes` are sorted by their keys.
    static Owner make(IpAddress path, unsigned depth, std::span<const TrieRoute> routes,
                      const TrieLinks& links);
    /// Returns whether `with_links` can put a link into this slot, since no other slot need move.
    bool has_place_for_link(std::uint8_t byte) const {
        return slot_for(byte).is_link() || (slot_count == fan_out && slot_for(byte) == TrieSlot());
    }
    /// Returns a copy with these links in it.
    Owner with_links(const TrieLinks& replacements) const;

    /// Returns where the slot for a value of the node's byte is stored.
    std::size_t position_of(std::uint8_t byte) const {
        const std::uint64_t up_to_byte = run_starts[byte / 64] << (63 - byte % 64);
        return runs_before[byte / 64] + static_cast<std::size_t>(std::popcount(up_to_byte)) - 1;
    }
    const TrieSlot* slots() const { return reinterpret_cast<const TrieSlot*>(this + 1); }
    TrieSlot slot_for(std::uint8_t byte) const { return slots()[position_of(byte)]; }
    /// A cover is the entry that a slot would hold if it were no link. It applies to the addresses
    /// for which the deeper nodes have no route.
    Entry cover_at(std::size_t position) const {
        return has_covers ? slots()[slot_count + position].entry() : Entry();
    }
    /// Returns whether the address starts with the bytes that the node stands for.
    bool is_on_path(const std::uint8_t* address) const {
        return std::equal(path.begin(), path.begin() + depth, address);
    }

    /// The routes are kept so that the node can be made again when one of them changes.
    TrieRoute route(std::size_t position) const;
    /// Returns the position of the first route whose key is not below this one's.
    std::size_t lower_bound(const TrieRoute& wanted) const;
    std::size_t size_in_memory() const;

    /// A bit is set for each value of the byte at which a new run of slots starts.
    std::array<std::uint64_t, 4> run_starts{};
    std::array<std::uint8_t, 4> runs_before{};
    std::uint16_t slot_count = 0;
    std::uint16_t route_count = 0;
    std::array<std::uint8_t, 16> path{};
    std::uint8_t depth = 0;
    bool has_covers = false;
};

inline const TrieNode* TrieSlot::node() const {
    return is_link() ? std::bit_cast<const TrieNode*>(~bits_ & ~(compressed | skips_bytes)) - 1
                     : nullptr;
}

}  // namespace pcycle
