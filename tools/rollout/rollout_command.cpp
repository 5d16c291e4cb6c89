// Implements `pcycle rollout`.
#include "config/io/files.hpp"
#include "config/plan/plan_folder.hpp"
#include "config/values/name.hpp"
#include "tools/cli/command.hpp"
#include "tools/render/json.hpp"
#include "tools/rollout/rollout.hpp"

namespace pcycle {
namespace {

struct RolloutArguments {
    std::filesystem::path folder;
    /// Each has the form ROUTER=PATH.
    std::vector<std::string> sockets;
    std::optional<std::filesystem::path> socket_folder;
    rollout::Options options;
    bool as_json = false;
};

std::vector<rollout::Member> members_for(const RolloutArguments& arguments) {
    std::vector<rollout::Member> members;
    for (const RouterConfig& router : read_plan(arguments.folder).routers) {
        const std::string stem = file_name_for(router.name);
        members.push_back(
            {router.name,
             arguments.socket_folder ? *arguments.socket_folder / (stem + ".sock") : "",
             SharedText(read_file(arguments.folder / "routers" / (stem + ".json"),
                                  limits::router_file_bytes))});
    }
    for (const std::string& flag : arguments.sockets) {
        // Both the name and the path may hold "=", so the longest name that fits counts.
        const auto fit = [&](const rollout::Member& member) {
            return flag.starts_with(member.router + '=') ? member.router.size() : 0;
        };
        rollout::Member& member = *std::ranges::max_element(members, {}, fit);
        if (fit(member) == 0)
            throw InputError(fmt::format(
                "--socket {}: write it as ROUTER=PATH, with a router of the plan", quote(flag)));
        member.socket = flag.substr(member.router.size() + 1);
    }
    for (const rollout::Member& member : members) {
        if (member.socket.empty())
            throw InputError(
                fmt::format("router {} has no socket: add --socket {}=PATH, or --sockets DIR",
                            quote(member.router), member.router));
    }
    return members;
}

/// Prints only the first lines of a long list. The JSON has all of them.
void print_entries(std::string_view heading, const std::vector<std::string>& lines) {
    constexpr std::size_t max_lines = 100;
    if (!lines.empty()) fmt::print("{}:\n", heading);
    for (std::size_t i = 0; i < std::min(lines.size(), max_lines); ++i)
        fmt::print("  {}\n", lines[i]);
    if (lines.size() > max_lines)
        fmt::print("  and {} more, which --json lists\n", lines.size() - max_lines);
}

ExitStatus run_rollout(const RolloutArguments& arguments) {
    using rollout::Outcome;
    const std::vector<rollout::Member> members = members_for(arguments);
    rollout::Options options = arguments.options;
    if (options.record.empty()) options.record = arguments.folder / "rollout";
    options.say = [&](const std::string& news) {
        print_now(arguments.as_json ? stderr : stdout, news + '\n');
    };
    const rollout::Result result = rollout::roll_out(members, options);
    if (!arguments.as_json && result.outcome != Outcome::rolled_back) {
        print_entries("Added by hand, and kept with the new plan", result.local.kept);
        print_entries("Not in the new plan", result.local.removed);
    }

    const std::string routers = counted(members.size(), "router");
    if (arguments.as_json) {
        fmt::print(
            "{}",
            format_json(
                {{"outcome", rollout::outcome_names[static_cast<std::size_t>(result.outcome)]},
                 {"routers", members.size()},
                 {"stages", result.stages},
                 {"applies", result.applies},
                 {"resumed", result.was_resumed},
                 {"kept", result.local.kept},
                 {"removed", result.local.removed},
                 {"refusal", result.refusal.empty() ? Json() : Json(result.refusal)}}));
    } else if (result.outcome == Outcome::checked) {
        fmt::print("{} would take the plan, in {}. Nothing has changed.\n", routers,
                   counted(result.stages, "stage"));
    } else {
        fmt::print("{} on {}.\n",
                   result.outcome == Outcome::done ? "The new plan is in force"
                                                   : "The earlier files are back in force",
                   routers);
    }
    if (!result.refusal.empty()) fmt::print(stderr, "pcycle: {}\n", result.refusal);
    return result.outcome == Outcome::rolled_back && !options.aborts ? fault_found : success;
}

}  // namespace

Command add_rollout_command(CLI::App& parent) {
    const auto arguments = std::make_shared<RolloutArguments>();
    rollout::Options& options = arguments->options;
    CLI::App& app =
        *parent.add_subcommand("rollout", "Move all routers to a new plan, with no packet lost");
    add_path(app, "DIR", arguments->folder, "DIR", "A plan, made with --from")->required();
    app.add_option("--socket", arguments->sockets, "One router's control socket; may be repeated")
        ->type_name("ROUTER=PATH")
        ->allow_extra_args(false);
    add_path(app, "--sockets", arguments->socket_folder, "DIR",
             "Where each other router's socket is, as ROUTER.sock");
    add_parsed(app, "--settle", options.settle, parse_duration, "DURATION",
               "Between stages, for packets on their way [1s]");
    add_path(app, "--record", options.record, "DIR",
             "Keeps both plans until the end [rollout, in the plan's folder]");
    CLI::Option* check = app.add_flag("--check", options.only_check,
                                      "Only ask the routers whether they would take it");
    app.add_flag("--abort", options.aborts, "Take back an unfinished roll-out")->excludes(check);
    app.add_flag("--discard-local", options.discards_local,
                 "Drop the routes, labels and port settings that were added to routers by hand");
    add_json_flag(app, arguments->as_json);
    return {&app, [arguments] { return run_rollout(*arguments); }};
}

}  // namespace pcycle
