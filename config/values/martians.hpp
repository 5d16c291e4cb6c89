// Lists the addresses that no router forwards to, which are known as martians.
#pragma once

#include "config/values/address.hpp"

namespace pcycle {

/// No route takes these addresses (RFC 1812 section 5.3.7, RFC 3927 section 7 and RFC 4291).
const std::array<Prefix, 8>& martians();

/// Returns whether the whole prefix lies among the addresses that no router forwards to. A route
/// for such a prefix is not installed.
bool is_martian(const Prefix& prefix);

}  // namespace pcycle
