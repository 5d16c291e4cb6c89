// Finds what has changed between two plans, from their JSON reports. Routers are matched by name,
// and links by their ends, so the order of the network file does not matter.
#pragma once

#include <filesystem>

#include "tools/render/json.hpp"

namespace pcycle {

/// The earlier report may be from any release. Throws Json::exception if it is no report.
Json changes_between(const Json& earlier, const Json& report);

/// Compares a report with the report.json in a plan's folder. If that cannot be read, the result
/// has only `error`, since the new plan is good without the comparison.
Json changes_since(const std::filesystem::path& folder, const Json& report);

/// Formats the result of either for a terminal.
std::string changes_text(const Json& changes);

}  // namespace pcycle
