#include "tools/lab/history.hpp"

#include <fmt/format.h>

#include "config/io/files.hpp"
#include "config/io/yaml_reader.hpp"

namespace pcycle::lab {
namespace {

/// The keys are in the order of Event::Kind.
constexpr std::array event_keys{"cut", "cut_one_way", "mend", "fail", "revive", "restart"};
constexpr std::size_t max_events = 10'000;
/// On rings, each restart keeps a router's buffers to the end of the run.
constexpr std::size_t max_restarts = 100;
constexpr std::size_t max_history_bytes = std::size_t{4} << 20;
constexpr std::chrono::hours longest_after{1};

Event read_event(const Plan& plan, const YamlValue& item, FailureState& failure_state) {
    item.allow_keys({"cut", "cut_one_way", "mend", "fail", "revive", "restart", "after"});
    std::optional<Event> event;
    for (std::size_t kind = 0; kind < event_keys.size(); ++kind) {
        const std::optional<YamlValue> subject = item.find(event_keys[kind]);
        if (!subject) continue;
        if (event) item.refuse("two things happen in it: give each an item, with \"after: 0s\"");
        event = subject->parsed([&](const std::string& text) {
            const Event parsed = parse_event(plan, static_cast<Event::Kind>(kind), text);
            failure_state.apply(parsed);
            return parsed;
        });
    }
    if (event) return *event;
    item.refuse(fmt::format("nothing happens in it: add one of {}", fmt::join(event_keys, ", ")));
}

}  // namespace

std::vector<Episode> parse_history(const Plan& plan, const std::string& text,
                                   std::string_view origin, FailureState& failure_state) {
    const YamlValue file = YamlValue::parse(text, origin);
    if (const auto format = file.find("format");
        format && format->integer(1, INT32_MAX) > history_file_format) {
        format->refuse(fmt::format(
            "format {} is newer than this release, which reads format {}: upgrade pcycle",
            format->text(), history_file_format));
    }
    file.allow_keys({"format", "events"});
    std::vector<Episode> episodes;
    std::size_t restarts = 0;
    for (const YamlValue& entry : file.require("events").items(max_events)) {
        const YamlValue item = entry.about("event");
        Event event = read_event(plan, item, failure_state);
        if (event.kind == Event::Kind::restart && ++restarts > max_restarts)
            item.refuse(fmt::format("more than {} restarts: split the history", max_restarts));
        if (const std::optional<YamlValue> after = item.find("after")) {
            if (episodes.empty()) after->refuse("no event comes before this one: remove the key");
            event.after = after->parsed(parse_duration);
            if (event.after > longest_after)
                after->refuse("the limit is " + to_string(longest_after));
        } else {
            episodes.emplace_back();
        }
        episodes.back().push_back(event);
    }
    return episodes;
}

std::vector<Episode> read_history(const Plan& plan, const std::filesystem::path& path,
                                  FailureState& failure_state) {
    return parse_history(plan, read_file(path, max_history_bytes), path.native(), failure_state);
}

}  // namespace pcycle::lab
