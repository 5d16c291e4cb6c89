// Which rows of a listing are asked for. Any thread.
#pragma once

#include "config/io/json_reader.hpp"
#include "control/file/running_config.hpp"
#include "control/show/listing_names.hpp"

namespace pcycle {

struct Filter {
    Filter() = default;
    /// Throws InputError, also for a key that this listing has no use for.
    Filter(const JsonValue& request, Listing listing, const RouterConfig& config);

    bool takes(PortId id) const { return port.value_or(id) == id; }
    bool takes(const NextHopConfig& next) const;
    bool takes(const LabelEntry& entry) const {
        return entry.in >= first_label && entry.in <= last_label && takes(entry.next);
    }
    bool takes(const Route& route) const {
        return (!prefix || prefix->overlaps(route.prefix)) && takes(route.next);
    }
    bool takes(EntryStatus status) const {
        return active.value_or(status.active) == status.active &&
               is_protected.value_or(status.is_protected) == status.is_protected;
    }

    std::optional<PortId> port;
    std::optional<std::uint32_t> bypass;
    Label first_label{};
    Label last_label = Label::last;
    std::optional<Prefix> prefix;
    std::optional<Active> active;
    std::optional<bool> is_protected;
    std::size_t offset = 0;
    std::optional<std::size_t> limit;
};

/// A network, or one address. Throws InputError.
Prefix parse_prefix_or_address(std::string_view text);

}  // namespace pcycle
