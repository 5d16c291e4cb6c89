#include "control/metrics/metrics.hpp"

#include <rte_version.h>

#include "config/values/error.hpp"
#include "control/show/status.hpp"

namespace pcycle {
namespace {

/// A metric exports one number of a `pcycle show` listing, found by a JSON pointer. Names that end
/// in _total are counters, and the others are gauges.
struct Metric {
    std::string_view name;
    const char* pointer;
    std::string_view help;
    double unit = 1;
};
constexpr double microsecond = 1e-6;

constexpr auto port_metrics = std::to_array<Metric>({
    {"port_received_total", "/received", "Frames received."},
    {"port_sent_total", "/sent", "Frames sent."},
    {"port_repaired_total", "/repaired", "Packets for the port that took a backup."},
    {"port_failures_total", "/failures", "Times that the port failed."},
});
constexpr auto session_metrics = std::to_array<Metric>({
    {"bfd_falls_total", "/falls", "Times that the session fell from up."},
    {"bfd_sent_total", "/sent", "Hellos sent."},
    {"bfd_received_total", "/received", "Hellos taken."},
    {"bfd_unauthentic_total", "/refused/authentication", "Hellos that failed authentication."},
    {"bfd_detection_time_seconds", "/detection_time_us", "The silence that fails the link.",
     microsecond},
});
constexpr auto liveness_metrics = std::to_array<Metric>({
    {"port_suspicions_total", "/suspicions", "Times that missing echoes made the port suspect."},
    {"port_false_suspicions_total", "/false_suspicions", "Suspicions in which no echo was lost."},
    {"port_expected_outage_seconds", "/expected_outage_us",
     "How long a silent cut would lose the port's traffic.", microsecond},
    {"echo_sent_total", "/sent", "Echoes sent."},
    {"echo_lost_total", "/lost", "Echoes that never came back, although a later one did."},
    {"echo_loss_ratio", "/loss", "The share of the latest echoes that was lost."},
    {"echo_interval_seconds", "/echo_interval_us", "The time between echoes.", microsecond},
    {"echo_round_trip_seconds", "/round_trip_us", "The smoothed round trip.", microsecond},
    {"echo_jitter_seconds", "/jitter_us", "The smoothed change between round trips.", microsecond},
});
constexpr auto router_metrics = std::to_array<Metric>({
    {"fragmented_total", "/fragmented", "Packets that were fragmented."},
    {"notices_sent_total", "/notices/sent", "Messages of notices sent."},
    {"notices_received_total", "/notices/received", "Messages of notices taken."},
    {"hitless_resent_total", "/hitless/resent", "Packets of hitless LSPs that were sent again."},
    {"hitless_overflowed_total", "/hitless/overflowed",
     "Copies that were given up for want of room."},
    {"hitless_missing_total", "/hitless/missing", "Packets that were waited for in vain."},
    {"stalls_total", "/stalls/count", "Stalls of the poll loop."},
    {"longest_stall_seconds", "/stalls/longest_us", "The longest stall since the start.",
     microsecond},
    {"buffers", "/buffers/total", "Packet buffers."},
    {"free_buffers", "/buffers/free", "Packet buffers that are not in use."},
});

using MetricLabels = std::vector<std::pair<std::string_view, std::string>>;

/// This is what a listing says of a port, a peer or the router, with the labels that name it.
struct Item {
    MetricLabels labels;
    nlohmann::ordered_json json;
};

class Exposition {
public:
    void begin(std::string_view name, std::string_view help) {
        name_ = name;
        text += fmt::format("# HELP pcycle_{0} {1}\n# TYPE pcycle_{0} {2}\n", name, help,
                            name.ends_with("_total") ? "counter" : "gauge");
    }

    /// Names hold no control characters, so JSON's quoting is also Prometheus's.
    template <typename Number>
    void add(Number value, const MetricLabels& labels = {}) {
        std::string list;
        for (const auto& [key, label] : labels)
            list += fmt::format("{}{}={}", list.empty() ? '{' : ',', key, json_string(label));
        text += fmt::format("pcycle_{}{}{} {}\n", name_, list, list.empty() ? "" : "}", +value);
    }

    void add_table(std::span<const Metric> metrics, const std::vector<Item>& items) {
        for (const Metric& metric : metrics) {
            begin(metric.name, metric.help);
            for (const Item& item : items) {
                const auto& number =
                    item.json.at(nlohmann::ordered_json::json_pointer(metric.pointer));
                if (!number.is_null()) add(number.get<double>() * metric.unit, item.labels);
            }
        }
    }

