#include "control/daemon/command_line.hpp"

#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "control/daemon/manual.hpp"

namespace pcycle {

using namespace std::string_view_literals;

namespace {

void require_known_command(CLI::App& app, std::string_view word) {
    std::vector<std::string_view> names;
    for (const CLI::App* command : app.get_subcommands({})) names.emplace_back(command->get_name());
    if (!names.empty() && !word.starts_with('-') && std::ranges::count(names, word) == 0)
        throw InputError(fmt::format("no command {}{}", quote(word), suggest(word, names)));
}

}  // namespace

int run_program(CLI::App& app, int argc, char** argv, const std::function<int()>& run) {
    spdlog::set_default_logger(spdlog::stderr_color_mt(app.get_name()));
    spdlog::cfg::load_env_levels();
    app.set_version_flag(
        "--version", app.get_name() + " " PCYCLE_VERSION ", built with DPDK " PCYCLE_DPDK_VERSION);
    // The build uses these two hidden flags to generate the files that it installs.
    if (argc == 2 && (argv[1] == "--man-page"sv || argv[1] == "--bash-completion"sv)) {
        fmt::print("{}", argv[1] == "--man-page"sv ? man_page(app) : bash_completion(app));
        return success;
    }
    const auto fail = [&](const std::string& message, int status) {
        fmt::print(stderr, "{}: {}\n", app.get_name(), message);
        return status;
    };
    try {
        if (argc > 1) require_known_command(app, argv[1]);
        app.parse(argc, argv);
        return run();
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        return fail(printable(error.what()) + " (see --help)", bad_input);
    } catch (const InputError& error) {
        return fail(error.what(), bad_input);
    } catch (const std::bad_alloc&) {
        return fail("there is too little memory for this", fault_found);
    } catch (const std::exception& error) {
        return fail(printable(error.what()), fault_found);
    }
}

}  // namespace pcycle
