#include "control/rib/lower_effort.hpp"

#include <algorithm>
#include <set>

namespace pcycle {
namespace {

/// Returns whether the bypass leads to the router between the first two links of the LSP.
bool leads_to_neighbour(const NetworkMap& map, const Bypass& bypass, const LspPart& lsp) {
    const auto& ends = map.links[lsp.path[0]].ends;
    const auto has_end = [&](LinkId link, RouterId router) {
        return std::ranges::count(map.links[link].ends, router) != 0;
    };
    const RouterId neighbour = has_end(lsp.path[1], ends[0]) ? ends[0] : ends[1];
    return std::ranges::any_of(bypass.paths, [&](const BypassPath& path) {
        return !path.links.empty() && has_end(path.links.back(), neighbour);
    });
}

}  // namespace

void mark_lower_effort(const RouterConfig& router, std::span<GroupConfig> groups) {
    // LSPs that go beyond the neighbour use these bypasses, and go round only these links. The
    // links matter because plain IP that leaves a cycle early has a shortened copy of the link's
    // bypass.
    std::set<std::uint32_t> shared_bypasses;
    std::set<LinkId> shared_links;
    for (const GroupConfig& group : groups) {
        if (!group.next.lsp || !group.next.bypass) continue;
        const LspPart& lsp = router.lsps[*group.next.lsp];
        if (lsp.path.size() < 2) continue;
        shared_bypasses.insert(*group.next.bypass);
        if (lsp.recovery == Recovery::local &&
            leads_to_neighbour(*router.map, router.bypasses[*group.next.bypass], lsp))
            shared_links.insert(lsp.path.front());
    }
    for (GroupConfig& group : groups) {
        if (!group.next.lsp) continue;
        const LspPart& lsp = router.lsps[*group.next.lsp];
        group.is_lower_effort =
            lsp.recovery == Recovery::local && lsp.path.size() == 1 &&
            !shared_links.contains(lsp.path.front()) &&
            !(group.next.bypass && shared_bypasses.contains(*group.next.bypass));
    }
}

}  // namespace pcycle
