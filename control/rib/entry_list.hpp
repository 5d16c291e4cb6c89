// The entries of one source in the compact form that the RIB takes: 8 bytes beside each label or
// prefix, and a list of the next-hop groups that they share. Any thread may make and read one.
#pragma once

#include <memory>

#include "config/router/router_file.hpp"
#include "config/values/martians.hpp"
#include "dataplane/fib/forwarding_tables.hpp"

namespace pcycle {

/// These are the sources of entries, by rank. Where two have an entry for one label or prefix, the
/// first is selected. `connected` gives the router's own addresses and networks, and `socket` the
/// entries from the `update` request.
enum class Source : std::uint8_t { connected, socket, file };
inline constexpr auto source_names =
    std::to_array<std::string_view>({"connected", "socket", "file"});
constexpr std::string_view name_of(Source source) {
    return source_names[static_cast<std::size_t>(source)];
}

/// Workers write to these, so they stay when the router file changes.
struct LspRuntime {
    std::shared_ptr<LspStates> lsps = std::make_shared<LspStates>();
    std::shared_ptr<HitlessBuffers> hitless{};
};

/// This is a next-hop group as its source describes it.
struct GroupConfig {
    /// Returns the next hop with the labels of one of the group's entries.
    NextHopConfig next_hop_of(Entry entry) const;
    /// Returns the members with this preference, or by default those with the lowest.
    std::vector<GroupMember> members_with(std::optional<std::uint8_t> preference) const;
    /// The order ignores what differs between a group's entries, and positions in the router file.
    /// So groups that are equivalent in it can share an id, also from one file to the next.
    bool operator<(const GroupConfig& other) const;

    Operation operation{};
    Source source{};
    /// This says that the group is a member of multipath groups, and no entry names it directly.
    bool is_member = false;
    bool is_link_network = false;
    /// The group's detours are marked, so that full ports drop their traffic first. This depends on
    /// the file's other groups, so the order ignores it, and each new file sets it afresh.
    bool is_lower_effort = false;
    /// This is the next hop of one of the group's entries. The others differ in their innermost
    /// labels.
    NextHopConfig next{};
    /// These are the names of the next hop's port and bypass. They are empty where it has none.
    std::string port{};
    std::string bypass{};
    std::vector<GroupMember> members{};
    LspState* lsp_state = nullptr;
    /// This holds the preference of each member. It is empty if they are all 0.
    std::vector<std::uint8_t> preferences{};
};

struct GroupOrder {
    bool operator()(const GroupConfig* one, const GroupConfig* other) const {
        return *one < *other;
    }
};

struct EntryList {
    using Groups = std::vector<GroupConfig>;

    Source source{};
    /// In this list, an entry's group is a position here. Position 0 is unused, and a multipath
    /// group comes after its members.
    std::shared_ptr<const Groups> groups = std::make_shared<const Groups>(1);
    /// In a list of changes, the keys are sorted, and an empty entry removes its key.
    std::vector<std::pair<Label, Entry>> labels{};
    std::vector<std::pair<Prefix, Entry>> routes{};
};

/// Returns these entries in their order. They have passed the reader's checks against `router`.
EntryList compact_entries(Source source, const RouterConfig& router,
                          std::span<const LabelEntry> labels, std::span<const Route> routes,
                          LspStates& lsp_states);

/// Returns the entries that a router has without being told: its own addresses and networks, the
/// addresses that no router forwards to, and the explicit null labels.
EntryList connected_entries(const RouterConfig& router, const EntryList& file);

}  // namespace pcycle
