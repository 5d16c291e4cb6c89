#include "control/show/filter.hpp"

#include <fmt/core.h>

#include <charconv>

namespace pcycle {
namespace {

std::pair<Label, Label> parse_label_range(std::string_view text) {
    const auto label = [&](std::string_view digits) {
        std::uint32_t value = 0;
        const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
        if (error != std::errc() || end != digits.end() || value > number(Label::last))
            throw InputError(fmt::format(
                "{} is no label: write it as 1000, or as a range such as 1000-1999", quote(text)));
        return Label{value};
    };
    const std::size_t dash = text.find('-');
    return std::minmax({label(text.substr(0, dash)), label(text.substr(dash + 1))});
}

}  // namespace

Prefix parse_prefix_or_address(std::string_view text) {
    return text.find('/') == std::string_view::npos ? Prefix::host(parse_address(text))
                                                    : parse_network(text);
}

Filter::Filter(const JsonValue& request, Listing listing, const RouterConfig& config) {
    using enum Listing;
    request.allow_keys({"command", "what", "port", "bypass", "label", "prefix", "source", "active",
                        "protected", "offset", "limit"});
    const auto find = [&](std::string_view key, bool applies) {
        std::optional<JsonValue> value = request.find(key);
        if (value && !applies)
            value->refuse(fmt::format("this filter is not for {}",
                                      listing_names[static_cast<std::size_t>(listing)]));
        return value;
    };
    const bool has_entries = listing == labels || listing == routes || listing == lsps;
    const bool is_list = listing != counters && listing != file;
    if (const auto value = find("port", listing <= protection))
        port = value->parsed([&](auto name) { return config.require_port(name); });
    if (const auto value = find("bypass", has_entries || listing == protection)) {
        const auto found = std::ranges::find(config.bypasses, value->text(), &Bypass::name);
        if (found == config.bypasses.end())
            value->refuse(fmt::format("no bypass {}: pcycle show protection lists them",
                                      quote(value->text())));
        bypass = found - config.bypasses.begin();
    }
    if (const auto value = find("label", listing == labels || listing == cycles))
        std::tie(first_label, last_label) = value->parsed(parse_label_range);
    if (const auto value = find("prefix", listing == routes))
        prefix = value->parsed(parse_prefix_or_address);
    if (port) port_name = config.port(*port).name;
    if (bypass) bypass_name = config.bypasses[*bypass].name;
    if (const auto value = find("source", listing == labels || listing == routes))
        source = value->parsed(choice_among<Source>(source_names));
    if (const auto value = find("active", has_entries))
        active = value->parsed(choice_among<Active>(active_names));
    if (const auto value = find("protected", has_entries)) is_protected = value->boolean();
    if (const auto value = find("offset", is_list))
        offset = static_cast<std::size_t>(value->integer(0, INT32_MAX));
    if (const auto value = find("limit", is_list)) limit = value->integer(0, INT32_MAX);
}

bool Filter::takes(const GroupConfig& group, const GroupLookup& groups) const {
    if (!group.members.empty())
        return std::ranges::any_of(group.members, [&](const GroupMember& member) {
            return takes(groups(member.entry.group()), groups);
        });
    return (!port || group.port == port_name) && (!bypass || group.bypass == bypass_name);
}

bool Filter::takes(const NextHopConfig& next) const {
    return (!port || next.port == port) && (!bypass || next.bypass == bypass);
}

}  // namespace pcycle
