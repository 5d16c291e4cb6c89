#include "dataplane/fib/prefix_table.hpp"

namespace pcycle {
namespace {

using FoundRoute = std::optional<std::pair<Prefix, Entry>>;

std::pair<Prefix, Entry> route_of(Family family, const TrieNode& node, const TrieRoute& route) {
    Prefix prefix{{family, node.path}, static_cast<std::uint8_t>(8 * node.depth + route.bits)};
    prefix.address.bytes[node.depth] = route.byte;
    return {prefix, route.entry};
}

FoundRoute first_route_after(Family family, const TrieNode& node, const Prefix* after) {
    if (after != nullptr && !node.is_on_path(after->address.bytes.data())) {
        if (node.path < after->address.bytes) return std::nullopt;
        after = nullptr;
    }
    // At one value of the byte, the node's own routes come before those of the deeper node.
    std::size_t byte = after != nullptr ? after->address.bytes[node.depth] : 0;
    std::size_t own = node.lower_bound({static_cast<std::uint8_t>(byte)});
    while (after != nullptr && own < node.route_count &&
           route_of(family, node, node.route(own)).first <= *after)
        ++own;
    const std::size_t end = own < node.route_count ? node.route(own).byte : TrieNode::fan_out;
    for (; byte < end; ++byte) {
        const TrieNode* child = node.slot_for(static_cast<std::uint8_t>(byte)).node();
        if (child == nullptr) continue;
        if (FoundRoute found = first_route_after(family, *child, after)) return found;
    }
    return own < node.route_count ? FoundRoute(route_of(family, node, node.route(own)))
                                  : std::nullopt;
}

}  // namespace

[[gnu::noinline]] Entry PrefixTable::find_from(const TrieNode& root, const std::uint8_t* address) {
    Entry best;
    for (const TrieNode* node = &root;;) {
        const std::size_t position = node->position_of(address[node->depth]);
        const TrieSlot slot = node->slots()[position];
        if (!slot.is_link()) return slot.entry().is_empty() ? best : slot.entry();
        if (const Entry cover = node->cover_at(position); !cover.is_empty()) best = cover;
        node = slot.node();
        if (slot.skips() && !node->is_on_path(address)) return best;
    }
}

Entry PrefixTable::find_exact(const Prefix& prefix) const {
    const unsigned depth = home_depth(prefix);
    const TrieNode* node = &root();
    while (node != nullptr && node->depth < depth)
        node = node->slot_for(prefix.address.bytes[node->depth]).node();
    if (node == nullptr || node->depth != depth || !node->is_on_path(prefix.address.bytes.data()))
        return {};
    const TrieRoute wanted = to_trie_route(prefix);
    const std::size_t position = node->lower_bound(wanted);
    const TrieRoute found = position < node->route_count ? node->route(position) : TrieRoute();
    return found.key() == wanted.key() ? found.entry : Entry();
}

FoundRoute PrefixTable::next_after(const std::optional<Prefix>& after) const {
    return first_route_after(family_, root(), after ? &*after : nullptr);
}

}  // namespace pcycle