    std::string text;

private:
    std::string_view name_;
};

void expose_ports(Exposition& out, const Router& router, Time now) {
    std::vector<Item> ports;
    for (const PortId id : router.config().port_ids())
        ports.push_back(
            {{{"port", router.config().port(id).name}}, describe_port(router, id, now)});
    out.begin("port_state", "1 for the state that the port is in.");
    for (const Item& port : ports) {
        for (const std::string_view state : health_names)
            out.add(port.json.at("state") == state,
                    {port.labels.front(), {"state", std::string(state)}});
    }
    out.begin("port_drained", "1 if either end has drained the link.");
    for (const PortId id : router.config().port_ids()) {
        const AdjacencyState state = router.plane.states[id];
        out.add(state.is_drained_here() || state.has(AdjacencyState::drained_by_peer),
                {{"port", router.config().port(id).name}});
    }
    out.add_table(port_metrics, ports);
}

void expose_peers(Exposition& out, const Router& router) {
    std::vector<Item> sessions;
    std::vector<Item> links;
    for (const auto& [id, peer] : router.tables.current().peers) {
        MetricLabels labels{{"port", router.config().port(peer.port).name}};
        if (peer.is_on_shared_segment()) labels.emplace_back("peer", to_string(peer.address));
        links.push_back({labels, describe_liveness(router, peer)});
        if (peer.bfd) sessions.push_back({labels, describe_session(router, peer)});
    }
    out.begin("port_suspect", "1 while missing echoes keep traffic away from the port.");
    for (const Item& link : links) out.add(link.json.at("tier") == "suspect", link.labels);
    out.begin("bfd_up", "1 if the session is up.");
    for (const Item& session : sessions) out.add(session.json.at("state") == "up", session.labels);
    out.add_table(session_metrics, sessions);
    out.add_table(liveness_metrics, links);
}

void expose_protection(Exposition& out, const Router& router) {
    const RunningConfig& running = *router.tables.running();
    std::map<std::string_view, std::size_t> entries{
        {"protected", 0}, {"exposed", 0}, {"unprotected", 0}, {"on_backup", 0}, {"no_way", 0}};
    const GroupLookup groups = router.tables.rib().group_lookup();
    router.tables.rib().groups().for_each([&](const GroupConfig& group, const EntryCount& count) {
        if (group.source == Source::connected || group.is_member ||
            (group.port.empty() && group.members.empty()))
            return;
        const EntryStatus status = running.status_of(group, groups, router.plane.states);
        const bool has_backup = !group.bypass.empty() || !group.members.empty();
        const char* working = status.is_protected ? "protected"
                              : has_backup        ? "exposed"
                                                  : "unprotected";
        entries[status.active == Active::working  ? working
                : status.active == Active::backup ? "on_backup"
                                                  : "no_way"] +=
            static_cast<std::size_t>(count.total());
    });
    out.begin("entries",
              "Labels and routes that lead to a port. Those exposed have a bypass, but no backup "
              "that works.");
    for (const auto& [state, count] : entries) out.add(count, {{"state", std::string(state)}});
    out.begin("broken_bypasses", "Bypasses that probes do not get through.");
    out.add(std::ranges::count_if(running.config.bypasses, [&](const Bypass& bypass) {
        return router.checks.is_broken(bypass);
    }));
    out.begin("links", "The network's links, as this router knows them.");
    for (const std::string_view state : health_names) {
        const auto has_it = [&](Health health) { return name_of(health) == state; };
        out.add(std::ranges::count_if(router.notices.health(), has_it),
                {{"state", std::string(state)}});
    }
}

std::string http_response(std::string_view status, const std::string& body) {
    return fmt::format(
        "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: "
        "{}\r\nConnection: close\r\n\r\n{}",
        status, body.size(), body);
}

}  // namespace

std::string format_metrics(const ApiContext& context, Time now) {
    const Router& router = context.router;
    Exposition out;
    out.begin("info", "The router's name and versions.");
    out.add(
        1,
        {{"router", router.config().name}, {"version", PCYCLE_VERSION}, {"dpdk", rte_version()}});
    out.begin("change_unconfirmed", "1 while a change is waiting to be confirmed.");
    out.add(context.changes.is_on_trial());
    expose_ports(out, router, now);
    expose_peers(out, router);
    expose_protection(out, router);
    out.begin("drops_total", "Frames dropped.");
    for (std::size_t i = 0; i < drop_names.size(); ++i)
        out.add(router.dropped(static_cast<Drop>(i)), {{"reason", std::string(drop_names[i])}});
    out.add_table(router_metrics, {Item{{}, describe_counters(router, context.pools)}});
    return std::move(out.text);
}

Protocol metrics_protocol(ApiContext context) {
    const auto answer = [context](const std::string& request, Time now) {
        if (!request.starts_with("GET /metrics ") && !request.starts_with("GET /metrics?"))
            return Reply::of(http_response("404 Not Found", "GET /metrics\n"));
        return Reply::of(http_response("200 OK", format_metrics(context, now)));
    };
    return {"\r\n\r\n", answer, [](std::string_view cause) {
                return http_response("400 Bad Request", std::string(cause) + '\n');
            }};
}

}  // namespace pcycle
