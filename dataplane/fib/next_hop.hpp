// What the tables tell a worker to do with a packet. Built by the control thread, then only read.
//
// A table entry holds what differs from one LSP to the next: its innermost label. All else is an
// Action, which entries share, so a million labels take 8 MB and a handful of hot cache lines.
#pragma once

#include <cstdint>

#include "config/values/identifiers.hpp"
#include "dataplane/fib/entry.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

/// One way out of the router: a port, and the labels to write.
struct NextHop {
    static constexpr std::uint8_t pops = UINT8_MAX;

    PortId port{};
    /// Entry::working_label, Entry::merge_label, or `pops` if no label replaces the incoming one.
    std::uint8_t inner = pops;
    /// The further labels, innermost first, in ForwardingTables::outer_labels.
    std::uint8_t outer_count = 0;
    /// Among backups, the flows that this leg takes: its part of the sum of the weights.
    std::uint16_t weight = 0;
    /// The most bytes that it can carry beneath its labels.
    std::uint16_t largest_payload = 0;
    std::uint32_t first_outer = 0;

    bool operator==(const NextHop&) const = default;
};

enum class Operation : std::uint8_t {
    no_entry,
    forward,
    /// As `forward`, but a label that arrives with TTL 1 has reached its merge point.
    forward_on_cycle,
    /// As `forward`, after the action's duties.
    forward_stateful,
    pop_and_lookup,
    /// The two ends of a hitless LSP: a route that numbers packets, and the label that orders them.
    hitless_ingress,
    hitless_egress,
    /// The packet is for the router itself.
    local,
    /// A link-local network of the working port, which only the router's own packets may go to.
    link_local,
    /// No router forwards to this address.
    martian,
};

struct NextHopGroup {
    static constexpr std::uint32_t no_gateway = UINT32_MAX;

    Operation operation = Operation::no_entry;
    std::uint8_t backup_count = 0;
    /// The most bytes beneath the labels written that the working leg and every planned backup can
    /// carry.
    std::uint16_t largest_payload = 0;
    NextHop working{};
    /// In ForwardingTables::backups.
    std::uint32_t first_backup = 0;
    /// In ForwardingTables::gateways.
    std::uint32_t gateway = no_gateway;
    /// In Lookups::lsps, for a duty or an end of a hitless LSP.
    std::uint32_t lsp = 0;
    /// The duties: keep a copy of each packet; tell the control thread that traffic comes back.
    bool stores_copy : 1 = false;
    bool reports_return : 1 = false;
    /// The backups are not known to work further on, so a mere suspicion moves nothing to them.
    bool stays_if_suspect : 1 = false;
    /// The backup is a cycle label's standby path, which only packets with few labels may take.
    bool has_standby : 1 = false;
    /// The backups are in use and share one port. The leg after them is a way round that port.
    bool has_fallback : 1 = false;
    /// The route to the network of a link between routers, which the neighbour's echoes take.
    bool is_link_network : 1 = false;
    /// The most bytes from the incoming label on, if the working leg only swaps it; otherwise 0.
    std::uint16_t largest_swapped = 0;

    /// To be called once the other members are set, and whenever they change.
    void prepare_fast_path() {
        const bool only_swaps =
            (operation == Operation::forward || operation == Operation::forward_on_cycle) &&
            working.inner == Entry::working_label && working.outer_count == 0;
        largest_swapped =
            static_cast<std::uint16_t>(only_swaps ? largest_payload + StackEntry::size : 0);
    }

    bool operator==(const NextHopGroup&) const = default;
};

}  // namespace pcycle
