// Formats a daemon's replies about packets as text.
#pragma once

#include "tools/render/json.hpp"

namespace pcycle {

std::string explanation_text(const Json& reply);
std::string traced_packet_text(const Json& packet);

/// Both take the reply to one LSP ping.
std::string ping_heading(const Json& probe);
std::string ping_text(std::size_t serial, const Json& probe);

}  // namespace pcycle
