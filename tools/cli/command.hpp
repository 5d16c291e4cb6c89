// Declares pcycle's commands. Each adds itself to the command line, and runs if the user chose it.
#pragma once

#include <fmt/format.h>
#include "control/daemon/command_line.hpp"

namespace pcycle {

struct Command {
    CLI::App* app;
    std::function<ExitStatus()> run;
};

Command add_plan_command(CLI::App& parent);
Command add_compare_command(CLI::App& parent);
Command add_verify_command(CLI::App& parent);
Command add_lab_command(CLI::App& parent);
Command add_lab_compare_command(CLI::App& group);
Command add_probe_command(CLI::App& parent);
Command add_rollout_command(CLI::App& parent);
Command add_doctor_command(CLI::App& parent);
/// These commands talk to one running pcycled.
std::vector<Command> add_show_commands(CLI::App& parent);
std::vector<Command> add_change_commands(CLI::App& parent);
std::vector<Command> add_entry_commands(CLI::App& parent);
std::vector<Command> add_packet_commands(CLI::App& parent);

/// Prints and flushes, since somebody may be waiting for the output at the end of a pipe.
inline void print_now(std::FILE* stream, std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stream) != text.size() || std::fflush(stream) != 0)
        throw std::system_error(errno, std::generic_category(), "writing the output");
}

inline void add_json_flag(CLI::App& app, bool& as_json) {
    app.add_flag("--json", as_json, "Print one JSON object");
}

}  // namespace pcycle
