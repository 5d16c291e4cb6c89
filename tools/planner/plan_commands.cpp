// Implements `pcycle plan` and `pcycle compare`.
#include <fmt/core.h>

#include <atomic>
#include <csignal>

#include "config/io/files.hpp"
#include "tools/cli/command.hpp"
#include "tools/import/read_network.hpp"
#include "tools/planner/compare_report.hpp"
#include "tools/planner/plan_changes.hpp"
#include "tools/planner/plan_report.hpp"
#include "tools/planner/scheme_comparison.hpp"
#include "tools/planner/traffic.hpp"
#include "tools/render/pages.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

std::atomic<bool> was_interrupted = false;

/// Holds the arguments that both commands take.
struct StudyArguments {
    std::string file;
    ReadOptions reading;
    std::optional<Pattern> pattern;
    std::uint64_t seed = 1;
    double total = 0;
    std::optional<Scheme> scheme;
    std::optional<Protect> protect;
    std::optional<Objective> objective;
    Merge merge = Merge::any;
    PlanOptions options;
    /// This is the folder that `options.earlier` was read from.
    std::string earlier_folder;
    std::string output;
    bool as_json = false;
};

void add_study_options(CLI::App& app, StudyArguments& arguments) {
    const auto as_it_is = [](const std::string& text) { return text; };
    PlanOptions& options = arguments.options;
    app.add_option("NETWORK", arguments.file,
                   "YAML, an edge list, CSV, or the file of another tool (see the manual)")
        ->required();
    CLI::Option* demands = add_parsed(app, "--demands", arguments.reading.demands, as_it_is, "FILE",
                                      "A list or matrix of demands, in place of the network's");
    add_parsed(app, "--encoding", arguments.reading.encoding, as_it_is, "NAME",
               "Of input that is not Unicode [Windows-1252]");
    add_choice<Pattern>(app, "--traffic", arguments.pattern, pattern_names,
                        "Demands between all routers, in place of the network's")
        ->excludes(demands);
    app.add_option("--seed", arguments.seed, "For --traffic [1]");
    app.add_option("--total", arguments.total, "Scale the demands to this sum")
        ->check(CLI::Range(1e-9, limits::largest_number));
    app.add_option("--max-hops", options.max_hops, "The longest detour")
        ->check(CLI::Range(std::size_t{1}, limits::detour_hops));
    app.add_option("--area-size", options.area_size, "Routers in an automatic area [8]")
        ->check(CLI::Range(std::size_t{3}, limits::detour_hops));
    app.add_option(
           "--tolerance", options.tolerance,
           "Spare capacity that optimal may add for fewer cycles and shorter detours [0.02]")
        ->check(CLI::Range(0.0, 100.0));
    add_parsed(app, "--time-limit", options.time_limit, parse_duration, "DURATION",
               "For each search, in place of a fixed amount of work");
    add_parsed(app, "--max-delay", options.max_delay, parse_duration, "DURATION",
               "The most delay that a repair may add");
    app.add_flag("--plain-ip", options.plain_ip,
                 "Carry all traffic without labels, but on detours");
    app.add_flag("--ecmp", options.ecmp, "Split demands over their equal-cost shortest paths");
    add_json_flag(app, arguments.as_json);
}

Network load_network(const StudyArguments& arguments) {
    if (std::isnan(arguments.total) || std::isnan(arguments.options.tolerance) ||
        std::isnan(arguments.options.delay_ratio.value_or(0)))
        throw InputError("--total, --tolerance and --delay-ratio take a number");
    Network network = read_network(arguments.file, arguments.reading);
    if (arguments.pattern || (arguments.total != 0 && !network.demands)) {
        network.demands =
            make_traffic(network, arguments.pattern.value_or(Pattern::equal), arguments.seed);
    }
    if (arguments.total != 0) scale_to(*network.demands, arguments.total);
    return network;
}

/// While `optimal` searches, it shows its progress, and the first Ctrl-C ends it with the best so
/// far.
void attend_searches(PlanOptions& options) {
    options.is_interrupted = [] { return was_interrupted.load(); };
    options.show_progress = [start = Clock::now(), next = 2s](std::string_view state) mutable {
        if (Clock::now() < start + next) return;
        next = std::chrono::duration_cast<std::chrono::seconds>(Clock::now() - start) + 2s;
        fmt::print(stderr, "pcycle: {:.0f} s: {}\n", in_seconds(Clock::now() - start), state);
    };
    std::signal(SIGINT, [](int number) {
        was_interrupted = true;
        std::signal(number, SIG_DFL);
    });
}

void check_objective(const PlanOptions& options, std::optional<Objective> named) {
    const bool limits_cycles = options.max_cycles || options.one_cycle_per_link;
    if (options.objective != Objective::oversubscription && limits_cycles) {
        throw InputError(
            "--max-cycles and --one-cycle-per-link belong to --objective oversubscription: add "
            "that");
    }
    // Every scheme accepts --objective spare.
    if (named.value_or(Objective::spare) != Objective::spare && options.scheme != Scheme::optimal)
        throw InputError("--objective belongs to --scheme optimal: choose that");
    if (options.delay_ratio &&
        (options.objective != Objective::balanced || options.scheme != Scheme::optimal)) {
        throw InputError(
            "--delay-ratio belongs to --scheme optimal with --objective balanced: choose those");
    }
}

