// Parses pcycle's command line, and runs the chosen command.
#include "tools/cli/command.hpp"

int main(int argc, char** argv) {
    using namespace pcycle;
    CLI::App app("Plans, proves and measures MPLS protection, and talks to pcycled.", "pcycle");
    app.require_subcommand(1);
    std::vector commands{add_plan_command(app),   add_compare_command(app), add_verify_command(app),
                         add_lab_command(app),    add_probe_command(app),   add_doctor_command(app),
                         add_rollout_command(app)};
    for (const auto add :
         {add_change_commands, add_entry_commands, add_show_commands, add_packet_commands})
        std::ranges::move(add(app), std::back_inserter(commands));
    return run_program(app, argc, argv, [&] {
        return std::ranges::find_if(commands,
                                    [](const Command& command) { return command.app->parsed(); })
            ->run();
    });
}
