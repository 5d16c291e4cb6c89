#include "tools/client/show_report.hpp"

#include <map>

#include <fmt/format.h>
#include "config/values/error.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

void flatten(const std::string& prefix, const Json& object, std::vector<Row>& rows) {
    for (const auto& [key, value] : object.items()) {
        if (value.is_object()) {
            flatten(prefix + key + '.', value, rows);
        } else {
            rows.push_back({prefix + key, cell_text(value)});
        }
    }
}

/// Lists the drivers' counters that are not zero, other than packet and byte totals, and all the
/// counters of an XDP program.
std::string driver_text(const Json& ports) {
    std::vector<Row> rows;
    for (const Json& port : ports) {
        for (const auto& [key, value] : port.at("driver").items()) {
            const bool is_volume = key.ends_with("x_packets") || key.ends_with("x_bytes");
            if (key.starts_with("xdp_") || (!is_volume && value != 0))
                rows.push_back({cell_text(port.at("name")), key, cell_text(value)});
        }
    }
    return rows.empty() ? "" : '\n' + format_table(rows);
}

/// Gives each path of a bypass a row of its own.
Json by_path(const Json& bypasses) {
    Json rows = Json::array();
    for (const Json& bypass : bypasses) {
        for (Json path : bypass.at("paths")) {
            path["path"] = path["state"];
            path.erase("state");
            if (!path["fault"].is_null()) path["probe"] = path["fault"];
            if (rows.empty() || rows.back()["of"] != bypass["bypass"]) path.update(bypass);
            path["of"] = bypass["bypass"];
            rows.push_back(path);
        }
    }
    return rows;
}

/// Follows a port on a shared segment with a row for each of its peers.
Json with_peers(const Json& ports) {
    Json rows = Json::array();
    for (const Json& port : ports) {
        rows.push_back(port);
        for (Json peer : port.value("peers", Json::array())) {
            peer["name"] = port.at("name");
            rows.push_back(peer);
        }
    }
    return rows;
}

/// Gives each next hop of an entry a row of its own.
Json by_next_hop(const Json& entries) {
    Json rows = Json::array();
    for (Json entry : entries) {
        if (entry.contains("type")) entry["port"] = entry["type"];
        if (!entry.contains("next_hops")) rows.push_back(entry);
        for (std::size_t i = 0; entry.contains("next_hops") && i < entry["next_hops"].size(); ++i) {
            Json row = entry;
            row.update(entry["next_hops"][i]);
            row["active"] = entry["next_hops_active"][i];
            rows.push_back(row);
        }
    }
    return rows;
}

}  // namespace

std::string cell_text(const Json& value) {
    if (value.is_null() || (value.is_array() && value.empty())) return "-";
    if (value.is_string()) return printable(value.get<std::string>());
    if (value.is_boolean()) return value == true ? "yes" : "no";
    if (!value.is_array()) return value.dump();
    std::string text;
    for (const Json& item : value) {
        if (!text.empty()) text += item.is_array() ? " or " : ",";
        text += cell_text(item);
    }
    return text;
}

std::string event_text(const Json& event) {
    return fmt::format("{}  {:8} {}\n", cell_text(event["time"]), cell_text(event["event"]),
                       cell_text(event["text"]));
}

std::string show_text(std::string_view what, const Json& listing) {
    std::vector<Row> rows;
    if (listing.is_object()) {
        flatten("", listing, rows);
        return format_table(rows);
    }
    const std::map<std::string_view, Row> columns{
        {"ports",
         {"name", "device", "state", "reasons", "addresses", "peer", "mtu", "failures", "received",
          "sent", "repaired", "tier"}},
        {"liveness",
         {"port", "tier", "echoes", "echo_interval_us", "round_trip_us", "jitter_us", "loss",
          "suspicions", "false_suspicions", "expected_outage_us", "peer"}},
        {"bfd",
         {"port", "peer", "state", "remote_state", "diagnostic", "transmit_interval_us",
          "detection_time_us", "falls"}},
        {"lsps",
         {"from", "to", "label", "role", "recovery", "hitless", "on", "paths", "protected", "why"}},
        {"neighbours", {"port", "address", "mac", "kind", "fixed"}},
        {"cycles", {"in", "out", "port", "state", "via"}},
        {"protection",
         {"bypass", "protects", "state", "labels", "routes", "port", "out", "path", "probe",
          "via"}},
        {"events", {"serial", "time", "event", "text"}},
        {"links", {"link", "ends", "state"}},
        {"labels",
         {"in", "out", "port", "cycle", "bypass", "active", "protected", "source", "via",
          "weight"}},
        {"routes",
         {"prefix", "out", "port", "via", "bypass", "active", "protected", "source", "weight"}}};
    const Row& keys = columns.at(what);
    rows.push_back(keys);
    Json items = listing;
    if (what == "ports") items = with_peers(listing);
    if (what == "protection") items = by_path(listing);
    if (what == "labels" || what == "routes") items = by_next_hop(listing);
    for (const Json& item : items) {
        Row& row = rows.emplace_back();
        for (const std::string& key : keys) row.push_back(cell_text(item.value(key, Json())));
    }
    return format_table(rows) + (what == "ports" ? driver_text(listing) : "");
}

}  // namespace pcycle
