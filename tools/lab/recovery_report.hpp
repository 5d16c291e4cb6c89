// Formats the report of `pcycle lab compare`, as JSON or as text.
#pragma once

#include "tools/lab/comparison.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json recovery_json(const lab::Comparison& comparison);
std::string recovery_text(const lab::Comparison& comparison);

/// Returns a name such as "L2", "R1", "C3", "WR" or "RW".
std::string short_name_of(lab::Situation situation);
/// Describes the LSP, the links and the timers in one line.
std::string conditions_of(const lab::Comparison& comparison);

}  // namespace pcycle
