// Lists which path each LSP is on at this router, and why.
#include <fmt/format.h>

#include <numeric>

#include "config/io/json_text.hpp"
#include "control/show/listings.hpp"

namespace pcycle {
namespace {

class LspDescription {
public:
    LspDescription(const RunningConfig& running, const std::vector<Health>& health,
                   std::size_t position, bool is_protected)
        : config_(running.config),
          topology_(running.topology),
          health_(health),
          next_(*running.rerouter.lsp_groups()[position].next),
          lsp_(config_.lsps[*next_.lsp]),
          decision_(running.rerouter.decisions()[position]),
          is_protected_(is_protected) {}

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
            is_protected_, json_string(reason()));
    }

private:
    std::string_view kind_of_path() const {
        if (decision_.is_working) return name_of(lsp_.role);
        if (!decision_.backup) return "none";
        if (decision_.backup.route) return "rerouted";
        if (!has_alternative(lsp_.recovery)) return "bypass";
        return name_of(lsp_.segment != 0 ? Role::alternative : Role::backward);
    }

    /// Returns the paths in use, up to the egress or to the merge point.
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

    const Bypass& bypass() const { return config_.bypasses[*next_.bypass]; }

    /// Describes the first link that is not up, or returns an empty string.
    std::string first_fault_on(std::span<const LinkId> links) const {
        for (const LinkId link : links) {
            const Health health = health_[link];
            if (health != Health::up)
                return fmt::format("link {} is {}", topology_.link_name(link),
                                   health == Health::dead ? "dead" : "in reserve");
        }
        return "";
    }

    std::string reason() const {
        std::vector<std::string> parts;
        if (std::string fault = first_fault_on(lsp_.path); !fault.empty()) {
            const bool is_ahead =
                decision_.is_working && first_fault_on(std::span(lsp_.path).first(1)).empty();
            parts.push_back(is_ahead ? "further on, " + fault : std::move(fault));
        } else if (!decision_.is_working) {
            parts.emplace_back("traffic came back");
        }
        const Backup& backup = decision_.backup;
        if (next_.bypass && backup.paths == 0) {
            if (const std::string fault = first_fault_on(bypass().paths.front().links);
                !fault.empty())
                parts.push_back("on the planned backup, " + fault);
        }
        if (decision_.is_protected && !is_protected_)
            parts.emplace_back("probes find the planned backup broken");
        if (backup.is_over_capacity) parts.emplace_back("no path has room for its rate");
        if (backup.is_too_long) {
            parts.emplace_back("the path that is left is too long for a label stack");
        } else if (!decision_.is_working && !backup) {
            parts.emplace_back(reroutes(lsp_.recovery) ? "no path is left"
                                                       : "this mode does not reroute here");
        }
        return parts.empty() ? "as planned" : fmt::format("{}", fmt::join(parts, "; "));
    }

    const RouterConfig& config_;
    const Topology& topology_;
    const std::vector<Health>& health_;
    const NextHopConfig& next_;
    const LspPart& lsp_;
    const Decision& decision_;
    bool is_protected_;
};

}  // namespace

Rows lsp_rows(const Router& router, const Filter& filter) {
    const std::vector<LspGroup>& lsp_groups = router.tables.current().rerouter.lsp_groups();
    std::vector<std::size_t> order(lsp_groups.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return lsp_groups[i].next->lsp; });
    return {order.size(),
            [&router, running = router.tables.running(), health = router.notices.health(), filter,
             order](std::size_t row) -> std::optional<std::string> {
                const NextHopConfig& next = *running->rerouter.lsp_groups()[order[row]].next;
                const EntryStatus status = running->status_of(next, router.plane.states);
                if (!filter.takes(next) || !filter.takes(status)) return std::nullopt;
                return LspDescription(*running, health, order[row], status.is_protected).text();
            }};
}

}  // namespace pcycle
