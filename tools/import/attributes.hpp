// Holds what a file says of a node or an edge. Any thread may use it.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pcycle::importer {

inline constexpr std::size_t max_groups_per_link = 64;

struct IgnoringCase {
    using is_transparent = void;
    bool operator()(std::string_view left, std::string_view right) const;
};

/// A list repeats its name.
using Attributes = std::multimap<std::string, std::string, IgnoringCase>;

/// Keeps the values that a network is made from. Of a file's other data it keeps only a few names,
/// so that a note can say what was ignored.
void add_attribute(Attributes& attributes, std::string_view name, std::string_view value);

/// Returns the first of these attributes that is present and not blank.
std::optional<std::string_view> find_attribute(const Attributes& attributes,
                                               std::initializer_list<std::string_view> names);

/// Returns the values of a list, whether it repeats the attribute or is packed into one text.
std::vector<std::string_view> list_attribute(const Attributes& attributes, std::string_view name,
                                             std::string_view separators);

/// Returns whether a router's name or position may come from this attribute.
bool is_node_attribute(std::string_view name);

}  // namespace pcycle::importer
