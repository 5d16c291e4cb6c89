#include "tools/import/attributes.hpp"

#include <strings.h>

#include <algorithm>
#include <set>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"
#include "config/values/text.hpp"
#include "tools/import/fields.hpp"

namespace pcycle::importer {
namespace {

/// Remembers its answers, since a file has the same few names on each of its nodes and edges.
bool is_used_attribute(std::string_view name) {
    constexpr std::size_t max_answers = 1000;
    thread_local std::map<std::string, bool, std::less<>> answers;
    if (const auto known = answers.find(name); known != answers.end()) return known->second;
    if (answers.size() == max_answers) answers.clear();
    const std::string key = lower_case(name);
    const bool is_used =
        key == "source" || key == "target" || is_node_attribute(key) || link_title(name);
    return answers.emplace(name, is_used).first->second;
}

}  // namespace

bool IgnoringCase::operator()(std::string_view left, std::string_view right) const {
    if (left.empty() || right.empty()) return !right.empty();
    const int order = strncasecmp(left.data(), right.data(), std::min(left.size(), right.size()));
    return order != 0 ? order < 0 : left.size() < right.size();
}

bool is_node_attribute(std::string_view name) {
    static const std::set<std::string_view, IgnoringCase> names{"id",  "label", "name", "longitude",
                                                                "lon", "lng",   "long", "latitude",
                                                                "lat", "pos",   "x",    "y"};
    return names.contains(name);
}

void add_attribute(Attributes& attributes, std::string_view name, std::string_view value) {
    constexpr std::size_t room_for_ignored = 16;
    constexpr std::size_t room = 4 * max_groups_per_link;
    name = cut_to(name, limits::name_bytes);
    const std::size_t repeats = attributes.count(name);
    if (repeats > max_groups_per_link || attributes.size() == room) return;
    if (is_used_attribute(name)) {
        attributes.emplace(name, value);
    } else if (repeats == 0 && attributes.size() < room_for_ignored) {
        attributes.emplace(name, "");
    }
}

std::optional<std::string_view> find_attribute(const Attributes& attributes,
                                               std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
        const auto [first, end] = attributes.equal_range(name);
        if (first != end && !trim(first->second).empty()) return trim(first->second);
    }
    return std::nullopt;
}

std::vector<std::string_view> list_attribute(const Attributes& attributes, std::string_view name,
                                             std::string_view separators) {
    std::vector<std::string_view> items;
    for (auto [entry, end] = attributes.equal_range(name); entry != end; ++entry) {
        for (const std::string_view item : split(entry->second, separators)) items.push_back(item);
    }
    return items;
}

}  // namespace pcycle::importer
