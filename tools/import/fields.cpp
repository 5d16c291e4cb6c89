#include "tools/import/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"
#include "config/values/rate.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {
namespace {

using WordList = std::vector<std::string_view>;

/// Lists the keys that a field's title may have, with the preferred one first.
const WordList& names_of(Field field) {
    static const std::array<WordList, field_count> names{
        split("from source src origin ingress start a aend u 1 local localdevice sourcedevice "
              "devicea sourceid srcid fromid",
              " "),
        split("to target destination dst dest egress end b z bend zend v 2 remote remotedevice "
              "targetdevice deviceb devicez targetid dstid toid",
              " "),
        split("cost metric igpmetric igpcost ospfcost ospfmetric isismetric isiscost igpweight "
              "ospfweight routingcost routingmetric costab metricab metricaz weight",
              " "),
        split("reversecost reversemetric reverseweight costba metricba metricza", " "),
        split("capacity speedraw bandwidth cap bw maxbandwidth maxbw portspeed ifspeed "
              "interfacespeed linerate datarate bitrate speed",
              " "),
        split("delay latency delays onewaydelay onewaylatency propagationdelay propdelay rtt", " "),
        split("length dist distance lengths fibrelength fiberlength", " "),
        split("srlg srlgs sharedriskgroup sharedriskgroups", " "),
        split("speedunits speedunit capacityunit capacityunits bandwidthunit rateunit unit units",
              " "),
        split("rate demand volume traffic demandvalue value bandwidth bw load throughput bitrate "
              "datarate offeredtraffic",
              " ")};
    return names[static_cast<std::size_t>(field)];
}

std::string letters_and_digits(std::string_view text) {
    std::string key = lower_case(text);
    std::erase_if(key,
                  [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; });
    return key;
}

std::string unit_key(std::string_view unit) {
    const std::string key = letters_and_digits(unit);
    return key.starts_with("in") ? key.substr(2) : key;
}

bool is_among(std::string_view word, std::string_view words) {
    return (' ' + std::string(words) + ' ').find(' ' + std::string(word) + ' ') !=
               std::string::npos &&
           word.find(' ') == std::string_view::npos;
}

bool names_bytes(std::string_view text) {
    const auto has = [&](std::string_view part) { return text.find(part) != text.npos; };
    return has("B/s") || has("Bps") || has("yte/s") || has("ytes/s");
}

std::optional<double> bit_unit(std::string_view unit) {
    const std::string key = unit_key(unit);
    constexpr std::string_view per_second = "bps bs bits bitps bitsec bitss bitssec bitspersec";
    if (is_among(key, per_second)) return megabits_in("bit/s");
    if (key.empty()) return std::nullopt;
    const std::string rest = key.substr(1);
    // The last four are the names of Ethernet's speeds, as in 10GE, 10GbE and 10GigE.
    if (!rest.empty() && !is_among(rest, per_second) && !is_among(rest, "b bit e be ig ige"))
        return std::nullopt;
    return megabits_in(key.substr(0, 1));
}

std::optional<double> time_unit(std::string_view unit) {
    const std::string key = unit_key(unit);
    if (is_among(key, "s sec secs seconds")) return 1e3;
    if (is_among(key, "ms msec millis milliseconds")) return 1;
    if (is_among(key, "us \u00b5s \u03bcs usec micros microseconds")) return 1e-3;
    if (is_among(key, "ns nsec nanoseconds")) return 1e-6;
    return std::nullopt;
}

std::optional<double> length_unit(std::string_view unit) {
    const std::string key = unit_key(unit);
    if (is_among(key, "km kms kilometres kilometers")) return 1;
    if (is_among(key, "m metres meters")) return 1e-3;
    if (is_among(key, "mi mile miles")) return 1.609344;
    return std::nullopt;
}

bool is_unit_of(Field field, std::string_view unit) {
    if (field == Field::capacity || field == Field::rate) return bit_unit(unit).has_value();
    if (field == Field::delay) return time_unit(unit).has_value();
    return field == Field::length && length_unit(unit);
}

/// East Asian keyboards type full-width brackets.
std::string with_plain_brackets(std::string_view title) {
    std::string text(cut_to(title, 2 * limits::name_bytes));
    for (const auto& [wide, plain] : {std::pair{"\uff08", "("}, std::pair{"\uff09", ")"}}) {
        if (const std::size_t at = text.find(wide); at != std::string::npos)
            text.replace(at, 3, plain);
    }
    return text;
}

std::optional<Title> match_title(Field field, std::string_view key, std::string_view text) {
    const WordList& names = names_of(field);
    const auto with_unit = [&](std::size_t rank, std::string_view unit) {
        return Title{field, rank, rank < names.size() ? names[rank] : "",
                     std::string(names_bytes(text) ? text : unit)};
    };
    const WordList brackets =
        split(text.substr(std::min(text.find_first_of("(["), text.size())), "()[]");
    const std::string_view bracketed = brackets.empty() ? std::string_view{} : brackets.front();
    if (const auto found = std::ranges::find(names, key); found != names.end())
        return with_unit(static_cast<std::size_t>(found - names.begin()), bracketed);
    if (field == Field::from || field == Field::to) return std::nullopt;
    for (std::size_t rank = 0; rank < names.size(); ++rank) {
        if (key.starts_with(names[rank]) && is_unit_of(field, key.substr(names[rank].size())))
            return with_unit(rank, key.substr(names[rank].size()));
    }
    // A unit alone can be a title, unless it is short enough to be a router's name.
    if ((key.size() > 3 || key == "km") && is_unit_of(field, key) && field != Field::delay)
        return with_unit(names.size(), key);
    // Among demands, "Peak (Gbit/s)" can only be the rate.
    if (field == Field::rate && bracketed.size() > 2 && is_unit_of(field, bracketed) &&
        !title_for(Field::capacity, text))
        return with_unit(names.size() + 1, bracketed);
    return std::nullopt;
}

/// Splits a cell into a number that is not negative, and what follows it.
std::optional<std::pair<double, std::string_view>> count_and_rest(std::string_view cell) {
    cell = trim(cell);
    if (cell.starts_with('+')) cell.remove_prefix(1);
    double count = 0;
    const auto [end, error] = std::from_chars(cell.begin(), cell.end(), count);
    if (error != std::errc{} || !(count >= 0) || count > limits::largest_number)
        return std::nullopt;
    return std::pair{count, trim({end, cell.end()})};
}

/// Returns the line rate of SONET's OC-n or SDH's STM-n, in Mbit/s.
std::optional<double> optical_rate(std::string_view cell) {
    std::string key = letters_and_digits(cell);
    if (key.ends_with('c')) key.pop_back();
    const bool is_sonet = key.starts_with("oc");
    if (!is_sonet && !key.starts_with("stm")) return std::nullopt;
    const std::optional<double> level = to_number(key.substr(is_sonet ? 2 : 3));
    if (!level) return std::nullopt;
    return *level * (is_sonet ? 5184 : 15552) / 100;
}

std::optional<Rate> to_rate(std::string_view cell, std::string_view unit) {
    if (const std::optional<double> optical = optical_rate(cell)) return Rate{*optical, true};
    auto parts = count_and_rest(cell);
    if (!parts) return std::nullopt;
    // A bundle of links is written as 2x100G.
    if (parts->second.starts_with('x')) {
        const double members = parts->first;
        parts = count_and_rest(parts->second.substr(1));
        if (!parts || parts->second.empty()) return std::nullopt;
        parts->first *= members;
    }
    const auto [count, own_unit] = *parts;
    if (const auto factor = megabits_of(own_unit.empty() ? unit : own_unit))
        return Rate{scaled(count, *factor), true};
    if (own_unit.empty()) return Rate{count, false};
    return std::nullopt;
}

std::optional<double> to_measure(std::string_view cell, std::string_view unit,
                                 std::optional<double> (*size_of)(std::string_view)) {
    const auto parts = count_and_rest(cell);
    if (!parts) return std::nullopt;
    const std::optional<double> factor =
        parts->second.empty() ? size_of(unit).value_or(1) : size_of(parts->second);
    if (!factor) return std::nullopt;
    return scaled(parts->first, *factor);
}

}  // namespace

