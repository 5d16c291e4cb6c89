#include "dataplane/fib/prefix_trie.hpp"

#include <functional>
#include <utility>

namespace pcycle {
namespace {

/// Visits a node after the nodes beneath it.
void visit_nodes(const TrieNode& node, const std::function<void(const TrieNode&)>& visit) {
    for (const TrieSlot slot : std::span(node.slots(), node.slot_count)) {
        if (slot.is_link()) visit_nodes(*slot.node(), visit);
    }
    visit(node);
}

unsigned common_bytes(const std::array<std::uint8_t, 16>& one,
                      const std::array<std::uint8_t, 16>& other) {
    return static_cast<unsigned>(std::ranges::mismatch(one, other).in1 - one.begin());
}

TrieLinks links_of(const TrieNode& node) {
    TrieLinks links;
    const TrieSlot* slot = node.slots();
    ByteSet(node.run_starts).for_each([&](std::uint8_t byte) {
        if (slot->is_link()) links.set(byte, *slot);
        ++slot;
    });
    return links;
}

}  // namespace

PrefixTrie::PrefixTrie(Family family)
    : family_(family), root_(TrieNode::make({family}, 0, {}, {}).release()), committed_(draft()) {}

PrefixTrie::~PrefixTrie() {
    if (root_ == nullptr) return;
    abandon();
    visit_nodes(*root_, [](const TrieNode& node) { TrieNode::Free()(&node); });
}

void PrefixTrie::change(std::span<const Change> changes) {
    if (!changes.empty()) root_ = rebuild(root_, 0, changes);
}

/// All the changes go down one level at a time, so that their cache misses overlap.
void PrefixTrie::prefetch(std::span<const Change> changes) const {
    constexpr std::size_t at_once = 16;
    constexpr std::size_t usual_node_size = 640;
    for (; !changes.empty(); changes = changes.subspan(std::min(at_once, changes.size()))) {
        std::array<const TrieNode*, at_once> nodes{};
        std::fill_n(nodes.begin(), std::min(at_once, changes.size()), root_);
        while (std::ranges::count(nodes, nullptr) != at_once) {
            for (std::size_t i = 0; i < at_once; ++i) {
                const TrieNode*& node = nodes[i];
                if (node != nullptr)
                    node = node->slot_for(changes[i].first.address.bytes[node->depth]).node();
                for (std::size_t offset = 0; node != nullptr && offset < usual_node_size;
                     offset += 64)
                    __builtin_prefetch(reinterpret_cast<const char*>(node) + offset);
            }
        }
    }
}

void PrefixTrie::commit(Nodes& retired) {
    retired.reserve(retired.size() + replaced_.size());
    for (const TrieNode* node : std::exchange(replaced_, {})) retired.emplace_back(node);
    made_ = std::vector<const TrieNode*>();
    committed_ = draft();
}

void PrefixTrie::abandon() {
    for (const TrieNode* node : std::exchange(made_, {})) TrieNode::Free()(node);
    replaced_.clear();
    root_ = &committed_.root();
    routes_ = committed_.size();
}

void PrefixTrie::retire_all(Nodes& retired) {
    abandon();
    visit_nodes(*std::exchange(root_, nullptr),
                [&](const TrieNode& node) { retired.emplace_back(&node); });
}

std::size_t PrefixTrie::bytes() const {
    std::size_t sum = 0;
    visit_nodes(*root_, [&](const TrieNode& node) { sum += node.size_in_memory(); });
    return sum;
}

/// Returns the depth of the deepest node that can hold both the changes and the `old` node.
unsigned PrefixTrie::branching_depth(const TrieNode* old, unsigned min_depth,
                                     std::span<const Change> changes) const {
    if (family_ == Family::ipv4 || min_depth == 0) return min_depth;
    const std::array<std::uint8_t, 16>& first = changes.front().first.address.bytes;
    unsigned depth = common_bytes(first, changes.back().first.address.bytes);
    if (old != nullptr)
        depth = std::min({depth, common_bytes(first, old->path), unsigned{old->depth}});
    for (const Change& each : changes) depth = std::min(depth, home_depth(each.first));
    return depth;
}

/// Returns what takes the place of `old`. Either may be null, for a branch with no route.
const TrieNode* PrefixTrie::rebuild(const TrieNode* old, unsigned min_depth,
                                    std::span<const Change> changes) {
    const unsigned depth = branching_depth(old, min_depth, changes);
    const bool replaces_old = old != nullptr && old->depth == depth;
    if (replaces_old) replaced_.push_back(old);
    const auto old_child = [&](std::uint8_t byte) {
        if (replaces_old) return old->slot_for(byte).node();
        return old != nullptr && old->path[depth] == byte ? old : nullptr;
    };

    // The deeper nodes come first. Usually they are all that changes, and this node keeps its
    // shape.
    TrieLinks new_links;
    ByteSet changed;
    bool keeps_shape = replaces_old;
    for (auto next = changes.begin(); next != changes.end();) {
        if (home_depth(next->first) == depth) {
            keeps_shape = false;
            ++next;
            continue;
        }
        const std::uint8_t byte = next->first.address.bytes[depth];
        const auto end = std::find_if(next, changes.end(), [&](const Change& each) {
            return each.first.address.bytes[depth] != byte;
        });
        const TrieNode* child = rebuild(old_child(byte), depth + 1, {next, end});
        keeps_shape = keeps_shape && child != nullptr && old->has_place_for_link(byte);
        new_links.set(byte, TrieSlot::link_to(child, depth));
        changed.insert(byte);
        next = end;
    }
    if (keeps_shape) return adopt(old->with_links(new_links));

    TrieLinks links = replaces_old ? links_of(*old) : TrieLinks();
    if (old != nullptr && !replaces_old) links.set(old->path[depth], TrieSlot::link_to(old, depth));
    changed.for_each([&](std::uint8_t byte) { links.set(byte, new_links.slots[byte]); });
    std::vector<TrieRoute>& routes = routes_of_node_;
    routes.clear();
    for (std::size_t i = 0; replaces_old && i < old->route_count; ++i)
        routes.push_back(old->route(i));
    for (const auto& [prefix, entry] : changes) {
        if (home_depth(prefix) == depth) change_route(routes, to_trie_route(prefix, entry));
    }

    if (routes.empty() && depth != 0) {
        std::size_t children = 0;
        const TrieNode* child = nullptr;
        links.bytes.for_each([&](std::uint8_t byte) {
            child = links.slots[byte].node();
            ++children;
        });
        if (children == 0 || (children == 1 && family_ == Family::ipv6)) return child;
    }
    return adopt(TrieNode::make(changes.front().first.address, depth, routes, links));
}

const TrieNode* PrefixTrie::adopt(TrieNode::Owner node) {
    made_.push_back(node.get());
    return node.release();
}

void PrefixTrie::change_route(std::vector<TrieRoute>& routes, const TrieRoute& route) {
    const auto place = std::ranges::lower_bound(routes, route.key(), {}, &TrieRoute::key);
    const bool is_there = place != routes.end() && place->key() == route.key();
    if (is_there && route.entry.is_empty()) {
        routes.erase(place);
        --routes_;
    } else if (is_there) {
        *place = route;
    } else if (!route.entry.is_empty()) {
        routes.insert(place, route);
        ++routes_;
    }
}

}  // namespace pcycle