ExitStatus run_plan(const StudyArguments& arguments) {
    Network network = load_network(arguments);
    PlanOptions options = arguments.options;
    options.objective = arguments.objective.value_or(options.objective);
    const bool has_cycles = !network.cycles.empty() &&
                            arguments.objective.value_or(Objective::spare) == Objective::spare;
    options.scheme = arguments.scheme.value_or(has_cycles ? Scheme::given : options.scheme);
    options.protect = arguments.protect.value_or(options.protect);
    check_objective(options, arguments.objective);
    options.merge_at_next_hop = arguments.merge == Merge::next_hop;
    if (options.merge_at_next_hop && options.recovery != Recovery::least_cost)
        throw InputError("--merge next-hop belongs to --recovery least-cost: choose that");
    if (options.plain_ip && (options.hitless || options.recovery != Recovery::local))
        throw InputError(
            "plain IP is only recovered locally, and is not hitless: leave out --plain-ip");

    if (options.scheme == Scheme::optimal) attend_searches(options);
    const Design design(std::move(network), options);
    Json report = plan_json(design);
    if (options.earlier) report["changes"] = changes_since(arguments.earlier_folder, report);
    std::map<std::string, std::string> files = plan_pages(report);
    const std::string& json = files["report.json"] = format_json(report);
    write_plan(arguments.output, design.labelled.plan, files);
    if (arguments.as_json) {
        fmt::print("{}", json);
    } else {
        fmt::print("{}{}\nThe plan is in {}; report.html there draws it.\n", plan_text(design),
                   options.earlier ? changes_text(report["changes"]) : "",
                   printable(arguments.output));
    }
    return success;
}

ExitStatus run_compare(const StudyArguments& arguments) {
    const Network network = load_network(arguments);
    if (!arguments.output.empty()) require_writable(arguments.output);
    PlanOptions options = arguments.options;
    attend_searches(options);
    const Json comparison = compare_schemes(network, options, arguments.protect);
    if (!arguments.output.empty()) write_file(arguments.output, comparison_page(comparison));
    fmt::print("{}", arguments.as_json ? format_json(comparison_json(comparison))
                                       : comparison_text(comparison));
    return success;
}

}  // namespace

Command add_plan_command(CLI::App& parent) {
    const auto arguments = std::make_shared<StudyArguments>();
    PlanOptions& options = arguments->options;
    CLI::App& app = *parent.add_subcommand(
        "plan", "Design protection for a network, and write one file for each router");
    app.add_option("-o,--output", arguments->output, "Where the plan goes")
        ->required()
        ->type_name("DIR");
    const auto read_earlier = [arguments](const std::string& folder) {
        arguments->earlier_folder = folder;
        return std::make_shared<const Plan>(read_plan(folder));
    };
    add_parsed(app, "--from", options.earlier, read_earlier, "DIR",
               "The plan that the routers run: keep what is unchanged, ready for pcycle rollout");
    add_choice<Scheme>(app, "--scheme", arguments->scheme, scheme_names,
                       "How detours are chosen [optimal; given, if the network has cycles]");
    add_choice<Protect>(app, "--protect", arguments->protect, protect_names,
                        "Which failures to plan for [both]");
    add_choice<Objective>(app, "--objective", arguments->objective, objective_names,
                          "What optimal minimises; balanced is spare, within the capacities and "
                          "limits on delay [balanced]");
    app.add_option_function<double>(
           "--delay-ratio", [&options](double ratio) { options.delay_ratio = ratio; },
           "For balanced: the mean delay that repairs may add, over TI-LFA's [2]")
        ->check(CLI::Range(0.0, 1000.0));
    app.add_option_function<std::size_t>(
           "--max-cycles", [&options](std::size_t count) { options.max_cycles = count; },
           "For oversubscription")
        ->check(CLI::Range(std::size_t{1}, limits::links));
    app.add_flag("--one-cycle-per-link", options.one_cycle_per_link, "For oversubscription");
    app.add_flag("--plain-bypasses", options.plain_bypasses,
                 "Label each detour as a plain RFC 4090 bypass, for other vendors' merge points");
    add_choice<Recovery>(app, "--recovery", options.recovery, recovery_names,
                         "How LSPs get round failures, where their demands do not say [local]");
    add_choice<Merge>(app, "--merge", arguments->merge, merge_names,
                      "Where a least-cost path may rejoin its LSP [any]");
    app.add_flag("--hitless", options.hitless,
                 "Resend and reorder, so that a repair loses no packet");
    add_parsed(
        app, "--hitless-margin", options.hitless_margin, parse_hitless_margin, "DURATION",
        "What a hitless repair may take beyond detection: link delays, there and back [1ms]");
    add_study_options(app, *arguments);
    return {&app, [arguments] { return run_plan(*arguments); }};
}

Command add_compare_command(CLI::App& parent) {
    const auto arguments = std::make_shared<StudyArguments>();
    CLI::App& app = *parent.add_subcommand(
        "compare", "Set all schemes side by side on one network, beside TI-LFA");
    add_choice<Protect>(app, "--protect", arguments->protect, protect_names,
                        "Only these failures [each of the three]");
    app.add_option("--html", arguments->output, "Write a page with charts and drawings here")
        ->type_name("FILE");
    add_study_options(app, *arguments);
    return {&app, [arguments] { return run_compare(*arguments); }};
}

}  // namespace pcycle
