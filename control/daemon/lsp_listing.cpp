// Which path each LSP is on at this router, and why.
#include <fmt/format.h>

#include <numeric>

#include "config/json_text.hpp"
#include "control/daemon/listings.hpp"

namespace pcycle {
namespace {

class LspDescription {
public:
    LspDescription(const Router& router, const Steered& steered, const Decision& decision)
        : router_(router),
          topology_(router.topology()),
          next_(*steered.next),
          lsp_(router.config().lsps[*next_.lsp]),
          decision_(decision) {}

    std::string text() const {
        const std::vector<std::string>& names = topology_.map->routers;
        return fmt::format(
            R"({{"from": {}, "to": {}, "label": {}, "role": "{}", "recovery": "{}", "hitless": {}, )"
            R"("on": "{}", "paths": {}, "protected": {}, "why": {}}})",
            lsp_.from ? json_string(names[*lsp_.from]) : "null", json_string(names[lsp_.to]),
            next_.out.empty() ? "null" : std::to_string(number(next_.out.front())),
            name_of(lsp_.role), name_of(lsp_.recovery), lsp_.hitless, kind_of_path(),
            json_list(paths(),
                      [&](const Path& path) {
                          return json_list(topology_.graph.routers_on(path),
                                           [&](RouterId id) { return json_string(names[id]); });
                      }),
            decision_.is_protected, json_string(reason()));
    }

private:
    std::string_view kind_of_path() const {
        if (decision_.is_working) return name_of(lsp_.role);
        if (!decision_.backup) return "none";
        if (decision_.backup.route) return "rerouted";
        if (!has_alternative(lsp_.recovery)) return "bypass";
        return name_of(lsp_.segment != 0 ? Role::alternative : Role::backward);
    }

    /// Up to the egress, or to the merge point.
    std::vector<Path> paths() const {
        if (decision_.is_working) return {topology_.path_of(lsp_.path)};
        if (decision_.backup.route) return {decision_.backup.route->path};
        std::vector<Path> list;
        for (std::uint64_t alive = decision_.backup.paths; alive != 0; alive &= alive - 1) {
            const BypassPath& path =
                bypass().paths[static_cast<std::size_t>(std::countr_zero(alive))];
            if (!path.links.empty()) list.push_back(topology_.path_of(path.links));
        }
        return list;
    }

    const Bypass& bypass() const { return router_.config().bypasses[*next_.bypass]; }

    /// The first link that is not up.
    std::string trouble_on(std::span<const LinkId> links) const {
        for (const LinkId link : links) {
            const Health health = router_.flooding().health()[link];
            if (health != Health::up)
                return fmt::format("link {} is {}", topology_.link_name(link),
                                   health == Health::dead ? "dead" : "in reserve");
        }
        return "";
    }

    std::string reason() const {
        std::vector<std::string> parts;
        if (std::string trouble = trouble_on(lsp_.path); !trouble.empty()) {
            const bool is_ahead =
                decision_.is_working && trouble_on(std::span(lsp_.path).first(1)).empty();
            parts.push_back(is_ahead ? "further on, " + trouble : std::move(trouble));
        } else if (!decision_.is_working) {
            parts.emplace_back("traffic came back");
        }
        const Backup& backup = decision_.backup;
        if (next_.bypass && backup.paths == 0) {
            if (const std::string trouble = trouble_on(bypass().paths.front().links);
                !trouble.empty())
                parts.push_back("on the planned backup, " + trouble);
        }
        if (backup.is_over_capacity) parts.emplace_back("no path has room for its rate");
        if (backup.is_too_long) {
            parts.emplace_back("the path that is left is too long for a label stack");
        } else if (!decision_.is_working && !backup) {
            parts.emplace_back(reroutes(lsp_.recovery) ? "no path is left"
                                                       : "this mode does not reroute here");
        }
        return parts.empty() ? "as planned" : fmt::format("{}", fmt::join(parts, "; "));
    }

    const Router& router_;
    const Topology& topology_;
    const NextHop& next_;
    const LspPart& lsp_;
    const Decision& decision_;
};

}  // namespace

std::string list_lsps(const Router& router) {
    const Rerouter& rerouter = router.rerouter();
    std::vector<std::size_t> order(rerouter.steered().size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {},
                             [&](std::size_t i) { return rerouter.steered()[i].next->lsp; });
    std::string text = fmt::format("{{\"router\": {},\n", json_string(router.config().name));
    append_json_list(text, "lsps", order, [&](std::size_t i) {
        return LspDescription(router, rerouter.steered()[i], rerouter.decisions()[i]).text();
    });
    return text + '}';
}

std::string list_links(const Router& router) {
    const Topology& topology = router.topology();
    std::string text = fmt::format("{{\"router\": {},\n", json_string(router.config().name));
    append_json_list(text, "links", topology.map->links, [&](const MapLink& link) {
        const auto id = static_cast<LinkId>(&link - topology.map->links.data());
        return fmt::format(
            R"({{"link": {}, "ends": {}, "state": "{}"}})", id,
            json_list(link.ends,
                      [&](RouterId end) { return json_string(topology.map->routers[end]); }),
            name_of(router.flooding().health()[id]));
    });
    return text + '}';
}

}  // namespace pcycle
