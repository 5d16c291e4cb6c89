#include "control/api/requests.hpp"

#include <climits>
#include "control/api/inspection.hpp"
#include "control/file/file_warnings.hpp"
#include "control/show/listings.hpp"

namespace pcycle {
namespace {

bool flag_in(const JsonValue& request, std::string_view key) {
    const auto value = request.find(key);
    return value && value->boolean();
}

Reply show(const JsonValue& request, const ApiContext& context, Time now) {
    const JsonValue what = request.require("what");
    const auto found = std::ranges::find(listing_names, what.text());
    if (found == listing_names.end())
        what.refuse(fmt::format("nothing called {} can be shown{}", quote(what.text()),
                                suggest(what.text(), listing_names)));
    const auto listing = static_cast<Listing>(found - listing_names.begin());
    return list(listing, Filter(request, listing, context.router.config()), context.router,
                context.changes, context.pools, now);
}

Reply set_bfd(const JsonValue& request, const ApiContext& context) {
    request.allow_keys({"command", "port", "peer", "interval", "multiplier", "enabled"});
    const RunningConfig& running = context.router.tables.current();
    const std::string_view port = request.require("port").text();
    std::vector<const Peer*> peers = running.peers_on(running.config.require_port(port));
    bfd::Command command;
    if (const auto value = request.find("interval"))
        command.interval = value->parsed(parse_bfd_interval);
    if (const auto value = request.find("multiplier")) command.multiplier = value->integer(1, 255);
    if (const auto value = request.find("enabled")) command.enabled = value->boolean();
    if (const auto value = request.find("peer")) {
        std::erase_if(peers, [address = value->parsed(parse_address)](const Peer* peer) {
            return peer->address != address;
        });
        if (peers.empty()) value->refuse(fmt::format("port {} has no such peer", quote(port)));
    }
    std::erase_if(peers, [](const Peer* peer) { return !peer->bfd; });
    if (peers.empty()) throw InputError(fmt::format("port {} runs no BFD", quote(port)));
    for (const Peer* peer : peers) {
        command.adjacency = peer->adjacency;
        context.changes.set_bfd(command);
    }
    return Reply::of(JsonObject().add("done", true));
}

Reply apply_file(const JsonValue& request, Changes& changes) {
    request.allow_keys({"command", "bytes", "origin", "check", "at_restart", "confirm_within",
                        "expect", "devices"});
    Changes::Apply order{
        {.origin = "the file"}, flag_in(request, "check"), flag_in(request, "at_restart")};
    if (const auto value = request.find("origin"))
        order.file.origin = cut_to(value->text(), PATH_MAX);
    if (const auto value = request.find("expect")) order.expected = value->text();
    if (const auto value = request.find("devices")) {
        value->each_member(limits::ports, [&](std::string_view port, const JsonValue& device) {
            order.ports.push_back(fmt::format("{}={}", port, device.text()));
        });
    }
    if (const auto value = request.find("confirm_within")) {
        order.confirm_within = value->parsed(parse_duration);
        if (order.confirm_within == Duration() || order.confirm_within > Changes::longest_trial)
            value->refuse("it must be more than 0s, and at most " +
                          to_string(Changes::longest_trial));
        if (order.at_restart) value->refuse("a file for the next start cannot be tried out");
    }
    return {.upload_bytes = static_cast<std::size_t>(
                request.require("bytes").integer(0, limits::router_file_bytes)),
            .after_upload = [&changes, order](std::string text) mutable {
                order.file.text = SharedText(std::move(text));
                return changes.apply(std::move(order));
            }};
}

Reply set_keys(const JsonValue& request, Router& router) {
    request.allow_keys({"command", "bytes"});
    return {
        .upload_bytes =
            static_cast<std::size_t>(request.require("bytes").integer(0, limits::key_file_bytes)),
        .after_upload = [&router](std::string text) -> Reply {
            return {[&router, keys = parse_key_file(std::move(text), "the key file")](
                        std::string& out, Time now) {
                router.sessions.set_keys(router.config(), keys);
                router.event_log.add(now, "keys", EventLog::Severity::info,
                                     "the router now has " + counted(keys.size(), "key"));
                out += JsonObject()
                           .add("router", router.config().name)
                           .add("keys", keys.size())
                           .add_json("warnings",
                                     json_list(warnings_about(keys, router.config()), json_string))
                           .text() +
                       '\n';
                return Progress::done;
            }};
        }};
}

Reply fetch(const Changes& changes) {
    return {[text = changes.running().text, sent = std::size_t{0}](std::string& out,
                                                                   Time /*now*/) mutable {
        out.append(*text, sent, reply_piece);
        sent += reply_piece;
        return sent < text->size() ? Progress::more : Progress::done;
    }};
}

Reply drain(const JsonValue& request, const ApiContext& context, bool is_drained) {
    request.allow_keys({"command", "ports"});
    const RouterConfig& config = context.router.config();
    std::vector<PortId> ports;
    if (const auto list = request.find("ports")) {
        list->each(limits::ports, [&](const JsonValue& item) {
            ports.push_back(config.require_port(item.text()));
            if (!config.port(ports.back()).has_routers())
                throw InputError(
                    fmt::format("port {} is a LAN, which has no way round it", quote(item.text())));
        });
    } else {
        for (std::size_t i = 0; i < config.ports.size(); ++i) {
            if (config.ports[i].has_routers()) ports.push_back(port_at(i));
        }
    }
    return context.changes.drain(ports, is_drained);
}

Reply follow_events(const JsonValue& request, const EventLog& event_log) {
    request.allow_keys({"command", "after"});
    const auto after = request.find("after");
    const std::uint64_t first =
        std::min(event_log.last_serial(),
                 after ? static_cast<std::uint64_t>(after->integer(0, INT64_MAX)) : UINT64_MAX);
    const auto write = [&event_log, last = first](std::string& out, Time /*now*/) mutable {
        while (out.size() < reply_piece) {
            const EventLog::Event* event = event_log.after(last);
            if (event == nullptr) return Progress::waiting;
            out += event->json() + '\n';
            last = event->serial;
        }
        return Progress::more;
    };
    return {.write = write, .is_stream = true};
}

Reply answer_request(const std::string& text, const ApiContext& context, Time now) {
    // Only an update may be this long, and a helper thread parses it, not this one.
    if (text.size() > Server::longest_request) return context.changes.updates().submit(text);
    const JsonDocument document(text, "request");
    const JsonValue request = document.root();
    const JsonValue value = request.require("command");
    const std::string_view command = value.text();
    if (command == "show") return show(request, context, now);
    if (command == "update") return context.changes.updates().submit(text);
    if (command == "keys") return set_keys(request, context.router);
    if (command == "bfd") return set_bfd(request, context);
    if (command == "apply") return apply_file(request, context.changes);
    if (command == "drain" || command == "undrain")
        return drain(request, context, command == "drain");
    if (command == "events") return follow_events(request, context.router.event_log);
    if (command == "explain") return explain(request, context.router);
    if (command == "trace") return trace(request, context.router, now);
    if (command == "capture") return capture(request, context.router, now);
    if (command == "ping") return ping(request, context.router, now);
    if (command == "confirm" || command == "undo" || command == "discard" || command == "fetch") {
        request.allow_keys({"command"});
        if (command == "fetch") return fetch(context.changes);
        if (command == "discard") return context.changes.discard();
        return command == "confirm" ? context.changes.confirm() : context.changes.undo();
    }
    constexpr auto commands = std::to_array<std::string_view>(
        {"show", "bfd", "keys", "update", "apply", "confirm", "undo", "discard", "fetch", "drain",
         "undrain", "events", "explain", "trace", "capture", "ping"});
    value.refuse(fmt::format("no command {}{}", quote(command), suggest(command, commands)));
}

}  // namespace

Protocol control_protocol(ApiContext context) {
    return {"\n",
            [context](const std::string& request, Time now) {
                return answer_request(request, context, now);
            },
            [](std::string_view cause) { return JsonObject().add("error", cause).text() + '\n'; },
            R"("update")"};
}

}  // namespace pcycle
