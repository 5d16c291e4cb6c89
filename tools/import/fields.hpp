// Knows the names that people give to a column or an attribute, and the units that they write in
// those names and in the values. Any thread may call these.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pcycle::importer {

/// `unit` is a column of its own that gives the unit of the capacity or the rate beside it.
enum class Field { from, to, cost, reverse_cost, capacity, delay, length, srlg, unit, rate };
inline constexpr std::size_t field_count = 10;

/// Says what the title of a column, or the name of an attribute, stands for.
struct Title {
    Field field;
    /// Of two titles for one field, the one with the lower rank is taken.
    std::size_t rank = 0;
    /// This is the title's key without its unit.
    std::string_view name{};
    /// This is what the title has in brackets or at its end. It need not be a known unit.
    std::string unit{};
};

/// Reduces a title to its key: "Source node" is "source", and "Capacity (Gbit/s)" is "capacity".
std::string title_key(std::string_view text);

std::optional<Title> title_for(Field field, std::string_view title);
/// Looks among the fields that a link has beside its ends.
std::optional<Title> link_title(std::string_view name);

/// Returns whether a cell is empty, or says only that there is no value, as "n/a" does.
bool is_blank(std::string_view cell);

/// Returns how many Mbit/s one of this unit is, or nothing if it is no unit of rate. Throws
/// InputError for bytes a second, which people also write when they mean bits.
std::optional<double> megabits_of(std::string_view unit);

/// Multiplies by the size of a unit, with no rounding error from a size such as 1e-6.
double scaled(double count, double unit);

struct Rate {
    /// This is in Mbit/s if there was a unit, and else as it was written.
    double value = 0;
    bool has_unit = false;
};

/// Each of these reads a number whose own unit, if it has one, overrides `unit`. They throw
/// InputError, whose message calls the value `what`.
Rate read_rate(std::string_view cell, std::string_view unit, std::string_view what);
/// A number with no unit is in milliseconds.
double read_milliseconds(std::string_view cell, std::string_view unit, std::string_view what);
/// A number with no unit is in kilometres.
double read_kilometres(std::string_view cell, std::string_view unit, std::string_view what);

/// Returns whether the title's unit is one that its field can have.
bool has_known_unit(const Title& title);

}  // namespace pcycle::importer
