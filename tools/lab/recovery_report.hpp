// What `pcycle lab compare` says of its result.
#pragma once

#include "tools/lab/comparison.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json recovery_json(const lab::Comparison& comparison);
std::string recovery_text(const lab::Comparison& comparison);

/// "L2", "R1", "C3", "WR" or "RW".
std::string short_name_of(lab::Situation situation);
/// The LSP, the links and the timers, in one line.
std::string conditions_of(const lab::Comparison& comparison);

}  // namespace pcycle
