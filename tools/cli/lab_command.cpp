// pcycle lab run.
#include <spdlog/spdlog.h>

#include "tools/cli/command.hpp"
#include "tools/probe/source.hpp"
#include "tools/report/lab_report.hpp"

namespace pcycle {

Command add_lab_command(CLI::App& parent) {
    struct Arguments {
        std::string folder;
        lab::Options options;
        int multiplier = 3;
        /// In the order given: how to read each, and its text.
        std::vector<std::pair<decltype(&lab::parse_cut), std::string>> failures;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    lab::Options& options = arguments->options;
    CLI::App& group = *parent.add_subcommand("lab", "Run a plan's routers on this machine")
                           ->require_subcommand(1);
    CLI::App& app = *group.add_subcommand("run", "Make failures under traffic, and measure them");
    const auto add_failure = [&](const char* name, auto parse, const char* type, const char* help) {
        app.add_option_function<std::string>(
               name,
               [&list = arguments->failures, parse](const std::string& text) {
                   list.emplace_back(parse, text);
               },
               help)
            ->type_name(type)
            ->trigger_on_parse();
    };
    app.add_option("DIR", arguments->folder, "A plan")->required();
    add_choice<lab::Ports>(
        app, "--ports", options.ports, lab::ports_names,
        "ring: all routers on one thread; veth: one pcycled a namespace, as root [ring]");
    add_failure("--cut", &lab::parse_cut, "A-B",
                "Cut this link silently, for the rest of the run; may be repeated");
    add_failure("--fail", &lab::parse_router_failure, "ROUTER",
                "Cut all this router's links; may be repeated");
    app.add_flag("--every-link", options.every_link, "First cut and mend each link in turn");
    app.add_option("--repeat", options.repeats, "Make each failure this many times [1]")
        ->check(CLI::Range(1, 100000));
    add_parsed(app, "--hold", options.hold, parse_duration, "DURATION",
               "Last, keep traffic running for this long");
    add_parsed(app, "--bfd-interval", options.bfd_interval, parse_bfd_interval, "DURATION",
               "[ring: 100us for each 100 links; veth: 50ms]");
    app.add_option("--bfd-multiplier", arguments->multiplier, "[3]")->check(CLI::Range(1, 255));
    add_parsed(app, "--rate", options.rate, probe::parse_rate, "RATE",
               "Packets a second [ring: 500k; veth: 2k]");
    add_json_flag(app, arguments->as_json);

    return {&app, [arguments] {
                const Plan plan = read_plan(arguments->folder);
                lab::Options chosen = arguments->options;
                chosen.bfd_multiplier = static_cast<std::uint8_t>(arguments->multiplier);
                for (const auto& [parse, text] : arguments->failures)
                    chosen.failures.push_back(parse(plan, text));
                // The routers log on the thread that is being timed.
                if (spdlog::get_level() == spdlog::level::info)
                    spdlog::set_level(spdlog::level::err);
                const lab::Result result = lab::run(plan, chosen);
                fmt::print("{}", arguments->as_json ? format_json(lab_json(plan, result))
                                                    : lab_text(plan, result));
                return result.is_good() ? success : fault_found;
            }};
}

}  // namespace pcycle
