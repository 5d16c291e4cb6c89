// Formats a daemon's replies to changes as text.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

/// Describes an apply or an undo. `is_stored` says that the file was staged for the next start.
std::string change_text(const Json& reply, bool is_stored);
std::string warnings_text(const Json& reply);
std::string update_text(const Json& reply);
std::string drain_text(const Json& reply);

}  // namespace pcycle
