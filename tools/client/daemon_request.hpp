// Builds a command whose flags make up one request to a running pcycled.
#pragma once

#include "control/socket/client.hpp"
#include "tools/cli/command.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

class DaemonRequest : public std::enable_shared_from_this<DaemonRequest> {
public:
    /// `command` names the request to the daemon, if that differs from the command's `name`.
    DaemonRequest(CLI::App& parent, const std::string& name, const std::string& help,
                  const std::string& command = "")
        : app(*parent.add_subcommand(name, help)),
          json{{"command", command.empty() ? name : command}} {
        add_path(app, "--socket", socket, "PATH",
                 "The daemon's control socket [" + socket.string() + "]");
    }

    /// Adds an option whose value goes into the request under `key`.
    template <typename Value = std::string>
    CLI::Option* pass(const std::string& flag, const char* key, const std::string& type,
                      const std::string& help) {
        return app
            .add_option_function<Value>(
                flag, [this, key](const Value& value) { json[key] = value; }, help)
            ->type_name(type);
    }

    CLI::Option* pass_flag(const std::string& flag, const char* key, bool value,
                           const std::string& help) {
        return app.add_flag_callback(
            flag, [this, key, value] { json[key] = value; }, help);
    }

    CLI::Option* pass_duration(const std::string& flag, const char* key, const std::string& help) {
        const auto checked = [](const std::string& text) {
            parse_duration(text);
            return text;
        };
        return app
            .add_option_function<std::string>(
                flag,
                [=, this](const std::string& text) { json[key] = parse_for(flag, checked, text); },
                help)
            ->type_name("DURATION");
    }

    /// Sends the request. Prints the reply unchanged with --json, and otherwise through `describe`.
    void print_reply(const std::function<std::string(const Json&)>& describe,
                     std::optional<std::string_view> upload = {}) const {
        const std::string reply = Call(socket, json, upload).whole_reply();
        fmt::print("{}", as_json ? reply : describe(Json::parse(reply)));
    }

    Command run_by(std::function<ExitStatus(DaemonRequest&)> run) {
        return {&app, [self = shared_from_this(), run = std::move(run)] { return run(*self); }};
    }

    Command shown_by(std::function<std::string(const Json&)> describe) {
        add_json_flag(app, as_json);
        return run_by([describe = std::move(describe)](const DaemonRequest& self) {
            self.print_reply(describe);
            return success;
        });
    }

    CLI::App& app;
    Json json;
    /// The default is the socket of the systemd unit.
    std::filesystem::path socket = "/run/pcycle/control.sock";
    bool as_json = false;
};

}  // namespace pcycle
