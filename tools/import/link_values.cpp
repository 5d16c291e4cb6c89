#include "tools/import/link_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/values/error.hpp"
#include "config/values/name.hpp"
#include "config/values/text.hpp"
#include "tools/import/unicode.hpp"

namespace pcycle::importer {
namespace {

/// Light in glass takes 5 us for a kilometre.
constexpr double milliseconds_per_km = 0.005;

double read_cost(std::string_view text) {
    const double cost = to_number(text).value_or(0);
    if (cost > 0) return cost;
    throw InputError(fmt::format("cost: found {}: write a number above 0, up to 1e15, with no unit",
                                 quote(text)));
}

/// These words also have other meanings, so a value that cannot be read does not refuse the file.
bool is_vague(const Title& title) { return title.field == Field::length || title.name == "speed"; }

}  // namespace

void add_risk_group(NetworkLink& link, std::string_view group) {
    const std::string name = composed(group);
    if (std::ranges::find(link.srlg, name) != link.srlg.end()) return;
    if (link.srlg.size() == max_groups_per_link) {
        throw InputError(fmt::format("a link has more shared-risk groups than the limit of {}",
                                     max_groups_per_link));
    }
    link.srlg.push_back(parse_name(name));
}

void note_ignored_names(const std::vector<std::string>& names, std::string_view noun,
                        std::vector<std::string>& notes) {
    constexpr std::size_t most_listed = 12;
    if (names.empty()) return;
    std::string list;
    for (std::size_t i = 0; i < std::min(names.size(), most_listed); ++i)
        list += (i == 0 ? "" : ", ") + quote(names[i]);
    notes.push_back(fmt::format("ignored {}: {}{}", counted(names.size(), noun), list,
                                names.size() > most_listed ? ", ..." : ""));
}

LinkValues::Values LinkValues::choose(const Attributes& attributes) {
    Values values;
    for (const auto& [name, text] : attributes) {
        auto known = titles_.find(name);
        if (known == titles_.end()) known = titles_.emplace(name, link_title(name)).first;
        const std::optional<Title>& title = known->second;
        if (!title || is_blank(text)) continue;
        std::optional<Value>& best = values[static_cast<std::size_t>(title->field)];
        if (!best || title->rank < best->title.rank) best = Value{name, trim(text), *title};
    }
    return values;
}

void LinkValues::take(const Value& value, std::string_view remark) {
    taken_[static_cast<std::size_t>(value.title.field)].emplace(value.name, remark);
}

void LinkValues::read_capacity(const Value& value, std::string_view unit, Edge& edge) {
    const Rate rate = read_rate(value.text, unit.empty() ? value.title.unit : unit, "capacity");
    if (rate.value == 0) {
        with_zeros_.emplace(value.name);
        return;
    }
    edge.link.capacity = rate.value;
    edge.is_in_bits = value.title.name == "speedraw" && !rate.has_unit;
    has_stated_unit_ = has_stated_unit_ || rate.has_unit;
    take(value, edge.is_in_bits ? " (bit/s)" : "");
}

void LinkValues::read_delay(const Value& value, NetworkLink& link) {
    const Title& title = value.title;
    const bool is_bare = !has_known_unit(title) && to_number(value.text);
    double milliseconds = 0;
    if (title.field == Field::length) {
        milliseconds = read_kilometres(value.text, title.unit, "length") * milliseconds_per_km;
        take(value, is_bare ? " (as km, at 5 us a km)" : " (at 5 us a km)");
    } else {
        const bool is_round_trip = title.name == "rtt";
        milliseconds = read_milliseconds(value.text, title.unit, "delay") / (is_round_trip ? 2 : 1);
        take(value, fmt::format("{}{}", is_bare ? " (as ms)" : "", is_round_trip ? " halved" : ""));
    }
    link.delay = Duration(std::llround(milliseconds * 1e6));
}

Edge LinkValues::read(std::array<RouterId, 2> ends, const Attributes& attributes) {
    const Values values = choose(attributes);
    const auto value_of = [&](Field field) -> const std::optional<Value>& {
        return values[static_cast<std::size_t>(field)];
    };
    const auto attempt = [&](const Value& value, const auto& action) {
        try {
            action();
        } catch (const InputError&) {
            if (!is_vague(value.title)) throw;
            unreadable_.emplace(value.name);
        }
    };
    Edge edge{{ends}};
    if (const auto& cost = value_of(Field::cost)) {
        edge.link.cost = read_cost(cost->text);
        edge.has_cost = true;
        take(*cost);
    }
    if (const auto& cost = value_of(Field::reverse_cost)) {
        if (const double back = read_cost(cost->text); back != edge.link.cost)
            edge.link.reverse_cost = back;
        take(*cost);
    }
    if (const auto& capacity = value_of(Field::capacity)) {
        const auto& unit = value_of(Field::unit);
        attempt(*capacity, [&] {
            const bool applies =
                unit && capacity->title.name != "speedraw" && megabits_of(unit->text);
            read_capacity(*capacity, applies ? unit->text : "", edge);
            if (applies) take(*unit);
        });
    }
    if (const auto& delay = value_of(value_of(Field::delay) ? Field::delay : Field::length))
        attempt(*delay, [&] { read_delay(*delay, edge.link); });
    if (const auto& groups = value_of(Field::srlg)) {
        for (const std::string_view group : list_attribute(attributes, groups->name, ",;|"))
            add_risk_group(edge.link, group);
        take(*groups);
    }
    return edge;
}

std::optional<double> LinkValues::settle_unit(std::vector<Edge>& edges) const {
    constexpr double bit = 1e-6;
    if (!has_stated_unit_)
        return std::ranges::any_of(edges, &Edge::is_in_bits) ? std::optional(bit) : std::nullopt;
    for (Edge& edge : edges) {
        if (edge.is_in_bits && edge.link.capacity)
            edge.link.capacity = scaled(*edge.link.capacity, bit);
    }
    return 1;
}

std::string LinkValues::sources_of(std::initializer_list<Field> fields) const {
    std::string words;
    std::size_t count = 0;
    for (const Field field : fields) {
        for (const auto& [name, remark] : taken_[static_cast<std::size_t>(field)]) {
            if (++count > 3) break;
            words += words.empty() ? "" : " or ";
            words += name.ends_with(third_column) ? "the third column" : quote(name);
            words += remark;
        }
    }
    return words;
}

void LinkValues::report(std::vector<std::string>& notes) const {
    std::vector<std::string> parts;
    const auto add = [&](std::string_view what, const std::string& sources, bool is_always_named) {
        if (!sources.empty()) parts.push_back(fmt::format("{} from {}", what, sources));
        if (sources.empty() && is_always_named) parts.push_back(fmt::format("no {}", what));
    };
    add("cost", sources_of({Field::cost}), true);
    if (parts.back() == "no cost") parts.back() = "1 for every cost";
    add("the cost back", sources_of({Field::reverse_cost}), false);
    add(has_stated_unit_ ? "capacity in Mbit/s" : "capacity", sources_of({Field::capacity}), true);
    add("delay", sources_of({Field::delay, Field::length}), true);
    add("risk groups", sources_of({Field::srlg}), false);
    notes.push_back(fmt::format("took {}", fmt::join(parts, ", ")));

    std::vector<std::string> ignored;
    for (const auto& [name, title] : titles_) {
        const std::string key = lower_case(name);
        const bool is_taken =
            with_zeros_.contains(name) ||
            (title && taken_[static_cast<std::size_t>(title->field)].contains(name));
        if (!is_taken && !name.ends_with(third_column) && key != "source" && key != "target" &&
            key != "from" && key != "to")
            ignored.push_back(name);
    }
    note_ignored_names(ignored, "link attribute", notes);
    for (const std::string& name : unreadable_)
        notes.push_back(fmt::format("ignored the values of {} that are no amounts", quote(name)));
}

}  // namespace pcycle::importer
