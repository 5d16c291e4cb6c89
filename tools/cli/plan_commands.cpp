// pcycle plan and pcycle verify.
#include <fmt/core.h>

#include "tools/cli/command.hpp"
#include "tools/report/plan_report.hpp"
#include "tools/report/verify_report.hpp"

namespace pcycle {

Command add_plan_command(CLI::App& parent) {
    struct Arguments {
        std::string network;
        std::string folder;
        PlanOptions options;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    PlanOptions& options = arguments->options;
    CLI::App& app = *parent.add_subcommand(
        "plan", "Design protection for a network, and write one file for each router");
    app.add_option("NETWORK", arguments->network, "The network file")->required();
    app.add_option("-o,--output", arguments->folder, "Where the plan goes")
        ->required()
        ->type_name("DIR");
    add_choice<Scheme>(app, "--scheme", options.scheme, scheme_names,
                       "How detours are chosen [frr-cycles]");
    add_choice<Protect>(app, "--protect", options.protect, protect_names,
                        "Which failures to plan for [link]");
    add_parsed(app, "--time-limit", options.time_limit, parse_duration, "DURATION",
               "For searches [30s]");
    app.add_flag("--plain-bypasses", options.plain_bypasses,
                 "Label each detour as a plain RFC 4090 bypass, for other vendors' merge points");
    add_json_flag(app, arguments->as_json);

    return {&app, [arguments] {
                const Design design(read_network(arguments->network), arguments->options);
                const std::string json = format_json(plan_json(design));
                write_plan(arguments->folder, design.labelled.plan, {{"report.json", json}});
                if (arguments->as_json) {
                    fmt::print("{}", json);
                } else {
                    fmt::print("{}\nThe plan is in {}\n", plan_text(design),
                               printable(arguments->folder));
                }
                return success;
            }};
}

Command add_verify_command(CLI::App& parent) {
    struct Arguments {
        std::string folder;
        Failures failures = Failures::links;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& app = *parent.add_subcommand(
        "verify", "Send every LSP through the real forwarding code, under every failure");
    app.add_option("DIR", arguments->folder, "A plan")->required();
    add_choice<Failures>(app, "--failures", arguments->failures, failures_names,
                         "What fails, one at a time [links]");
    add_json_flag(app, arguments->as_json);

    return {&app, [arguments] {
                const Plan plan = read_plan(arguments->folder);
                const Verdict verdict = verify(plan, scenarios_of(plan, arguments->failures));
                fmt::print("{}", arguments->as_json ? format_json(verify_json(plan, verdict))
                                                    : verify_text(plan, verdict));
                return verdict.is_good() ? success : fault_found;
            }};
}

}  // namespace pcycle
