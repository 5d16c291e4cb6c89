// Sends one LSP ping for a client. `pcycle ping` and `pcycle traceroute` make a series of these
// requests.
#include "control/api/inspection.hpp"
#include "control/host/injection.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

/// Reads an address, or the name of a router on the map, which stands for its loopback address.
IpAddress parse_target(const NetworkMap& map, std::string_view text) {
    const auto position =
        static_cast<std::size_t>(std::ranges::find(map.routers, text) - map.routers.begin());
    if (position < map.loopbacks.size()) return map.loopbacks[position];
    try {
        return parse_unicast_address(text);
    } catch (const InputError&) {
        if (map.loopbacks.empty()) throw;
        const std::vector<std::string_view> names(map.routers.begin(), map.routers.end());
        throw InputError(fmt::format("{} is neither an address nor a router{}", quote(text),
                                     suggest(text, names)));
    }
}

JsonObject describe_answer(const NetworkMap& map, const Pinger::Answer& answer) {
    const std::optional<RouterId> router = map.owner_of(answer.from);
    std::optional<JsonObject> next;
    if (const std::optional<lsp_ping::Downstream>& downstream = answer.downstream)
        next = JsonObject()
                   .add("address", to_string(downstream->address))
                   .add_json("labels", format_stack(downstream->labels))
                   .add("mtu", downstream->mtu);
    return JsonObject()
        .add("from", to_string(answer.from))
        .add("name", router ? std::optional(map.routers[*router]) : std::nullopt)
        .add("code", static_cast<unsigned>(answer.code))
        .add("result", name_of(answer.code))
        .add("round_trip_us", answer.round_trip / 1us)
        .add("next", next);
}

}  // namespace

Reply ping(const JsonValue& request, Router& router, Time now) {
    request.allow_keys({"command", "to", "ttl", "wait"});
    const IpAddress target = request.require("to").parsed(
        [&](auto text) { return parse_target(*router.tables.current().topology.map, text); });
    const auto ttl = request.find("ttl");
    Duration wait = 1s;
    if (const auto value = request.find("wait")) {
        wait = value->parsed(parse_duration);
        if (wait > 60s) value->refuse("the limit is 60s");
    }
    const auto sent = router.pinger.send_request(
        router.tables.current(), target,
        static_cast<std::uint8_t>(ttl ? ttl->integer(1, UINT8_MAX) : UINT8_MAX), now);
    inject_frames(router.host.outgoing(), router.plane);
    return {[&router, sent, target, end = now + wait](std::string& out, Time later) {
        if (!sent->answer && later < end) return Progress::waiting;
        const auto answer = sent->answer
                                ? std::optional(describe_answer(
                                      *router.tables.current().topology.map, *sent->answer))
                                : std::nullopt;
        out += JsonObject()
                   .add("router", router.config().name)
                   .add("to", to_string(target))
                   .add("port", sent->port_name)
                   .add_json("labels", format_stack(sent->labels))
                   .add("answer", answer)
                   .text() +
               '\n';
        return Progress::done;
    }};
}

}  // namespace pcycle
