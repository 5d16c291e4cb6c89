// Selects the rows of a listing that a request asks for. Any thread may call it.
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
    /// A multipath group is taken if one of its members is.
    bool takes(const GroupConfig& group, const GroupLookup& groups) const;
    bool takes(Label label) const { return label >= first_label && label <= last_label; }
    bool takes(const Prefix& route) const { return !prefix || prefix->overlaps(route); }
    bool takes(Source its_source) const { return source.value_or(its_source) == its_source; }
    bool takes(EntryStatus status) const {
        return active.value_or(status.active) == status.active &&
               is_protected.value_or(status.is_protected) == status.is_protected;
    }

    std::optional<PortId> port;
    std::optional<std::uint32_t> bypass;
    /// Entries are filtered by these names, which stay valid if the file changes during a long
    /// listing.
    std::string port_name;
    std::string bypass_name;
    Label first_label{};
    Label last_label = Label::last;
    std::optional<Prefix> prefix;
    std::optional<Source> source;
    std::optional<Active> active;
    std::optional<bool> is_protected;
    std::size_t offset = 0;
    std::optional<std::size_t> limit;
};

/// Reads a network, or one address as a host prefix. Throws InputError.
Prefix parse_prefix_or_address(std::string_view text);

}  // namespace pcycle
