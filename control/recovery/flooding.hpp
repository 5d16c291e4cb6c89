// Tells every router which links are alive, from neighbour to neighbour. Free of I/O: port states,
// messages and the time go in, and messages come out. Control thread.
//
// Each router has the newest bulletin of each other. One that is new is passed on, and sent again
// until a receipt comes. Neighbours also compare digests when their link returns and once a second,
// which brings a restarted router, or the two halves of a healed network, up to date.
//
// Bulletins do not age, since a router that was drained and then stopped must stay drained. But one
// that was replaced by a router that sends no notices never takes its word back. Its neighbour
// therefore floods the same bulletin under the next number, which a live origin outbids, and
// withdraws it if nobody does.
#pragma once

#include <set>
#include <unordered_map>

#include "control/recovery/notice.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/fib/adjacency_states.hpp"

namespace pcycle {

inline Health health_of(AdjacencyState state) {
    if (state.without_suspicion().is_up()) return Health::up;
    if (state.is_dead()) return Health::dead;
    return state.has(AdjacencyState::unheard) ? Health::unheard : Health::reserve;
}

class Flooding {
public:
    /// A router that starts is given this long for its ports to come up before it reports them.
    static constexpr Duration start_up_time = std::chrono::seconds(1);
    static constexpr Duration comparison_interval = std::chrono::seconds(1);
    /// A receipt is first waited for this long, then twice as long each time, up to that interval.
    static constexpr Duration first_retry = std::chrono::milliseconds(10);

    /// A neighbour that forwards for this long and sends no message is taken to send none at all.
    static constexpr Duration dead_interval = std::chrono::seconds(10);
    /// How long its origin has to outbid a bulletin before that is withdrawn.
    static constexpr Duration challenge_time = std::chrono::seconds(3);

    struct Message {
        PortId port;
        Bytes payload;
    };
    enum class Reception : std::uint8_t { taken, malformed, too_many, unexpected };
    struct Statistics {
        std::uint64_t sent = 0;
        std::uint64_t received = 0;
        std::uint64_t originated = 0;
    };

    /// The topology outlives it.
    explicit Flooding(const Topology& topology);
    /// Goes on where `earlier` was, on another map.
    Flooding(const Topology& topology, const Flooding& earlier);

    Reception receive(PortId port, ByteView payload, Time now);
    /// Follows the router's own ports, and returns what is due to be sent.
    std::vector<Message> serve(const AdjacencyStates& states, Time now);

    /// To be called about once a second while BFD or traffic shows a router at the far end.
    void note_peer_alive(PortId port, Time now);
    /// Withdraws the bulletin of the router at the far end, unless that router outbids it in time.
    void challenge_peer(PortId port, Time now);

    /// By link: for the router's own, what its ports say; for the others, the worse of what their
    /// two ends have said. A router that has said nothing is taken to be well.
    const std::vector<Health>& health() const { return health_; }
    /// Whether the router at the far end takes part in flooding.
    bool has_heard(PortId port) const;
    /// Whether any path of live links leads to the router at the far end.
    bool can_reach_peer(PortId port) const;
    /// Nothing while the far end says that its port is dead, and does not say whether it is
    /// drained.
    std::optional<bool> is_drained_by_peer(PortId port) const;

    /// Whether the router has said all that it has to, and its neighbours have confirmed it.
    bool is_quiet() const;
    const Statistics& statistics() const { return statistics_; }

private:
    struct Neighbour {
        PortId port;
        Arc arc;
        bool has_spoken = false;
        bool is_drained = false;
        /// Whether our end is reported dead, and has been drained at some time since it was alive.
        bool tells_of_drain = false;
        /// Since when it has been known to be alive with no word from it.
        Time mute_since = never;
        Time withdraw_at = never;
        /// By origin.
        std::set<RouterId> unsent{};
        std::set<RouterId> unconfirmed{};
        std::vector<Notice> acknowledgements{};
        Time next_retry = never;
        Duration retry_interval = first_retry;
        Time next_comparison = Time::min();
        RateLimit sending{std::chrono::microseconds(500), 64};
        /// Well above what a neighbour that keeps to the limit on sending can send.
        RateLimit receiving{std::chrono::microseconds(200), 256};
    };

    /// What the bulletin of the arc's tail says of it. An arc that it does not list is up.
    LinkStatus advertised_for(Arc arc) const;
    LinkStatus advertised_by(RouterId origin, Label label) const;
    /// The label under which a bulletin says whether a dead arc is drained, unless a port has it.
    std::optional<Label> drain_label(Arc arc) const;
    std::vector<LinkStatus> own_links(const AdjacencyStates& states) const;
    void take(Neighbour& from, Notice notice);
    void adopt(RouterId origin, LinkStateAdvertisement lsa);
    void follow_ports(const AdjacencyStates& states, Time now);
    void send_due(Neighbour& neighbour, Time now, std::vector<Message>& out);
    NoticeMessage next_message(Neighbour& neighbour, Time now);

    const Topology& topology_;
    std::vector<Neighbour> neighbours_;
    /// By router.
    std::vector<std::uint64_t> keys_;
    std::vector<LinkStateAdvertisement> lsdb_;
    std::unordered_map<std::uint64_t, RouterId> by_key_;
    std::uint64_t digest_ = 0;
    /// By arc: what its tail has said.
    std::vector<Health> reported_;
    std::vector<Health> health_;

    /// The highest number that the network has from this router, perhaps from before a restart.
    std::uint64_t highest_own_ = 0;
    bool owes_lsa_ = false;
    Time silent_until_ = never;
    /// A flapping link must not keep the whole network busy.
    RateLimit originating_{std::chrono::milliseconds(10), 32};
    Statistics statistics_;
};

}  // namespace pcycle
