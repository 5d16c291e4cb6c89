// A daemon's listing as a table.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

/// Any value of a reply, safe for a terminal.
std::string cell_text(const Json& value);

std::string event_text(const Json& event);

/// `listing` is what the reply holds under the key `what`.
std::string show_text(std::string_view what, const Json& listing);

}  // namespace pcycle
