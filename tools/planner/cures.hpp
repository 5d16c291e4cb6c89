// Proposes new links that would protect what a plan leaves unprotected: bridges, routers that every
// path passes, shared risks, and detours beyond the limit on hops or delay.
#pragma once

#include "tools/planner/design.hpp"

namespace pcycle {

/// A cure is a new link that shares no risk with any other, and has the delay that
/// LinkDelays::estimate() gives it.
struct Cure {
    std::array<RouterId, 2> ends{};
    /// These index Design::unprotected(). No item is listed under two cures.
    std::vector<std::size_t> protects{};
    /// These index the other cures that some of its detours would run over too.
    std::vector<std::size_t> needs{};
};

/// Returns the cures, with the one that protects the most first. There are none for a scheme that
/// might leave a new link unused, such as one with given cycles. To bound the memory, the search
/// holds paths to only about `max_paths` routers at once.
std::vector<Cure> find_cures(const Design& design, std::size_t max_paths = 8'000'000);

}  // namespace pcycle
