#include "tools/client/change_report.hpp"

#include <fmt/format.h>

#include "config/values/error.hpp"
#include "tools/client/show_report.hpp"
#include "tools/render/table.hpp"

namespace pcycle {

std::string change_text(const Json& reply, bool is_stored) {
    std::string text;
    for (const Json& line : reply.at("lines")) text += cell_text(line) + '\n';
    std::vector<Row> rows{{"", "added", "removed", "changed"}};
    std::size_t lines = 0;
    for (const auto& [kind, tally] : reply.at("changes").items()) {
        const auto count = [&counts = tally](const char* key) {
            return counts.at(key).get<std::size_t>();
        };
        const std::size_t own =
            count("added") + count("removed") + count("changed") * (kind == "settings" ? 1 : 2);
        if (own != 0)
            rows.push_back(
                {kind, tally["added"].dump(), tally["removed"].dump(), tally["changed"].dump()});
        lines += own;
    }
    if (lines > reply.at("lines").size()) text += "...\n";
    if (lines != 0) text += '\n' + format_table(rows) + '\n';

    const std::string changes = counted(reply.at("total"), "change");
    const std::string router = cell_text(reply.at("router"));
    if (is_stored)
        return text +
               fmt::format("Router {} will start with this file next time: {}.\n", router, changes);
    if (reply.at("applied") == false) {
        const bool is_on_trial = !reply.at("rolls_back_in_s").is_null();
        return text +
               fmt::format("Router {} would take this file{}: {}. Nothing was applied.\n", router,
                           is_on_trial ? ", once the last change is confirmed or undone" : "",
                           changes);
    }
    text += fmt::format("In force on router {}: {}.\n", router, changes);
    if (const Json& left = reply.at("rolls_back_in_s"); !left.is_null())
        text += fmt::format("It is rolled back in {} s, unless you run pcycle confirm.\n",
                            format_number(left));
    return text;
}

std::string update_text(const Json& reply) {
    std::vector<std::string> parts;
    for (const auto& [list, noun] : {std::pair{"labels", "label"}, {"routes", "route"}}) {
        for (const auto& [what, count] : reply.at("changes").at(list).items()) {
            if (count != 0) parts.push_back(counted(count, noun) + ' ' + what);
        }
    }
    if (parts.empty())
        return fmt::format("Nothing has changed on router {}.\n", cell_text(reply.at("router")));
    return fmt::format("In force on router {}: {}.\n", cell_text(reply.at("router")),
                       fmt::join(parts, ", "));
}

std::string warnings_text(const Json& reply) {
    std::string text;
    for (const Json& warning : reply.value("warnings", Json::array()))
        text += cell_text(warning) + '\n';
    return text;
}

std::string drain_text(const Json& reply) {
    const auto entries = [](const Json& count) {
        return counted(count.at("labels"), "label") + " and " +
               counted(count.at("routes"), "route");
    };
    std::string text;
    for (const Json& port : reply.at("ports")) {
        text += "Port " + cell_text(port.at("port"));
        if (port.at("drained") == false) {
            text += " is no longer drained.\n";
            continue;
        }
        text += " is drained: " + entries(port.at("moved")) + " moved to backups.\n";
        if (port["left"]["labels"] != 0 || port["left"]["routes"] != 0)
            text += "  " + entries(port["left"]) + " have no other way, and still use it.\n";
        if (port.at("peer_follows") == false)
            text += "  The far end cannot be told: drain its port too.\n";
    }
    return text;
}

}  // namespace pcycle
