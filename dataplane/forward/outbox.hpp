// Where the pipeline leaves a burst: each frame ends in one of these lists. The pipeline itself
// neither sends nor frees, so the verifier and the tests can run it with no device. One worker.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "config/values/address.hpp"
#include "dataplane/common/counters.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/fib/next_hop.hpp"

namespace pcycle {

/// Of the largest packet at the least MTU, under a full label stack.
inline constexpr std::size_t max_fragments = 24;
/// That a burst can become.
inline constexpr std::size_t max_frames = burst_size * (max_fragments + 1);

/// A frame for the control side.
struct Punt {
    enum class Reason : std::uint8_t {
        arp,
        local,
        bfd,
        ttl_expired,
        too_big,
        no_route,
        unresolved,
        notice,
        /// An LSP ping request that ends here.
        echo,
        /// A reply to one, which any host can imitate.
        echo_reply,
        /// Neighbour solicitations for the router's addresses, neighbour advertisements, router
        /// solicitations and MLD queries.
        neighbour_discovery,
        /// Other broadcasts and multicasts that may concern a router.
        multicast,
        /// BFD that has crossed a router. It is only to be counted.
        distant_bfd,
        /// What looks like one of our own BFD echoes, on its way back.
        returned_bfd_echo,
        /// A BFD echo of the neighbour's, which is to be sent back.
        peers_bfd_echo,
        /// For the worker that owns the packet's hitless LSP.
        handoff,
    };

    rte_mbuf* frame = nullptr;
    Reason reason{};
    /// Where it came in; for `unresolved`, where it is to leave.
    PortId port{};
    /// This is the adjacency that it came by.
    AdjacencyId adjacency{};
    /// Whether `offset` is that of a label rather than of an IP or ARP header.
    bool labelled = false;
    /// Whether that label is a cycle's, whose TTL counts hops.
    bool on_cycle = false;
    /// The header that the pipeline stopped at.
    std::uint16_t offset = 0;
    /// For `too_big`, this is the most bytes from `offset` on that would have passed.
    std::uint16_t mtu = 0;
    /// For `unresolved`: the host or gateway to ask for.
    IpAddress next_hop{};
    /// For `handoff`, this worker is to take the frame.
    std::uint16_t worker = 0;
};

inline constexpr auto punt_names = std::to_array<std::string_view>(
    {"arp", "local", "bfd", "ttl_expired", "too_big", "no_route", "unresolved", "notice",
     "lsp_ping", "lsp_ping", "neighbour_discovery", "multicast", "distant_bfd", "bfd_echo",
     "bfd_echo", "handover"});
static_assert(punt_names.size() == static_cast<std::size_t>(Punt::Reason::handoff) + 1);

template <typename Item, std::size_t Most = max_frames>
class BoundedList {
public:
    /// The items are left uninitialised, so a list takes no memory until it is used.
    BoundedList() {}  // NOLINT(modernize-use-equals-default)

    [[gnu::always_inline]] void push(Item item) { items_[size_++] = item; }
    void append(std::span<const Item> more) {
        std::copy(more.data(), more.data() + more.size(), items_.data() + size_);
        size_ += more.size();
    }
    void clear() { size_ = 0; }
    bool empty() const { return size_ == 0; }
    std::span<Item> items() { return {items_.data(), size_}; }

private:
    std::size_t size_ = 0;
    std::array<Item, Most> items_;
};

/// A choice by flow among several backups.
struct Split {
    std::uint8_t chosen = 0;
    std::uint8_t choices = 0;
};

/// What became of one frame.
struct Disposition {
    enum class Kind : std::uint8_t { sent, dropped, punted, held };

    Kind kind = Kind::held;
    /// Each of these is for its kind alone.
    PortId port{};
    Drop drop{};
    Punt::Reason reason{};
    /// More than one if it was fragmented.
    std::uint8_t frames = 0;
};

/// Whether there is no more than one port among them.
inline bool are_all_alike(std::span<const PortId> ports) {
    return ports.size() < 2 ||
           std::memcmp(ports.data(), &ports[1], ports.size_bytes() - sizeof(PortId)) == 0;
}

class Outbox {
public:
    explicit Outbox(std::size_t ports) : to_port(ports) {}

    /// Only notes the port: a store to an address that depends on one packet's lookup holds up the
    /// next packet's loads.
    [[gnu::always_inline]] void send(PortId port, rte_mbuf* frame) {
        const std::size_t position = unsorted_++;
        unsorted_ports_[position] = port;
        unsorted_frames_[position] = frame;
    }

    /// The same for many frames: their ports are written here, and then they are sent at once.
    PortId* next_ports() { return &unsorted_ports_[unsorted_]; }
    void send_to_next_ports(std::span<rte_mbuf*> frames) {
        std::ranges::copy(frames, &unsorted_frames_[unsorted_]);
        unsorted_ += frames.size();
    }

    /// Undoes the last `send` if it was of this frame, and returns the port that it was for.
    std::optional<PortId> take_back(const rte_mbuf* frame) {
        if (unsorted_ == 0 || unsorted_frames_[unsorted_ - 1] != frame) return std::nullopt;
        return unsorted_ports_[--unsorted_];
    }

    /// Moves what was sent into `to_port`.
    void sort() {
        const std::size_t count = std::exchange(unsorted_, 0);
        if (count != 0 && are_all_alike({unsorted_ports_.data(), count}))
            return queue_for(unsorted_ports_[0]).append({unsorted_frames_.data(), count});
        for (std::size_t i = 0; i < count; ++i)
            queue_for(unsorted_ports_[i]).push(unsorted_frames_[i]);
    }

    void clear() {
        for (const PortId port : ports_used.items()) to_port[index(port)].clear();
        ports_used.clear();
        spent.clear();
        punts.clear();
        wakes_control = false;
        last_drop.reset();
    }

    /// After a burst of one frame.
    Disposition disposition() {
        if (!ports_used.empty()) {
            const PortId port = ports_used.items()[0];
            return {.kind = Disposition::Kind::sent,
                    .port = port,
                    .frames = static_cast<std::uint8_t>(to_port[index(port)].items().size())};
        }
        if (last_drop) return {.kind = Disposition::Kind::dropped, .drop = *last_drop};
        if (punts.empty()) return {};
        return {.kind = Disposition::Kind::punted,
                .port = punts.items()[0].port,
                .reason = punts.items()[0].reason};
    }

    std::vector<BoundedList<rte_mbuf*>> to_port;
    /// Those whose queue is not empty.
    BoundedList<PortId> ports_used;
    /// Dropped, or replaced by fragments: to be freed.
    BoundedList<rte_mbuf*> spent;
    BoundedList<Punt> punts;
    /// The control thread has something to look at, other than a frame.
    bool wakes_control = false;
    /// Lets the verifier try flows until it has seen every arc of a split.
    Split last_split;
    std::optional<Drop> last_drop;

private:
    BoundedList<rte_mbuf*>& queue_for(PortId port) {
        BoundedList<rte_mbuf*>& queue = to_port[index(port)];
        if (queue.empty()) ports_used.push(port);
        return queue;
    }

    std::size_t unsorted_ = 0;
    std::array<PortId, max_frames> unsorted_ports_{};
    std::array<rte_mbuf*, max_frames> unsorted_frames_{};
};

}  // namespace pcycle
