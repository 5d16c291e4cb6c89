// Holds the option parsing and the exit statuses that pcycled and pcycle share.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "config/values/error.hpp"

namespace pcycle {

enum ExitStatus : int { success = 0, fault_found = 1, bad_input = 2 };

/// Calls `parse`, and puts the option's name in front of any InputError that it throws.
template <typename Parse>
auto parse_for(const std::string& name, Parse parse, const std::string& text) {
    try {
        return parse(text);
    } catch (const InputError& error) {
        throw InputError(name + ": " + error.what());
    }
}

/// Adds an option whose text `parse` converts.
template <typename Target, typename Parse>
CLI::Option* add_parsed(CLI::App& app, const std::string& name, Target& target, Parse parse,
                        const std::string& type, const std::string& help) {
    const auto store = [&target, parse, name](const std::string& text) {
        target = parse_for(name, parse, text);
    };
    return app.add_option_function<std::string>(name, store, help)->type_name(type);
}

template <typename Target>
CLI::Option* add_path(CLI::App& app, const std::string& name, Target& target,
                      const std::string& type, const std::string& help) {
    return add_parsed(
        app, name, target, [](const std::string& text) { return text; }, type, help);
}

/// Adds an option that takes one of `names`, which are in the order of the enumeration's values.
template <typename Enumeration, typename Target, std::size_t Count>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Target& target,
                        const std::array<std::string_view, Count>& names, const std::string& help) {
    std::string type;
    for (const std::string_view choice : names) type.append(type.empty() ? "" : "|").append(choice);
    return add_parsed(app, name, target, choice_among<Enumeration>(names), type, help);
}

inline void add_dpdk_option(CLI::App& app, std::vector<std::string>& flags) {
    app.add_option("--dpdk", flags, "One more argument for DPDK, as in --dpdk=--iova-mode=va")
        ->type_name("FLAG")
        ->allow_extra_args(false);
}

/// Sets up logging to standard error, parses the arguments, calls `run`, and turns what it throws
/// into a message and an exit status.
int run_program(CLI::App& app, int argc, char** argv, const std::function<int()>& run);

}  // namespace pcycle
