// Gives access to the style sheet and the scripts of this folder, which the build embeds in the
// program.
#pragma once

#include <string>
#include <string_view>

namespace pcycle {

std::string_view page_style();
std::string page_script();

}  // namespace pcycle
