// Finds what is valid in a router file, but will not do what its author probably expects. Any
// thread may call it.
#pragma once

#include "config/router/keys.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

/// Returns one whole sentence for each kind of finding.
std::vector<std::string> warnings_about(const RouterConfig& router);
/// Returns a sentence for each key of a port that the router lacks.
std::vector<std::string> warnings_about(const Keys& keys, const RouterConfig& router);

}  // namespace pcycle
