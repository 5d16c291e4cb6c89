// Generates a program's man page and its completion for bash from its tree of commands.
#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace pcycle {

std::string man_page(const CLI::App& program);
std::string bash_completion(const CLI::App& program);

}  // namespace pcycle
