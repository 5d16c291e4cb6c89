#include "dataplane/fib/trie_node.hpp"

#include <cstring>

namespace pcycle {
namespace {

/// A node with more runs than this is stored dense, which takes at most four times the memory.
constexpr std::size_t max_compressed_runs = 64;

using RouteKey = std::uint16_t;

const TrieSlot* route_entries(const TrieNode& node) {
    return node.slots() + (node.has_covers ? 2 : 1) * node.slot_count;
}

const RouteKey* route_keys(const TrieNode& node) {
    return reinterpret_cast<const RouteKey*>(route_entries(node) + node.route_count);
}

/// Every lookup passes the root, and there are at most 256 IPv4 nodes beneath it.
bool is_always_dense(Family family, unsigned depth) {
    return depth < (family == Family::ipv4 ? 2U : 1U);
}

}  // namespace

TrieSlot TrieSlot::link_to(const TrieNode* child, unsigned depth) {
    TrieSlot link;
    if (child == nullptr) return link;
    link.bits_ = ~(std::bit_cast<std::uint64_t>(child->slots()) |
                   (child->slot_count == TrieNode::fan_out ? 0 : compressed) |
                   (child->depth == depth + 1 ? 0 : skips_bytes));
    return link;
}

TrieNode::Owner TrieNode::make(IpAddress path, unsigned depth, std::span<const TrieRoute> routes,
                               const TrieLinks& links) {
    // In the order of the keys, a route comes after every shorter route that covers it.
    std::array<TrieSlot, fan_out> covers{};
    // A run of slots can start only where a route or a link starts or ends.
    ByteSet edges;
    const auto add_edges = [&](std::size_t first, std::size_t count) {
        edges.insert(first);
        edges.insert((first + count) % fan_out);
    };
    for (const TrieRoute& route : routes) {
        std::fill_n(&covers[route.byte], fan_out >> route.bits, TrieSlot(route.entry));
        add_edges(route.byte, fan_out >> route.bits);
    }
    links.bytes.for_each([&](std::uint8_t byte) { add_edges(byte, 1); });
    edges.erase(0);

    TrieNode header{.route_count = static_cast<std::uint16_t>(routes.size()),
                    .depth = static_cast<std::uint8_t>(depth)};
    std::copy_n(path.bytes.begin(), depth, header.path.begin());
    std::array<TrieSlot, fan_out> slots = covers;
    links.bytes.for_each([&](std::uint8_t byte) {
        slots[byte] = links.slots[byte];
        header.has_covers = header.has_covers || covers[byte] != TrieSlot();
    });
    std::array<std::uint8_t, fan_out> starts{};
    std::size_t runs = 1;
    edges.for_each([&](std::uint8_t byte) {
        starts[runs] = byte;
        runs += slots[byte] != slots[byte - 1U] ? 1U : 0U;
    });
    if (runs > max_compressed_runs || is_always_dense(path.family, depth)) {
        runs = fan_out;
        header.run_starts.fill(UINT64_MAX);
    }
    for (std::size_t run = 0; runs != fan_out && run < runs; ++run) {
        header.run_starts[starts[run] / 64] |= std::uint64_t{1} << starts[run] % 64;
        slots[run] = slots[starts[run]];
        covers[run] = covers[starts[run]];
    }
    header.slot_count = static_cast<std::uint16_t>(runs);
    for (std::size_t word = 1; word < header.runs_before.size(); ++word)
        header.runs_before[word] = static_cast<std::uint8_t>(
            header.runs_before[word - 1] + std::popcount(header.run_starts[word - 1]));

    auto* node = new (operator new(header.size_in_memory())) TrieNode(header);
    auto* next = reinterpret_cast<TrieSlot*>(node + 1);
    next = std::uninitialized_copy_n(slots.begin(), runs, next);
    if (header.has_covers) next = std::uninitialized_copy_n(covers.begin(), runs, next);
    for (const TrieRoute& route : routes) std::construct_at(next++, route.entry);
    auto* key = reinterpret_cast<RouteKey*>(next);
    for (const TrieRoute& route : routes) std::construct_at(key++, route.key());
    return Owner(node);
}

TrieNode::Owner TrieNode::with_links(const TrieLinks& replacements) const {
    auto* node =
        static_cast<TrieNode*>(std::memcpy(operator new(size_in_memory()), this, size_in_memory()));
    auto* own_slots = reinterpret_cast<TrieSlot*>(node + 1);
    replacements.bytes.for_each(
        [&](std::uint8_t byte) { own_slots[position_of(byte)] = replacements.slots[byte]; });
    return Owner(node);
}

void TrieNode::Free::operator()(const TrieNode* node) const {
    operator delete(const_cast<TrieNode*>(node));
}

TrieRoute TrieNode::route(std::size_t position) const {
    const RouteKey key = route_keys(*this)[position];
    return {static_cast<std::uint8_t>(key >> 8), static_cast<std::uint8_t>(key),
            route_entries(*this)[position].entry()};
}

std::size_t TrieNode::lower_bound(const TrieRoute& wanted) const {
    const RouteKey* keys = route_keys(*this);
    return static_cast<std::size_t>(std::lower_bound(keys, keys + route_count, wanted.key()) -
                                    keys);
}

std::size_t TrieNode::size_in_memory() const {
    return sizeof(TrieNode) + sizeof(TrieSlot) * (has_covers ? 2 : 1) * slot_count +
           (sizeof(TrieSlot) + sizeof(RouteKey)) * route_count;
}

}  // namespace pcycle
