// Implements `pcycle verify`.
#include <fmt/core.h>

#include "tools/cli/command.hpp"
#include "tools/verifier/verify_report.hpp"

namespace pcycle {

Command add_verify_command(CLI::App& parent) {
    struct Arguments {
        std::string folder;
        Failures failures = Failures::links;
        bool converge = false;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& app = *parent.add_subcommand(
        "verify", "Send every LSP through the real forwarding code, under every failure");
    app.add_option("DIR", arguments->folder, "A plan")->required();
    add_choice<Failures>(app, "--failures", arguments->failures, failures_names,
                         "What fails: one at a time, or any two links or routers [links]");
    app.add_flag("--converge", arguments->converge,
                 "Let routers reroute first, also where a bypass alone should do");
    add_json_flag(app, arguments->as_json);

    return {&app, [arguments] {
                const Plan plan = read_plan(arguments->folder);
                const Verdict verdict =
                    verify(plan, scenarios_of(plan, arguments->failures), arguments->converge);
                fmt::print("{}", arguments->as_json
                                     ? format_json(verify_json(plan, verdict))
                                     : verify_text(plan, verdict,
                                                   arguments->converge ||
                                                       arguments->failures == Failures::pairs));
                return verdict.is_good() ? success : fault_found;
            }};
}

}  // namespace pcycle
