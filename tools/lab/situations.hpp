// Lists the failures that `pcycle lab compare` puts one LSP through.
#pragma once

#include <map>

#include "tools/lab/events.hpp"

namespace pcycle::lab {

struct Situation {
    enum class Kind : std::uint8_t {
        link,
        router,
        concurrent,
        working_then_recovery,
        recovery_then_working
    };
    static constexpr auto kind_names = std::to_array<std::string_view>(
        {"link", "router", "concurrent", "working-then-recovery", "recovery-then-working"});

    Kind kind{};
    /// This is the place of the link or router from the ingress, counted from 1, or the number of
    /// routers that fail at once.
    std::size_t number = 0;

    auto operator<=>(const Situation&) const = default;
};

/// Returns the episodes of each situation that leaves the LSP a path. The LSP must work in the
/// intact network.
std::map<Situation, std::vector<Episode>> situations_for(const Plan& plan, const Lsp& lsp);

}  // namespace pcycle::lab
