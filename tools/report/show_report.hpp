// A daemon's listing as a table.
#pragma once

#include "tools/report/json.hpp"

namespace pcycle {

/// `listing` is what the reply holds under the key `what`.
std::string show_text(std::string_view what, const Json& listing);

}  // namespace pcycle
