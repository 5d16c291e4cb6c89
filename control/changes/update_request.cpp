#include "control/changes/update_request.hpp"

namespace pcycle {
namespace {

std::string text_of_key(Label label) { return "label " + std::to_string(number(label)); }
std::string text_of_key(const Prefix& prefix) { return to_string(prefix); }

/// Adds the removals in `list` to `changes`, sorts them, and returns the number of removals.
template <typename Key, typename Read>
std::size_t add_removals(std::vector<std::pair<Key, Entry>>& changes,
                         const std::optional<JsonValue>& list, std::size_t most, Read read) {
    const std::size_t before = changes.size();
    if (list)
        list->each(most, [&](const JsonValue& item) { changes.emplace_back(read(item), Entry()); });
    std::ranges::sort(changes);
    changes.erase(std::unique(changes.begin(), changes.end()), changes.end());
    const auto twice = std::ranges::adjacent_find(changes, {}, &std::pair<Key, Entry>::first);
    if (twice != changes.end())
        list->refuse(fmt::format("{} is both given and removed: keep one of the two",
                                 text_of_key(twice->first)));
    return changes.size() - before;
}

}  // namespace

UpdateRequest read_update(const SharedText& text, const RunningConfig& running) {
    const JsonDocument document(text, "request");
    const JsonValue request = document.root();
    request.allow_keys({"command", "routes", "labels", "remove"});
    if (const JsonValue command = request.require("command"); command.text() != "update")
        command.refuse("only an update may be this long");

    UpdateRequest update;
    const auto ignore_lsp = [&](const JsonValue& value, NextHopConfig& /*next*/) {
        const auto position = static_cast<std::size_t>(value.integer(0, INT32_MAX));
        if (position < running.config.lsps.size() && running.config.lsps[position].hitless)
            value.refuse(
                "only the router file can have entries of a hitless LSP: use pcycle apply");
        ++update.ignored_lsps;
    };
    std::vector<LabelEntry> labels;
    std::vector<Route> routes;
    if (const auto list = request.find("labels"))
        labels = running.entry_reader.read_labels(*list, ignore_lsp);
    if (const auto list = request.find("routes")) {
        routes = running.entry_reader.read_routes(*list, ignore_lsp);
        if (const auto martian = std::ranges::find_if(routes, is_martian, &Route::prefix);
            martian != routes.end())
            list->refuse(fmt::format("no router forwards to {}: leave that route out",
                                     to_string(martian->prefix)));
    }
    update.changes =
        compact_entries(Source::socket, running.config, labels, routes, *running.runtime.lsps);

    const std::optional<JsonValue> remove = request.find("remove");
    if (remove) remove->allow_keys({"routes", "labels"});
    update.removals =
        add_removals(update.changes.labels, remove ? remove->find("labels") : std::nullopt,
                     limits::labels, read_incoming_label) +
        add_removals(update.changes.routes, remove ? remove->find("routes") : std::nullopt,
                     limits::routes,
                     [](const JsonValue& item) { return item.parsed(parse_network); });
    return update;
}

}  // namespace pcycle
