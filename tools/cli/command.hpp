// pcycle's commands. Each adds itself to the command line, and is run if the user chose it.
#pragma once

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
Command add_show_command(CLI::App& parent);
Command add_bfd_command(CLI::App& parent);

inline void add_json_flag(CLI::App& app, bool& as_json) {
    app.add_flag("--json", as_json, "Print one JSON object");
}

}  // namespace pcycle
