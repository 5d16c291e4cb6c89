// pcycle show and pcycle bfd: the commands that talk to a running pcycled.
#include <fmt/core.h>

#include "control/daemon/control_socket.hpp"
#include "control/daemon/listing_names.hpp"
#include "tools/cli/command.hpp"
#include "tools/report/show_report.hpp"

namespace pcycle {
namespace {

void add_socket_option(CLI::App& app, std::string& socket) {
    app.add_option("--socket", socket, "The daemon's control socket")
        ->required()
        ->type_name("PATH");
}

/// Throws InputError if the daemon refuses.
std::string ask(const std::string& socket, const Json& request) {
    std::string reply =
        ask_daemon(socket, request.dump(-1, ' ', false, Json::error_handler_t::replace));
    if (!reply.ends_with("}\n")) throw std::runtime_error("the daemon's reply was cut short");
    if (reply.starts_with(R"({"error")"))
        throw InputError(Json::parse(reply).at("error").get<std::string>());
    return reply;
}

}  // namespace

Command add_show_command(CLI::App& parent) {
    struct Arguments {
        std::size_t what = 0;
        std::string socket;
        bool as_json = false;
    };
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& app = *parent.add_subcommand("show", "List what a running router holds");
    add_choice<std::size_t>(app, "WHAT", arguments->what, listing_names, "What to list")
        ->required();
    add_socket_option(app, arguments->socket);
    add_json_flag(app, arguments->as_json);

    return {
        &app, [arguments] {
            const std::string what(listing_names[arguments->what]);
            const std::string reply = ask(arguments->socket, {{"command", "show"}, {"what", what}});
            fmt::print("{}",
                       arguments->as_json ? reply : show_text(what, Json::parse(reply).at(what)));
            return success;
        }};
}

Command add_bfd_command(CLI::App& parent) {
    struct Arguments {
        std::string socket;
        Json request{{"command", "bfd"}};
    };
    const auto arguments = std::make_shared<Arguments>();
    Json& request = arguments->request;
    CLI::App& app = *parent.add_subcommand(
        "bfd", "Change a running router's BFD session, until the router restarts");
    app.add_option_function<std::string>(
           "PORT", [&](const std::string& name) { request["port"] = name; }, "The port")
        ->required();
    app.add_option_function<std::string>(
           "--interval", [&](const std::string& text) { request["interval"] = text; },
           "Between hellos")
        ->type_name("DURATION");
    app.add_option_function<int>(
        "--multiplier", [&](int value) { request["multiplier"] = value; },
        "Hellos missed before the port is dead");
    CLI::Option* down = app.add_flag_callback(
        "--down", [&] { request["enabled"] = false; }, "Go AdminDown: both ends use their backups");
    app.add_flag_callback(
           "--up", [&] { request["enabled"] = true; }, "End AdminDown")
        ->excludes(down);
    add_socket_option(app, arguments->socket);

    return {&app, [arguments] {
                ask(arguments->socket, arguments->request);
                return success;
            }};
}

}  // namespace pcycle
