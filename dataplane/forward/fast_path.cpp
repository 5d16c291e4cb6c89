#include "dataplane/forward/fast_path.hpp"

#include <algorithm>

#include "dataplane/forward/burst.hpp"

namespace pcycle {
namespace {

enum class FastPathKind : std::uint8_t { swap, route, pop_and_route };

/// Each member either rewrites a frame and notes its port, or returns false and leaves it alone.
/// Since it handles no errors, a loop over it calls no function. Without the hints, GCC takes
/// everything after the first few tests for cold code.
class FastPath {
public:
    FastPath(const Pipeline& pipeline, std::uint64_t own)
        : labels_(pipeline.tables.labels),
          routes_(pipeline.tables.ipv4_routes),
          groups_(pipeline.tables.groups),
          states_(pipeline.states),
          adjacencies_(pipeline.adjacencies.headers.data()),
          own_(own) {}

    template <FastPathKind Kind>
    bool take(rte_mbuf* frame, PortId& port) const {
        constexpr bool is_labelled = Kind != FastPathKind::route;
        constexpr bool is_routed =
            Kind == FastPathKind::route || Kind == FastPathKind::pop_and_route;
        constexpr std::uint32_t least = ethernet_size + (is_labelled ? StackEntry::size : 0) +
                                        (is_routed ? sizeof(Ipv4Header) : 0);
        const std::uint32_t size = frame->data_len;
        if (size < least || frame->pkt_len != size) [[unlikely]]
            return false;
        std::uint8_t* start = data_of(frame);
        const auto& ethernet = header_at<EthernetHeader>(start);
        if (ethernet.macs.destination_bits() != own_ ||
            ethernet.type != (is_labelled ? EtherType::mpls : EtherType::ipv4)) [[unlikely]]
            return false;
        if (Kind == FastPathKind::route)
            return route<ethernet_size>(frame, start, no_ttl_limit, port);

        const StackEntry top = StackEntry::read(start + ethernet_size);
        if (top.ttl() <= 1) [[unlikely]]
            return false;
        const Entry entry = labels_.find(top.label());
        const NextHopGroup& group = groups_[entry.group()];
        if (Kind == FastPathKind::pop_and_route) {
            if (!top.is_bottom() || group.operation != Operation::pop_and_lookup) [[unlikely]]
                return false;
            return route<ethernet_size + StackEntry::size>(frame, start, top.ttl(), port);
        }
        port = group.working.port;
        const AdjacencyId working = group.working.adjacency;
        if (size - ethernet_size > group.largest_swapped || !states_[working].is_up()) [[unlikely]]
            return false;
        write_labelled(start, working,
                       StackEntry{top.word - 1}.with_label(entry.label(Entry::working_label)));
        return true;
    }

private:
    static constexpr std::uint32_t ethernet_size = sizeof(EthernetHeader);

    /// Routes an IPv4 packet without options, if it leaves with one label, or with none towards a
    /// known neighbour.
    template <std::uint32_t Offset>
    bool route(rte_mbuf* frame, std::uint8_t* start, std::uint8_t ttl_limit, PortId& port) const {
        auto& header = header_at<Ipv4Header>(start + Offset);
        const std::uint32_t size = header.packet_size();
        if (!header.has_no_options() || size < sizeof header || size + Offset > frame->data_len)
            [[unlikely]]
            return false;
        if (!Ipv4Header::always_routable[header.source[0]] || header.ttl <= 1 ||
            !header.is_intact()) [[unlikely]]
            return false;
        const Entry entry = routes_.find(header.destination.data());
        const NextHopGroup& group = groups_[entry.group()];
        const AdjacencyId working = group.working.adjacency;
        if (!states_[working].is_up()) [[unlikely]]
            return false;
        const std::uint8_t ttl = std::min(header.ttl, ttl_limit) - 1;

        constexpr int unlabelled = Offset - ethernet_size;
        constexpr int labelled = unlabelled - int{StackEntry::size};
        // Most packets that come with no label get one, and most that lose one leave as plain IP.
        if (__builtin_expect(size + StackEntry::size <= group.largest_swapped, unlabelled == 0)) {
            if (frame->data_off + labelled < 0) [[unlikely]]
                return false;
            const auto label =
                StackEntry::of(entry.label(Entry::working_label), ttl, true, header.precedence());
            header.lower_ttl(ttl);
            write_labelled(start + labelled, working, label);
            move_start(frame, labelled, size + ethernet_size + StackEntry::size);
        } else {
            const Adjacency& adjacency = adjacencies_[index(working)];
            if (group.operation != Operation::forward || group.working.inner != NextHop::pops ||
                group.working.outer_count != 0 || size > group.largest_payload ||
                !adjacency.has_one_neighbour || group.is_link_network) [[unlikely]]
                return false;
            header.lower_ttl(ttl);
            store(start + unlabelled, adjacency.macs);
            header_at<EthernetHeader>(start + unlabelled).type = EtherType::ipv4;
            move_start(frame, unlabelled, size + ethernet_size);
        }
        port = group.working.port;
        return true;
    }

    /// Swaps the label. The store of the Ethernet header runs two bytes into the label, so it comes
    /// first.
    void write_labelled(std::uint8_t* start, AdjacencyId adjacency, StackEntry top) const {
        store(start, adjacencies_[index(adjacency)]);
        top.write(start + ethernet_size);
    }

    static void move_start(rte_mbuf* frame, int bytes, std::uint32_t size) {
        frame->data_off = static_cast<std::uint16_t>(frame->data_off + bytes);
        frame->data_len = static_cast<std::uint16_t>(size);
        frame->pkt_len = size;
    }

    const LabelTable labels_;
    const PrefixTable routes_;
    const NextHopGroup* const groups_;
    const AdjacencyStates& states_;
    const Adjacency* const adjacencies_;
    const std::uint64_t own_;
};

template <FastPathKind Kind>
[[gnu::noinline, gnu::flatten]] Frames take_leading(const Pipeline& pipeline, Frames frames,
                                                    std::uint64_t own) {
    const FastPath fast_path(pipeline, own);
    Outbox& outbox = pipeline.outbox;
    PortId* ports = outbox.next_ports();
    PortId* next_port = ports;
    for (rte_mbuf* frame : frames) {
        if (!fast_path.take<Kind>(frame, *next_port)) [[unlikely]]
            break;
        ++next_port;
    }
    const auto count = static_cast<std::size_t>(next_port - ports);
    outbox.send_to_next_ports(frames.first(count));
    return frames.subspan(count);
}

}  // namespace

Frames take_fast_path(const Pipeline& pipeline, Frames frames, std::uint64_t own,
                      bool takes_labels) {
    if (takes_labels) frames = take_leading<FastPathKind::swap>(pipeline, frames, own);
    // Only the route stage overlaps the lookups in a large table.
    if (frames.empty() || pipeline.tables.ipv4_routes.is_large()) return frames;
    const std::size_t before = frames.size();
    if (takes_labels) frames = take_leading<FastPathKind::pop_and_route>(pipeline, frames, own);
    frames = take_leading<FastPathKind::route>(pipeline, frames, own);
    pipeline.counters.routed.add(before - frames.size());
    return frames;
}

}  // namespace pcycle
