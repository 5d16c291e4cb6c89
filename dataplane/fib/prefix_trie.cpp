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

TrieNode::Slots links_of(const TrieNode& node) {
    TrieNode::Slots links{};
    const TrieSlot* slot = node.slots();
    for (std::size_t word = 0; word < node.run_starts.size(); ++word) {
        for (std::uint64_t starts = node.run_starts[word]; starts != 0;
             starts &= starts - 1, ++slot) {
            if (slot->is_link())
                links[64 * word + static_cast<std::size_t>(std::countr_zero(starts))] = *slot;
        }
    }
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
    TrieNode::Slots links = replaces_old ? links_of(*old) : TrieNode::Slots{};
    std::vector<TrieRoute> routes;
    if (replaces_old) {
        routes.reserve(old->route_count + 1U);
        for (std::size_t i = 0; i < old->route_count; ++i) routes.push_back(old->route(i));
        replaced_.push_back(old);
    } else if (old != nullptr) {
        links[old->path[depth]] = TrieSlot::link_to(old, depth);
    }

    for (auto next = changes.begin(); next != changes.end();) {
        if (home_depth(next->first) == depth) {
            change_route(routes, to_trie_route(next->first, next->second));
            ++next;
            continue;
        }
        const std::uint8_t byte = next->first.address.bytes[depth];
        const auto end = std::find_if(next, changes.end(), [&](const Change& each) {
            return each.first.address.bytes[depth] != byte;
        });
        links[byte] = TrieSlot::link_to(rebuild(links[byte].node(), depth + 1, {next, end}), depth);
        next = end;
    }

    if (routes.empty() && depth != 0) {
        const auto children = std::ranges::count_if(links, &TrieSlot::is_link);
        if (children == 0) return nullptr;
        if (children == 1 && family_ == Family::ipv6)
            return std::ranges::find_if(links, &TrieSlot::is_link)->node();
    }
    TrieNode::Owner node = TrieNode::make(changes.front().first.address, depth, routes, links);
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
