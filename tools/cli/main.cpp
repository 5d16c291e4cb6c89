// pcycle's command line.
#include "tools/cli/command.hpp"

int main(int argc, char** argv) {
    using namespace pcycle;
    CLI::App app("Plans, proves and measures MPLS protection, and talks to pcycled.", "pcycle");
    app.require_subcommand(1);
    const std::array commands{add_plan_command(app),   add_compare_command(app),
                              add_verify_command(app), add_lab_command(app),
                              add_probe_command(app),  add_show_command(app),
                              add_bfd_command(app)};
    return run_program(app, argc, argv, [&] {
        return std::ranges::find_if(commands,
                                    [](const Command& command) { return command.app->parsed(); })
            ->run();
    });
}
