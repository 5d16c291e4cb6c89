// Formats the parts of a plan's report that concern loads and capacities.
#pragma once

#include "tools/planner/design.hpp"
#include "tools/render/json.hpp"
#include "tools/render/table.hpp"

namespace pcycle {

/// Adds `loads`, `failures`, `overloaded`, `capacity_to_add` and `undeliverable`.
void add_capacity_json(const Design& design, Json& json);

/// Adds the rows for the report's table of figures.
void add_capacity_rows(const Design& design, std::vector<Row>& rows);

/// These return one line for each overloaded direction of a link, and for each link that needs more
/// capacity.
std::vector<std::string> describe_overloads(const Design& design);
std::vector<std::string> describe_capacity_to_add(const Design& design);

}  // namespace pcycle
