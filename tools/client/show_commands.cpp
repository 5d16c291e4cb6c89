// Implements the commands show, events and fetch.
#include "control/show/listing_names.hpp"
#include "tools/client/daemon_request.hpp"
#include "tools/client/show_report.hpp"

namespace pcycle {
namespace {

Command add_show(CLI::App& parent) {
    const auto request =
        std::make_shared<DaemonRequest>(parent, "show", "List what a running router holds");
    const auto listing = std::make_shared<std::size_t>();
    add_choice<std::size_t>(request->app, "WHAT", *listing, listing_names, "What to list")
        ->required();
    request->pass("--port", "port", "PORT", "Only what is on this port");
    request->pass("--bypass", "bypass", "NAME", "Only what this bypass protects");
    request->pass("--label", "label", "N[-M]", "Only these incoming labels");
    request->pass("--prefix", "prefix", "PREFIX",
                  "Only routes that overlap this network or address");
    request->pass("--source", "source", "file|socket", "Only entries from this source");
    request->pass("--active", "active", "working|backup|none|local",
                  "Only entries whose packets go this way");
    request->pass_flag("--protected", "protected", true, "Only entries that a cut would not stop")
        ->excludes(request->pass_flag("--unprotected", "protected", false, "Only the others"));
    request->pass<std::int64_t>("--offset", "offset", "N", "Skip this many rows");
    request->pass<std::int64_t>("--limit", "limit", "N",
                                "At most this many rows [1000 in a table; all in JSON]");
    add_json_flag(request->app, request->as_json);
    return request->run_by([listing](DaemonRequest& self) {
        const std::string what(listing_names[*listing]);
        const auto kind = static_cast<Listing>(*listing);
        self.json["what"] = what;
        if (!self.as_json && kind < Listing::counters) self.json.emplace("limit", 1000);
        self.print_reply([&](const Json& reply) {
            return show_text(what, reply.at(what)) +
                   (reply.value("more", false)
                        ? "There are more: use a filter, --offset or --limit.\n"
                        : "");
        });
        return success;
    });
}

Command add_events(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(parent, "events",
                                                         "Follow what happens on a running router");
    request->pass<std::int64_t>("--after", "after", "SERIAL",
                                "Start after this event; 0 for all that are kept [with the next]");
    request->app.add_flag("--json", request->as_json, "Print one JSON object a line");
    return request->run_by([](const DaemonRequest& self) -> ExitStatus {
        Call call(self.socket, self.json);
        call.wait_for_ever();
        while (const std::optional<std::string> line = call.line())
            print_now(stdout, self.as_json ? *line + '\n' : event_text(Json::parse(*line)));
        throw std::runtime_error(
            "the daemon has stopped, or dropped this client for reading too slowly");
    });
}

Command add_fetch(CLI::App& parent) {
    return std::make_shared<DaemonRequest>(parent, "fetch", "Print the file that a router runs")
        ->run_by([](const DaemonRequest& self) {
            print_now(stdout, Call(self.socket, self.json).whole_reply());
            return success;
        });
}

}  // namespace

std::vector<Command> add_show_commands(CLI::App& parent) {
    return {add_show(parent), add_events(parent), add_fetch(parent)};
}

}  // namespace pcycle
