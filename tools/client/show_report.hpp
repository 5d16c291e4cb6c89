// Formats a daemon's listings as tables.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

/// Formats any value of a reply so that it is safe to print on a terminal.
std::string cell_text(const Json& value);

std::string event_text(const Json& event);

/// `listing` is what the reply holds under the key `what`.
std::string show_text(std::string_view what, const Json& listing);

}  // namespace pcycle
