// The failures that the comparison puts one LSP through.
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
    /// A link's or a router's place from the ingress, from 1; or how many routers fail at once.
    std::size_t number = 0;

    auto operator<=>(const Situation&) const = default;
};

/// What happens in each situation that leaves the LSP a path. The LSP works in the intact network.
std::map<Situation, std::vector<Episode>> situations_for(const Plan& plan, const Lsp& lsp);

}  // namespace pcycle::lab