std::string title_key(std::string_view text) {
    text = text.substr(0, text.find_first_of("(["));
    if (to_number(text)) return "";
    std::string key = letters_and_digits(text);
    for (const std::string_view filler : {"router", "node", "site", "link"}) {
        if (key.starts_with(filler)) key.erase(0, filler.size());
        if (key.ends_with(filler)) key.resize(key.size() - filler.size());
    }
    return key;
}

std::optional<Title> title_for(Field field, std::string_view title) {
    const std::string text = with_plain_brackets(title);
    return match_title(field, title_key(text), text);
}

std::optional<Title> link_title(std::string_view name) {
    const std::string text = with_plain_brackets(name);
    const std::string key = title_key(text);
    for (const Field field : {Field::cost, Field::reverse_cost, Field::capacity, Field::delay,
                              Field::length, Field::srlg, Field::unit}) {
        if (std::optional<Title> title = match_title(field, key, text)) return title;
    }
    return std::nullopt;
}

bool is_blank(std::string_view cell) {
    static const WordList marks =
        split("- -- \u2013 \u2014 ? n/a #n/a na nan null none unknown tbd", " ");
    cell = trim(cell);
    return cell.empty() || std::ranges::find(marks, lower_case(cell.substr(0, 8))) != marks.end();
}

std::optional<double> megabits_of(std::string_view unit) {
    if (unit.empty() || is_among(unit, "kB KB MB GB TB")) return std::nullopt;
    if (!names_bytes(unit)) return bit_unit(unit);
    throw InputError(
        fmt::format("{} counts bytes: give bits a second, as in Mbit/s or Gbit/s", quote(unit)));
}

double scaled(double count, double unit) {
    return unit < 1 ? count / std::round(1 / unit) : count * unit;
}

Rate read_rate(std::string_view cell, std::string_view unit, std::string_view what) {
    const std::optional<Rate> rate = to_rate(cell, unit);
    if (rate && rate->value <= limits::largest_number) return *rate;
    throw InputError(
        fmt::format("{}: found {}: write a number from 0 to 1e15, bare or with a unit of bits a "
                    "second, as in 2500, 400M or 100 Gbit/s",
                    what, quote(cell)));
}

double read_milliseconds(std::string_view cell, std::string_view unit, std::string_view what) {
    constexpr double hour = 3.6e6;
    if (const auto value = to_measure(cell, unit, time_unit); value && *value <= hour)
        return *value;
    throw InputError(fmt::format("{}: found {}: write a time of up to an hour, as in 2.5ms or 80us",
                                 what, quote(cell)));
}

double read_kilometres(std::string_view cell, std::string_view unit, std::string_view what) {
    if (const auto value = to_measure(cell, unit, length_unit); value && *value <= 1e8)
        return *value;
    throw InputError(
        fmt::format("{}: found {}: write a length, as in 80 or 80 km", what, quote(cell)));
}

bool has_known_unit(const Title& title) { return is_unit_of(title.field, title.unit); }

}  // namespace pcycle::importer
