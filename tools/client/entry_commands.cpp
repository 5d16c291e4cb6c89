// Implements the commands route, label and update, which change single entries of a running router.
#include <charconv>

#include "config/io/json_reader.hpp"
#include "config/values/text.hpp"
#include "control/socket/server.hpp"
#include "tools/client/change_report.hpp"
#include "tools/client/daemon_request.hpp"

namespace pcycle {
namespace {

std::int64_t parse_whole_number(std::string_view text) {
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc() || end != text.end())
        throw InputError(fmt::format("{} is no whole number", quote(text)));
    return value;
}

/// Reads "200" or "200/300", as iproute2 writes a stack. "pop" is the empty stack.
Json parse_label_stack(std::string_view text) {
    Json stack = Json::array();
    if (text == "pop") return stack;
    for (const std::string_view label : split(text, "/,"))
        stack.push_back(parse_whole_number(label));
    if (stack.empty()) throw InputError("write a label, several as 200/300, or pop");
    return stack;
}

/// Repeating a flag that the current next hop already has starts another next hop.
void add_next_hop_flags(CLI::App& app, const std::shared_ptr<Json>& next_hops) {
    const auto add = [&](const std::string& flag, const char* key, const std::string& type,
                         const std::function<Json(std::string_view)>& parse,
                         const std::string& help) {
        const auto store = [=](const std::string& text) {
            if (next_hops->empty() || next_hops->back().contains(key))
                next_hops->push_back(Json::object());
            next_hops->back()[key] = parse_for(flag, parse, text);
        };
        app.add_option_function<std::string>(flag, store, help)
            ->type_name(type)
            ->trigger_on_parse();
    };
    const auto as_text = [](std::string_view text) { return Json(text); };
    add("--port", "port", "PORT", as_text,
        "Send by this port. For several next hops, give --port again, each followed by its other "
        "flags");
    add("--out", "out", "LABEL[/LABEL]...", parse_label_stack,
        "Write these labels, outermost first, or pop");
    add("--via", "via", "ADDRESS", as_text,
        "The gateway on a LAN, or the peer on a shared segment");
    add("--bypass", "bypass", "NAME", as_text,
        "Protect the next hop with this bypass of the router file");
    add("--merge-out", "merge_out", "LABEL[/LABEL]...", parse_label_stack,
        "What the bypass's merge point expects, if not --out");
    add("--weight", "weight", "N", parse_whole_number, "The next hop's part of the flows [1]");
}

ExitStatus send_update(const DaemonRequest& request) {
    const std::string text = Call(request.socket, request.json).whole_reply();
    const Json reply = Json::parse(text);
    fmt::print("{}", request.as_json ? text : update_text(reply) + warnings_text(reply));
    return success;
}

/// `list` is "routes" or "labels", and `key` is the key that names one of its entries.
Command add_adding(CLI::App& group, const char* list, const char* key, const std::string& type) {
    const auto request = std::make_shared<DaemonRequest>(
        group, "add", "Add an entry, or replace it. It outranks the router file's", "update");
    const auto entry = std::make_shared<Json>(Json::object());
    const auto next_hops = std::make_shared<Json>(Json::array());
    const bool is_route = std::string_view(list) == "routes";
    const auto store_key = [=](const std::string& text) {
        (*entry)[key] = is_route ? Json(text) : Json(parse_for(type, parse_whole_number, text));
    };
    request->app
        .add_option_function<std::string>(type, store_key,
                                          is_route ? "The network" : "The incoming label")
        ->required();
    add_next_hop_flags(request->app, next_hops);
    if (is_route)
        request->app
            .add_option_function<std::string>(
                "--type", [=](const std::string& text) { (*entry)["type"] = text; },
                "Drop the packets, in silence or with an ICMP error")
            ->type_name("blackhole|unreachable");
    add_json_flag(request->app, request->as_json);
    return request->run_by([=](DaemonRequest& self) {
        if (next_hops->size() > 1 ||
            (!next_hops->empty() && next_hops->front().contains("weight"))) {
            (*entry)["next_hops"] = *next_hops;
        } else if (!next_hops->empty()) {
            entry->update(next_hops->front());
        }
        self.json[list] = Json::array({*entry});
        return send_update(self);
    });
}

Command add_deleting(CLI::App& group, const char* list, const std::string& type) {
    const auto request = std::make_shared<DaemonRequest>(
        group, "del", "Remove entries that were added. The router file's then apply again",
        "update");
    const auto keys = std::make_shared<std::vector<std::string>>();
    request->app.add_option(type, *keys, "What to remove")->required();
    add_json_flag(request->app, request->as_json);
    return request->run_by([=](DaemonRequest& self) {
        for (const std::string& key : *keys)
            self.json["remove"][list].push_back(
                std::string_view(list) == "routes"
                    ? Json(key)
                    : Json(parse_for(type, parse_whole_number, key)));
        return send_update(self);
    });
}

Command add_update(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "update", "Change many routes and labels at once, whole or not at all");
    const auto path = std::make_shared<std::filesystem::path>();
    add_path(request->app, "FILE", *path, "FILE",
             R"(A JSON object with the keys "routes", "labels" and "remove")")
        ->required();
    add_json_flag(request->app, request->as_json);
    return request->run_by([path](DaemonRequest& self) {
        const SharedText text(read_file(*path, Server::longest_batch));
        const JsonDocument document(text, path->string());
        document.root().allow_keys({"command", "routes", "labels", "remove"});
        self.json.update(Json::parse(*text));
        self.json["command"] = "update";
        return send_update(self);
    });
}

}  // namespace

std::vector<Command> add_entry_commands(CLI::App& parent) {
    CLI::App& route = *parent.add_subcommand("route", "Add or remove routes on a running router")
                           ->require_subcommand(1);
    CLI::App& label =
        *parent.add_subcommand("label", "Add or remove label entries on a running router")
             ->require_subcommand(1);
    return {add_adding(route, "routes", "prefix", "PREFIX"),
            add_deleting(route, "routes", "PREFIX"), add_adding(label, "labels", "in", "LABEL"),
            add_deleting(label, "labels", "LABEL"), add_update(parent)};
}

}  // namespace pcycle
