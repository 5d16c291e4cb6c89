#include "tools/client/packet_report.hpp"

#include <fmt/format.h>

#include "tools/client/show_report.hpp"
#include "tools/render/table.hpp"

namespace pcycle {
namespace {

std::string frame_text(const Json& frame) {
    std::string text;
    for (const Json& entry : frame.value("labels", Json::array()))
        text += fmt::format("label {} (TTL {}), ", entry["label"].dump(), entry["ttl"].dump());
    if (frame.contains("number")) text += "number " + frame["number"].dump() + ", ";
    if (frame.contains("ip")) {
        const Json& ip = frame["ip"];
        text += fmt::format("{} > {} (TTL {}), ", cell_text(ip["source"]),
                            cell_text(ip["destination"]), ip["ttl"].dump());
    }
    if (text.empty() && frame.contains("ethertype"))
        text = "EtherType " + cell_text(frame["ethertype"]) + ", ";
    return text + frame["bytes"].dump() + " bytes";
}

std::string fate_text(const Json& fate) {
    const Json& kind = fate.at("fate");
    if (kind == "dropped") return "dropped as " + cell_text(fate["reason"]);
    if (kind == "punted") return "to the control thread, as " + cell_text(fate["reason"]);
    if (kind == "resolving") return "waits for the address of a host on " + cell_text(fate["port"]);
    if (kind == "held") return "held until the packets before it have come";
    std::string text = "out on " + cell_text(fate["port"]);
    if (const Json backed = fate.value("backup_for", Json()); !backed.is_null())
        text += ", as the backup for " + cell_text(backed);
    if (fate.value("split_over", 1) > 1) text += ", one of " + fate["split_over"].dump() + " ways";
    if (fate["frames"] > 1) text += ", in " + fate["frames"].dump() + " fragments";
    return text + ": " + frame_text(fate["frame"]);
}

}  // namespace

std::string explanation_text(const Json& reply) {
    std::vector<Row> rows{
        {reply["port"].is_null() ? "From the router" : "In on " + cell_text(reply["port"]),
         frame_text(reply["frame"])},
        {"Now", fate_text(reply["now"])}};
    if (const Json& failure = reply["if_dead"]; !failure.is_null()) {
        if (const Json suspicion = reply.value("if_suspect", Json()); !suspicion.is_null())
            rows.push_back(
                {"If " + cell_text(failure["ports"]) + " were suspect", fate_text(suspicion)});
        rows.push_back(
            {"If " + cell_text(failure["ports"]) + " died", fate_text(failure["at_once"])});
        if (failure["rerouted"] != failure["at_once"])
            rows.push_back({"Once rerouted", fate_text(failure["rerouted"])});
    }
    return format_table(rows);
}

std::string traced_packet_text(const Json& packet) {
    return fmt::format("in on {}: {}\n  {}\n", cell_text(packet["port"]),
                       frame_text(packet["frame"]), fate_text(packet["then"]));
}

std::string ping_heading(const Json& probe) {
    return fmt::format("From {} to {}, out on {} with labels {}\n", cell_text(probe["router"]),
                       cell_text(probe["to"]), cell_text(probe["port"]),
                       cell_text(probe["labels"]));
}

std::string ping_text(std::size_t serial, const Json& probe) {
    const Json& answer = probe["answer"];
    if (answer.is_null()) return fmt::format("{:3}  no answer\n", serial);
    const Json& next = answer["next"];
    return fmt::format(
        "{:3}  {}{}  {} us  {}{}\n", serial,
        answer["name"].is_null() ? "" : cell_text(answer["name"]) + "  ", cell_text(answer["from"]),
        answer["round_trip_us"].dump(), cell_text(answer["result"]),
        next.is_null() ? ""
                       : fmt::format(", on to {} with labels {}", cell_text(next["address"]),
                                     cell_text(next["labels"])));
}

}  // namespace pcycle
