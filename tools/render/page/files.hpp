// The style sheet and the scripts of this folder, which the build puts into the program.
#pragma once

#include <string_view>

namespace pcycle {

std::string_view page_style();
std::string_view page_script();

}  // namespace pcycle
