// Implements `pcycle lab compare`.
#include "config/io/files.hpp"
#include "tools/cli/command.hpp"
#include "tools/import/read_network.hpp"
#include "tools/lab/lab.hpp"
#include "tools/lab/recovery_plot.hpp"
#include "tools/lab/recovery_report.hpp"
#include "tools/probe/source.hpp"

#include <fmt/core.h>

namespace pcycle {

Command add_lab_compare_command(CLI::App& group) {
    struct Arguments {
        std::string file;
        lab::ComparisonOptions options;
        std::string plot;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    lab::ComparisonOptions& options = arguments->options;
    CLI::App& app = *group.add_subcommand(
        "compare", "Put one LSP through the same failures in every recovery mode");
    const auto as_it_is = [](const std::string& text) { return text; };
    app.add_option("NETWORK", arguments->file, "In any format that pcycle plan reads")->required();
    CLI::Option* from = add_parsed(app, "--from", options.from, as_it_is, "ROUTER",
                                   "The ingress [of the first demand, or of the farthest pair]");
    CLI::Option* to = add_parsed(app, "--to", options.to, as_it_is, "ROUTER", "The egress");
    from->needs(to);
    to->needs(from);
    add_parsed(app, "--delay", options.delay, lab::parse_delay, "DURATION",
               "Of each link, one way [" + to_string(options.delay) + "]");
    add_parsed(app, "--bfd-interval", options.timers.interval, parse_bfd_interval, "DURATION",
               "[" + to_string(options.timers.interval) + "]");
    add_parsed(app, "--rate", options.rate, probe::parse_rate, "RATE", "Packets a second [100k]");
    add_choice<lab::Timing>(app, "--clock", options.timing, lab::timing_names,
                            "simulated is repeatable, but counts no computing time [simulated]");
    app.add_option("--plot", arguments->plot, "Draw the result")->type_name("FILE.svg");
    add_json_flag(app, arguments->as_json);

    return {&app, [arguments] {
                if (!arguments->plot.empty()) require_writable(arguments->plot);
                const lab::Comparison comparison =
                    lab::run_comparison(read_network(arguments->file), arguments->options);
                if (!arguments->plot.empty()) write_file(arguments->plot, recovery_svg(comparison));
                fmt::print("{}", arguments->as_json ? format_json(recovery_json(comparison))
                                                    : recovery_text(comparison));
                return success;
            }};
}

}  // namespace pcycle
