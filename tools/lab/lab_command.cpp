// Implements `pcycle lab` and `pcycle lab run`.
#include <spdlog/spdlog.h>

#include "tools/cli/command.hpp"
#include "tools/lab/history.hpp"
#include "tools/lab/lab_report.hpp"
#include "tools/probe/source.hpp"

namespace pcycle {
namespace {

/// Holds one command-line flag that asks for a failure, a repair or a history file.
struct EventFlag {
    std::string flag;
    /// The kind is absent for a history file.
    std::optional<lab::Event::Kind> kind;
    std::string text;
};

struct LabArguments {
    std::string folder;
    lab::Options options;
    int multiplier = 3;
    /// These are in the order of the command line.
    std::vector<EventFlag> turns;
    bool as_json = false;
};

std::vector<lab::Episode> episodes_of(const Plan& plan, const std::vector<EventFlag>& turns) {
    std::vector<lab::Episode> episodes;
    lab::FailureState failure_state(plan);
    for (const EventFlag& turn : turns) {
        if (!turn.kind) {
            std::ranges::move(lab::read_history(plan, turn.text, failure_state),
                              std::back_inserter(episodes));
            continue;
        }
        const auto parse = [&](const std::string& text) {
            const lab::Event event = lab::parse_event(plan, *turn.kind, text);
            failure_state.apply(event);
            return event;
        };
        episodes.push_back({parse_for(turn.flag, parse, turn.text)});
    }
    return episodes;
}

ExitStatus run_lab(const LabArguments& arguments) {
    const Plan plan = read_plan(arguments.folder);
    lab::Options options = arguments.options;
    options.bfd_multiplier = static_cast<std::uint8_t>(arguments.multiplier);
    options.episodes = episodes_of(plan, arguments.turns);
    const lab::Result result = lab::run(plan, options);
    fmt::print("{}",
               arguments.as_json ? format_json(lab_json(plan, result)) : lab_text(plan, result));
    return result.is_good() ? success : fault_found;
}

Command add_lab_run_command(CLI::App& group) {
    using Kind = lab::Event::Kind;
    const auto arguments = std::make_shared<LabArguments>();
    lab::Options& options = arguments->options;
    CLI::App& app =
        *group.add_subcommand("run", "Make failures and repairs under traffic, and measure them");
    const auto add_turn = [&](const char* flag, std::optional<Kind> kind, const char* type,
                              const char* help) {
        const auto store = [&turns = arguments->turns, flag, kind](const std::string& text) {
            turns.push_back({flag, kind, text});
        };
        return app.add_option_function<std::string>(flag, store, help)
            ->type_name(type)
            ->trigger_on_parse();
    };
    app.add_option("DIR", arguments->folder, "A plan")->required();
    add_choice<lab::Ports>(
        app, "--ports", options.ports, lab::ports_names,
        "ring: all routers in one process; veth: one pcycled a namespace, as root [ring]");
    add_turn("--cut", Kind::cut, "A-B", "Cut this link silently; may be repeated");
    add_turn("--fail", Kind::fail, "ROUTER", "Cut all this router's links; may be repeated");
    add_turn("--mend", Kind::mend, "A-B", "Take back an earlier cut; may be repeated");
    add_turn("--revive", Kind::revive, "ROUTER", "Take back an earlier --fail; may be repeated");
    CLI::Option* history = add_turn("--history", std::nullopt, "FILE",
                                    "Play a script of such events, one-way cuts and restarts");
    app.add_flag("--every-link", options.every_link, "First cut and mend each link in turn");
    app.add_flag("--every-router", options.every_router,
                 "First fail and revive each router in turn");
    app.add_option("--repeat", options.repeats, "Make each failure this many times [1]")
        ->check(CLI::Range(1, 100000))
        ->excludes(history);
    add_parsed(app, "--roll-out", options.next_plan, read_plan, "DIR",
               "Then move to this plan, under traffic; veth only");
    add_parsed(app, "--hold", options.hold, parse_duration, "DURATION",
               "Last, keep traffic running for this long");
    add_parsed(app, "--delay", options.delay, lab::parse_delay, "DURATION",
               "Of each link, one way; rings only [0s]");
    add_parsed(app, "--echo-interval", options.echo_interval, parse_echo_interval, "DURATION|auto",
               "As for pcycled; with 0s, only BFD finds a cut [auto]");
    add_parsed(app, "--bfd-interval", options.bfd_interval, parse_bfd_interval, "DURATION",
               "[ring: 100us for each 100 links; veth: 50ms]");
    app.add_option("--bfd-multiplier", arguments->multiplier, "[3]")->check(CLI::Range(1, 255));
    add_parsed(app, "--rate", options.rate, probe::parse_rate, "RATE",
               "Packets a second [ring: 500k; veth: 2k]");
    add_json_flag(app, arguments->as_json);
    return {&app, [arguments] { return run_lab(*arguments); }};
}

}  // namespace

Command add_lab_command(CLI::App& parent) {
    CLI::App& group = *parent.add_subcommand("lab", "Run a plan's routers on this machine")
                           ->require_subcommand(1);
    const Command run = add_lab_run_command(group);
    const Command compare = add_lab_compare_command(group);
    return {&group, [run, compare] {
                // The routers log on the thread that is being timed, so only errors are logged.
                if (spdlog::get_level() == spdlog::level::info)
                    spdlog::set_level(spdlog::level::err);
                return (run.app->parsed() ? run : compare).run();
            }};
}

}  // namespace pcycle
