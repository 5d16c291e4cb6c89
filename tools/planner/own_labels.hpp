// Adds the label entries of an LSP that shares its labels with no other: its working path, and
// where it has them, its alternative and backward paths. Each of the three has one label, the same
// on every router.
#pragma once

#include <functional>

#include "tools/planner/labelling.hpp"

namespace pcycle {

/// Returns how many consecutive labels the LSP takes.
std::uint32_t labels_needed(const OwnLsp& lsp);

/// Returns the planned bypass at the first router of `path`, which is the rest of a working path.
using BypassAt = std::function<std::optional<std::uint32_t>(std::span<const Arc> path)>;

/// Adds the entries, from label `first` on, and returns the next hop for the ingress's routes.
NextHopConfig add_lsp_entries(const Problem& problem, const OwnLsp& lsp, Label first,
                              const BypassAt& bypass_at, LabelledPlan& result);

}  // namespace pcycle
