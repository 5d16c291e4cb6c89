#include "control/daemon/manual.hpp"

#include <fmt/format.h>

namespace pcycle {
namespace {

/// Calls `visit` with the command and each beneath it, and with the words that lead there.
template <typename Visit>
void each_command(const CLI::App& command, const std::string& words, const Visit& visit) {
    visit(command, words);
    for (const CLI::App* inner : command.get_subcommands({}))
        each_command(*inner, words + ' ' + inner->get_name(), visit);
}

std::string roff(std::string_view text) {
    std::string out = "\\&";
    for (const char letter : text)
        out += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : std::string(1, letter);
    return out;
}

std::vector<std::string> flags_of(const CLI::Option& option) {
    std::vector<std::string> flags;
    for (const std::string& name : option.get_snames()) flags.push_back('-' + name);
    for (const std::string& name : option.get_lnames()) flags.push_back("--" + name);
    return flags;
}

/// Returns the name of an option's value, without the text that CLI11's checks add to it.
std::string value_of(const CLI::Option& option) {
    const std::string type = option.get_type_name();
    return option.get_items_expected_max() == 0
               ? ""
               : type.substr(0, type.starts_with('[') ? type.size() : type.find(':'));
}

std::string options_roff(const CLI::App& command) {
    std::string text;
    for (const CLI::Option* option : command.get_options()) {
        if (option == command.get_help_ptr()) continue;
        const std::string name = option->nonpositional()
                                     ? fmt::format("{}", fmt::join(flags_of(*option), ", "))
                                     : option->get_name();
        const bool shows_value =
            option->nonpositional() || value_of(*option).find('|') != std::string::npos;
        text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(name),
                            roff(shows_value ? value_of(*option) : ""),
                            roff(option->get_description()));
    }
    return text;
}

std::string synopsis_of(const CLI::App& command, std::string words) {
    for (const CLI::Option* option : command.get_options()) {
        const std::string usage = option->nonpositional()
                                      ? flags_of(*option).front() + ' ' + value_of(*option)
                                      : option->get_name();
        if (option->get_required()) words += ' ' + usage;
        if (!option->get_required() && !option->nonpositional()) words += " [" + usage + ']';
    }
    return roff(words + (command.get_subcommands({}).empty() ? " [OPTIONS]" : " COMMAND"));
}

}  // namespace

std::string man_page(const CLI::App& program) {
    const std::string& name = program.get_name();
    const bool is_daemon = program.get_subcommands({}).empty();
    std::string text = fmt::format(
        ".TH {0} {1} \"\" \"pcycle " PCYCLE_VERSION
        "\"\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n{3}\n.SH OPTIONS\n{4}{5}",
        name, is_daemon ? 8 : 1, roff(program.get_description()), synopsis_of(program, name),
        options_roff(program), is_daemon ? "" : ".SH COMMANDS\n");
    each_command(program, name, [&](const CLI::App& command, const std::string& words) {
        if (&command != &program)
            text += fmt::format(".SS {}\n{}.\n{}", synopsis_of(command, words),
                                roff(command.get_description()), options_roff(command));
    });
    return text + fmt::format(
                      ".SH EXIT STATUS\n0 for success, 1 when a check finds a fault, 2 for bad "
                      "usage or input.\n"
                      ".SH SEE ALSO\n.BR {} ({}),\nand the manual in /usr/share/doc/pcycle.\n",
                      is_daemon ? "pcycle" : "pcycled", is_daemon ? 1 : 8);
}

std::string bash_completion(const CLI::App& program) {
    std::string commands;
    std::string values;
    std::string words_of_commands;
    each_command(
        program, program.get_name(), [&](const CLI::App& command, const std::string& words) {
            std::vector<std::string> offered;
            for (const CLI::App* inner : command.get_subcommands({}))
                offered.push_back(inner->get_name());
            for (const CLI::Option* option : command.get_options()) {
                std::string choices =
                    value_of(*option).find('|') == std::string::npos ? "" : value_of(*option);
                std::ranges::replace(choices, '|', ' ');
                if (!option->nonpositional()) offered.push_back(choices);
                for (const std::string& flag : flags_of(*option)) {
                    offered.push_back(flag);
                    if (!value_of(*option).empty())
                        values +=
                            fmt::format("    '{} {}') offered='{}' ;;\n", words, flag, choices);
                }
            }
            commands += fmt::format("{}'{}'", commands.empty() ? "" : " | ", words);
            words_of_commands +=
                fmt::format("    '{}') offered='{}' ;;\n", words, fmt::join(offered, " "));
        });
    return fmt::format(R"(_{0}() {{
    local command={0} word offered flags=()
    for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
        case "$command $word" in {1}) command+=" $word" ;; esac
    done
    case $command in
{3}    esac
    case "$command $3" in
{2}    esac
    # Flags are offered once a dash is typed. Where nothing fits, bash offers files.
    for word in $offered; do
        [[ $word == -* && $2 != -* ]] || flags+=("$word")
    done
    mapfile -t COMPREPLY < <(compgen -W "${{flags[*]}}" -- "$2")
}}
complete -o default -F _{0} {0}
)",
                       program.get_name(), commands, values, words_of_commands);
}

}  // namespace pcycle
