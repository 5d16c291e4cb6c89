// The pipeline leaves each frame of a burst in one of the outbox's lists. The pipeline itself
// neither sends nor frees, so the verifier and the tests can run it with no device. Each worker has
// its own outbox.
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

/// The largest packet is cut into this many fragments at the smallest MTU, under a full label
/// stack.
inline constexpr std::size_t max_fragments = 24;
/// One burst can become this many frames, if each of its packets is fragmented.
inline constexpr std::size_t max_frames = burst_size * (max_fragments + 1);

/// A punt is a frame that is not forwarded here, but passed to the control thread or to another
/// worker.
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
        /// This is an LSP ping request that ends here.
        lsp_ping_request,
        /// This is a reply to an LSP ping, which any host can imitate.
        lsp_ping_reply,
        /// These are neighbour solicitations for the router's addresses, neighbour advertisements,
        /// router solicitations and MLD queries.
        neighbour_discovery,
        /// These are other broadcasts and multicasts that may concern a router.
        multicast,
        /// This is a BFD packet that has crossed a router, and is only counted.
        distant_bfd,
        /// This looks like one of our own BFD echoes, on its way back.
        returned_bfd_echo,
        /// This is a BFD echo of the neighbour's, which is to be sent back.
        peers_bfd_echo,
        /// This frame goes to the worker that owns the packet's hitless LSP.
        handoff,
    };

    rte_mbuf* frame = nullptr;
    Reason reason{};
    /// This is the port that the frame came by, or for `unresolved` the port that it is to leave
    /// by.
    PortId port{};
    /// This is the adjacency that it came by.
    AdjacencyId adjacency{};
    /// This says whether `offset` is that of a label rather than of an IP or ARP header.
    bool labelled = false;
    /// This says whether that label is a cycle's, whose TTL counts hops.
    bool on_cycle = false;
    /// The pipeline stopped at the header that starts this many bytes into the frame.
    std::uint16_t offset = 0;
    /// For `too_big`, this is the most bytes from `offset` on that would have passed.
    std::uint16_t mtu = 0;
    /// For `unresolved`, this is the host or gateway whose MAC address is needed.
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

struct NextHopGroup;

/// These record what a flow has chosen, for the verifier and for dry runs. The first is for the
/// paths of a bypass, and the second for the next hops of an entry.
struct Split {
    std::uint8_t chosen = 0;
    std::uint8_t choices = 0;
    std::uint16_t weight = 0;
    std::uint32_t total_weight = 0;
};
struct MemberChoice {
    const NextHopGroup* group = nullptr;
    std::uint8_t chosen = 0;
    std::uint8_t choices = 0;
};

/// This says what became of one frame.
struct Disposition {
    enum class Kind : std::uint8_t { sent, dropped, punted, held };

    Kind kind = Kind::held;
    /// The port is set for a frame that was sent, the drop for one that was dropped, and the reason
    /// for one that was punted.
    PortId port{};
    Drop drop{};
    Punt::Reason reason{};
    /// More than one frame is sent if the packet was fragmented.
    std::uint8_t frames = 0;
};

/// Returns whether all of the ports are the same.
inline bool are_all_alike(std::span<const PortId> ports) {
    return ports.size() < 2 ||
           std::memcmp(ports.data(), &ports[1], ports.size_bytes() - sizeof(PortId)) == 0;
}

class Outbox {
public:
    explicit Outbox(std::size_t ports) : to_port(ports) {}

    /// This only notes the port, and `sort` does the rest. A store to an address that depends on
    /// one packet's lookup would hold up the next packet's loads.
    [[gnu::always_inline]] void send(PortId port, rte_mbuf* frame) {
        const std::size_t position = unsorted_++;
        unsorted_ports_[position] = port;
        unsorted_frames_[position] = frame;
    }

    /// These two are `send` for many frames. The caller writes their ports to `next_ports`, and
    /// then passes all the frames at once.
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

    /// Returns what became of the frame, after a burst that had only one.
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
    /// These are the ports that have frames in `to_port`.
    BoundedList<PortId> ports_used;
    /// These frames are to be freed, since they were dropped or replaced by fragments.
    BoundedList<rte_mbuf*> spent;
    BoundedList<Punt> punts;
    /// The control thread has something to look at, other than a frame.
    bool wakes_control = false;
    /// The verifier reads this, and tries further flows until it has seen every choice.
    Split last_split;
    MemberChoice last_member;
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
