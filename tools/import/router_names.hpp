// Turns the node labels of a foreign file into router names that are valid and distinct. Any thread
// may call it.
#pragma once

#include <span>
#include <string>

#include "config/network/network.hpp"

namespace pcycle::importer {

/// Renames routers where it must, by their `ids` in the file, and says so in the notes.
void settle_names(Network& network, std::span<const std::string> ids);

}  // namespace pcycle::importer
