#include "control/paths/connectivity.hpp"

#include <algorithm>

namespace pcycle {
namespace {

constexpr std::uint32_t unvisited = UINT32_MAX;

/// Finds the biconnected components by Hopcroft and Tarjan's depth-first search.
class BlockFinder {
public:
    explicit BlockFinder(const Graph& graph) : graph_(graph), depth_(graph.routers(), unvisited) {}

    std::vector<std::vector<LinkId>> find() {
        for (RouterId root = 0; root < graph_.routers(); ++root) {
            if (depth_[root] == unvisited) visit(root, no_arc, 0);
        }
        std::ranges::sort(blocks_);
        return std::move(blocks_);
    }

private:
    /// Returns the least depth that the subtree has a link to.
    std::uint32_t visit(RouterId router, Arc back, std::uint32_t depth) {
        depth_[router] = depth;
        std::uint32_t highest = depth;
        for (const Arc arc : graph_.leaving(router)) {
            const std::uint32_t seen = depth_[graph_.head(arc)];
            if (arc == back || (seen != unvisited && seen > depth)) continue;
            const auto mark = static_cast<std::ptrdiff_t>(open_.size());
            open_.push_back(link_of(arc));
            const std::uint32_t reach =
                seen != unvisited ? seen : visit(graph_.head(arc), opposite(arc), depth + 1);
            highest = std::min(highest, reach);
            if (seen != unvisited || reach < depth) continue;
            std::ranges::sort(blocks_.emplace_back(open_.begin() + mark, open_.end()));
            open_.erase(open_.begin() + mark, open_.end());
        }
        return highest;
    }

    const Graph& graph_;
    std::vector<std::uint32_t> depth_;
    std::vector<LinkId> open_;
    std::vector<std::vector<LinkId>> blocks_;
};

}  // namespace

std::vector<RouterId> components(const Graph& graph, std::span<const LinkId> failed) {
    std::vector<bool> is_failed(graph.links());
    for (const LinkId link : failed) is_failed[link] = true;
    std::vector<RouterId> component(graph.routers(), unvisited);
    std::vector<RouterId> open;
    for (RouterId root = 0; root < graph.routers(); ++root) {
        open.push_back(root);
        while (!open.empty()) {
            const RouterId router = open.back();
            open.pop_back();
            if (component[router] != unvisited) continue;
            component[router] = root;
            for (const Arc arc : graph.leaving(router)) {
                if (!is_failed[link_of(arc)]) open.push_back(graph.head(arc));
            }
        }
    }
    return component;
}

std::vector<std::vector<LinkId>> blocks(const Graph& graph) { return BlockFinder(graph).find(); }

}  // namespace pcycle
