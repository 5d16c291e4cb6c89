#include "tools/report/show_report.hpp"

#include <map>

#include "config/error.hpp"
#include "tools/report/table.hpp"

namespace pcycle {
namespace {

std::string text_of(const Json& value) {
    if (value.is_null() || (value.is_array() && value.empty())) return "-";
    if (value.is_string()) return printable(value.get<std::string>());
    if (value.is_boolean()) return value == true ? "yes" : "no";
    if (!value.is_array()) return value.dump();
    std::string text;
    for (const Json& item : value) {
        if (!text.empty()) text += item.is_array() ? " or " : ",";
        text += text_of(item);
    }
    return text;
}

void flatten(const std::string& prefix, const Json& object, std::vector<Row>& rows) {
    for (const auto& [key, value] : object.items()) {
        if (value.is_object()) {
            flatten(prefix + key + '.', value, rows);
        } else {
            rows.push_back({prefix + key, text_of(value)});
        }
    }
}

/// The drivers' counters that mean trouble, and all of an XDP program's.
std::string driver_text(const Json& ports) {
    std::vector<Row> rows;
    for (const Json& port : ports) {
        for (const auto& [key, value] : port.at("driver").items()) {
            const bool is_volume = key.ends_with("x_packets") || key.ends_with("x_bytes");
            if (key.starts_with("xdp_") || (!is_volume && value != 0))
                rows.push_back({text_of(port.at("name")), key, text_of(value)});
        }
    }
    return rows.empty() ? "" : '\n' + format_table(rows);
}

}  // namespace

std::string show_text(std::string_view what, const Json& listing) {
    std::vector<Row> rows;
    if (listing.is_object()) {
        flatten("", listing, rows);
        return format_table(rows);
    }
    const std::map<std::string_view, Row> columns{
        {"ports",
         {"name", "device", "state", "reasons", "addresses", "peer", "mtu", "failures", "received",
          "sent", "repaired"}},
        {"bfd",
         {"port", "peer", "state", "remote_state", "diagnostic", "transmit_interval_us",
          "detection_time_us", "falls"}},
        {"lsps",
         {"from", "to", "label", "role", "recovery", "hitless", "on", "paths", "protected", "why"}},
        {"links", {"link", "ends", "state"}},
        {"labels", {"in", "out", "port", "cycle", "bypass", "active", "protected"}},
        {"routes", {"prefix", "out", "port", "via", "bypass", "active", "protected"}}};
    const Row& keys = columns.at(what);
    rows.push_back(keys);
    for (const Json& item : listing) {
        Row& row = rows.emplace_back();
        for (const std::string& key : keys) row.push_back(text_of(item.value(key, Json())));
    }
    return format_table(rows) + (what == "ports" ? driver_text(listing) : "");
}

}  // namespace pcycle
