// Reads a link's cost, capacity, delay and risk groups from the attributes of its edge, and keeps
// count of where they came from. Any thread may use it.
#pragma once

#include <set>

#include "config/network/network.hpp"
#include "tools/import/attributes.hpp"
#include "tools/import/fields.hpp"

namespace pcycle::importer {

/// Holds a link as one line of a file gives it, which may be one direction of the whole link.
struct Edge {
    NetworkLink link;
    /// Where the file names circuits, the edges of one circuit are opposites.
    std::string circuit{};
    bool has_cost = false;
    /// The Topology Zoo's capacities are bare numbers that count bit/s.
    bool is_in_bits = false;
};

/// A table with no header names an attribute by its field and this ending.
inline constexpr std::string_view third_column = " (the third column)";

void add_risk_group(NetworkLink& link, std::string_view group);

/// Adds a note that lists the names, if there are any, as in `ignored 2 columns: "a", "b"`.
void note_ignored_names(const std::vector<std::string>& names, std::string_view noun,
                        std::vector<std::string>& notes);

class LinkValues {
public:
    /// Throws InputError, which names no file or line.
    Edge read(std::array<RouterId, 2> ends, const Attributes& attributes);

    /// Brings the capacities to one unit, and returns its size in Mbit/s if it is known.
    std::optional<double> settle_unit(std::vector<Edge>& edges) const;

    /// Says which attributes were taken for what, and which were ignored.
    void report(std::vector<std::string>& notes) const;

private:
    struct Value {
        std::string_view name;
        std::string_view text;
        Title title;
    };
    using Values = std::array<std::optional<Value>, field_count>;

    Values choose(const Attributes& attributes);
    void read_capacity(const Value& value, std::string_view unit, Edge& edge);
    void read_delay(const Value& value, NetworkLink& link);
    void take(const Value& value, std::string_view remark = "");
    std::string sources_of(std::initializer_list<Field> fields) const;

    /// Holds, for each field, the attributes that gave it, each with a remark on its unit.
    std::array<std::map<std::string, std::string>, field_count> taken_;
    std::map<std::string, std::optional<Title>, std::less<>> titles_;
    std::set<std::string> unreadable_;
    /// A capacity of 0 is understood, although nothing is taken from it.
    std::set<std::string> with_zeros_;
    bool has_stated_unit_ = false;
};

}  // namespace pcycle::importer
