#include "control/daemon/command_line.hpp"

#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

namespace pcycle {

int run_program(CLI::App& app, int argc, char** argv, const std::function<int()>& run) {
    spdlog::set_default_logger(spdlog::stderr_color_mt(app.get_name()));
    spdlog::cfg::load_env_levels();
    app.set_version_flag("--version", app.get_name() + " " PCYCLE_VERSION);
    const auto fail = [&](const std::string& message, int status) {
        fmt::print(stderr, "{}: {}\n", app.get_name(), message);
        return status;
    };
    try {
        app.parse(argc, argv);
        return run();
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        return fail(printable(error.what()) + " (see --help)", bad_input);
    } catch (const InputError& error) {
        return fail(error.what(), bad_input);
    } catch (const std::exception& error) {
        return fail(printable(error.what()), fault_found);
    }
}

}  // namespace pcycle
