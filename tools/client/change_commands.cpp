// Implements the commands apply, confirm, undo, discard, drain, undrain, bfd and keys.
#include "config/router/keys.hpp"
#include "config/values/limits.hpp"
#include "tools/client/change_report.hpp"
#include "tools/client/daemon_request.hpp"

namespace pcycle {
namespace {

Command add_apply(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "apply", "Give a running router a new file, whole or not at all");
    request->pass("ROUTER.json", "origin", "FILE", "The router file")->required();
    request->pass_flag("--check", "check", true, "Only show what would change");
    request->pass_duration("--confirm-within", "confirm_within",
                           "Roll back unless pcycle confirm comes in this time");
    request->pass_flag("--at-restart", "at_restart", true, "Only stage it for the next start");
    request->app
        .add_option_function<std::vector<std::string>>(
            "--port",
            [&json = request->json](const std::vector<std::string>& flags) {
                for (const std::string& flag : flags) {
                    // The daemon joins the two again, and knows where a name with "=" in it ends.
                    const std::size_t equals = flag.find('=');
                    if (equals == std::string::npos)
                        throw InputError(
                            fmt::format("--port {}: write it as NAME=DEVICE", quote(flag)));
                    if (!json["devices"]
                             .emplace(flag.substr(0, equals), flag.substr(equals + 1))
                             .second)
                        throw InputError(fmt::format(
                            "--port {}: this port has a device already: keep one", quote(flag)));
                }
            },
            "The device for a new port, or another device for a port, as pcycled takes it")
        ->type_name("NAME=DEVICE")
        ->allow_extra_args(false);
    add_json_flag(request->app, request->as_json);
    return request->run_by([](const DaemonRequest& self) {
        const bool is_stored = self.json.contains("at_restart") && !self.json.contains("check");
        self.print_reply(
            [&](const Json& reply) { return change_text(reply, is_stored) + warnings_text(reply); },
            read_file(self.json["origin"].get<std::string>(), limits::router_file_bytes));
        return success;
    });
}

Command add_drain(CLI::App& parent, const std::string& name, const std::string& help) {
    const auto request = std::make_shared<DaemonRequest>(parent, name, help);
    CLI::Option* ports = request->pass<std::vector<std::string>>("PORT", "ports", "PORT",
                                                                 "Ports that link to routers");
    CLI::Option* all = request->app.add_flag("--all")
                           ->description("All such ports: the whole router")
                           ->excludes(ports);
    request->app.parse_complete_callback([=] {
        if (ports->empty() && all->empty())
            throw InputError("name a port, or give --all for the whole router");
    });
    return request->shown_by(drain_text);
}

Command add_bfd(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "bfd",
        "Change a BFD session, until a restart or a file that changes the same timer");
    request->pass("PORT", "port", "PORT", "The port")->required();
    request->pass("--peer", "peer", "ADDRESS", "On a shared segment, only this peer");
    request->pass("--interval", "interval", "DURATION", "Between hellos");
    request->pass<int>("--multiplier", "multiplier", "N", "Hellos missed before the port is dead");
    request->pass_flag("--down", "enabled", false, "Go AdminDown: both ends use their backups")
        ->excludes(request->pass_flag("--up", "enabled", true, "End AdminDown"));
    return request->shown_by([](const Json& /*reply*/) { return ""; });
}

Command add_keys(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "keys", "Give a running router other keys for BFD and notices, until a restart");
    const auto path = std::make_shared<std::filesystem::path>();
    add_path(request->app, "KEYS.json", *path, "FILE", "The key file, as pcycled --keys takes it")
        ->required();
    add_json_flag(request->app, request->as_json);
    return request->run_by([path](const DaemonRequest& self) {
        read_key_file(*path);
        self.print_reply(
            [](const Json& reply) {
                return fmt::format("The router now has {}.\n{}", counted(reply.at("keys"), "key"),
                                   warnings_text(reply));
            },
            read_file(*path, limits::key_file_bytes));
        return success;
    });
}

}  // namespace

std::vector<Command> add_change_commands(CLI::App& parent) {
    return {add_apply(parent),
            std::make_shared<DaemonRequest>(parent, "confirm",
                                            "Keep a change that would be rolled back")
                ->shown_by([](const Json& reply) {
                    return "The change is confirmed.\n" + warnings_text(reply);
                }),
            std::make_shared<DaemonRequest>(parent, "undo",
                                            "Go back to the file before the last change")
                ->shown_by([](const Json& reply) {
                    return change_text(reply, false) + warnings_text(reply);
                }),
            std::make_shared<DaemonRequest>(parent, "discard",
                                            "Withdraw the file that is staged for the next start")
                ->shown_by([](const Json& /*reply*/) { return "No file is staged any more.\n"; }),
            add_drain(parent, "drain", "Move traffic off links, at both ends, for maintenance"),
            add_drain(parent, "undrain", "Let traffic back onto drained links"),
            add_bfd(parent),
            add_keys(parent)};
}

}  // namespace pcycle
