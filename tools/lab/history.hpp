// Reads a history file, which is a script of faults and repairs. docs/measuring.md describes it.
#pragma once

#include "tools/lab/events.hpp"

namespace pcycle::lab {

inline constexpr int history_file_format = 1;

/// `failure_state` is what the history starts from, and becomes what it leaves. These throw
/// InputError.
std::vector<Episode> parse_history(const Plan& plan, const std::string& text,
                                   std::string_view origin, FailureState& failure_state);
std::vector<Episode> read_history(const Plan& plan, const std::filesystem::path& path,
                                  FailureState& failure_state);

}  // namespace pcycle::lab
