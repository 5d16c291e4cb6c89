// Checks the names that users give to routers, ports and bypasses. Any thread may call these.
#pragma once

#include <string>
#include <string_view>

namespace pcycle {

/// Accepts any printable UTF-8 text up to the limit on names. Throws InputError.
std::string parse_name(std::string_view text);

/// Returns the name as one component of a path, with "/", "%" and a leading "." percent-encoded.
std::string file_name_for(std::string_view name);

}  // namespace pcycle
