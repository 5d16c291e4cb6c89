// Floods link-state advertisements (LSAs) from neighbour to neighbour, so that every router knows
// which links are alive. It does no I/O: port states, messages and the time go in, and messages
// come out. The control thread calls it.
//
// Each router keeps the newest LSA of every other. A new one is passed on, and sent again until it
// is acknowledged. Neighbours also compare digests when their link returns and once a second, which
// brings a restarted router, or the two halves of a healed network, up to date.
//
// LSAs do not age, since a router that was drained and then stopped must stay drained. But a router
// that was replaced by one that sends no notices never withdraws its LSA. Its neighbour therefore
// challenges it: it floods the same LSA under the next sequence number, which a live origin
// supersedes with a higher one, and withdraws the LSA if that does not happen.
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
    /// An acknowledgement is first awaited for this long, and then twice as long each time, up to
    /// `comparison_interval`.
    static constexpr Duration first_retry = std::chrono::milliseconds(10);

    /// A neighbour that forwards for this long and sends no message is taken to send none at all.
    static constexpr Duration dead_interval = std::chrono::seconds(10);
    /// The origin of a challenged LSA has this long to supersede it before it is withdrawn.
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

    /// The topology must outlive this object.
    explicit Flooding(const Topology& topology);
    /// Takes over the state of `earlier` for a new map.
    Flooding(const Topology& topology, const Flooding& earlier);

    Reception receive(PortId port, ByteView payload, Time now);
    /// Follows the router's own ports, and returns what is due to be sent.
    std::vector<Message> serve(const AdjacencyStates& states, Time now);

    /// This is called about once a second while BFD or traffic shows a router at the far end.
    void note_peer_alive(PortId port, Time now);
    /// Withdraws the LSA of the router at the far end, unless that router supersedes it in time.
    void challenge_peer(PortId port, Time now);

    /// Returns the health of each link. The router's own links go by its ports, and the others by
    /// the worse of what their two ends have advertised. A router that has advertised nothing is
    /// taken to be healthy.
    const std::vector<Health>& health() const { return health_; }
    /// Returns whether the router at the far end takes part in flooding.
    bool has_heard(PortId port) const;
    /// Returns whether any path of live links leads to the router at the far end.
    bool can_reach_peer(PortId port) const;
    /// Returns nothing if the far end advertises its port as dead without saying whether it is
    /// drained.
    std::optional<bool> is_drained_by_peer(PortId port) const;

    /// Returns whether the router has nothing left to send, and its neighbours have acknowledged
    /// all that it has sent.
    bool is_quiet() const;
    const Statistics& statistics() const { return statistics_; }

private:
    struct Neighbour {
        PortId port;
        Arc arc;
        bool sends_notices = false;
        bool is_drained = false;
        /// This is true if our end is advertised as dead, and has been drained at some time since
        /// it was alive.
        bool advertises_drain = false;
        /// The neighbour has been known to be alive since this time, but has sent no message.
        Time silent_since = never;
        Time withdraw_at = never;
        /// These hold the origins of the LSAs that are still to be sent, or to be acknowledged.
        std::set<RouterId> unsent{};
        std::set<RouterId> unconfirmed{};
        std::vector<Notice> acknowledgements{};
        Time next_retry = never;
        Duration retry_interval = first_retry;
        Time next_comparison = Time::min();
        RateLimit sending{std::chrono::microseconds(500), 64};
        /// This limit is well above what a neighbour that keeps to the limit on sending can send.
        RateLimit receiving{std::chrono::microseconds(200), 256};
    };

    /// Returns what the LSA of the arc's tail says of the arc. An arc that it does not list is up.
    LinkStatus advertised_for(Arc arc) const;
    LinkStatus advertised_by(RouterId origin, Label label) const;
    /// Returns the label under which an LSA says whether a dead arc is drained, or nothing if a
    /// port has that label.
    std::optional<Label> drain_label(Arc arc) const;
    std::vector<LinkStatus> own_links(const AdjacencyStates& states) const;
    void take(Neighbour& from, Notice notice);
    void adopt(RouterId origin, LinkStateAdvertisement lsa);
    void follow_ports(const AdjacencyStates& states, Time now);
    void send_due(Neighbour& neighbour, Time now, std::vector<Message>& out);
    NoticeMessage next_message(Neighbour& neighbour, Time now);

    const Topology& topology_;
    std::vector<Neighbour> neighbours_;
    /// The keys and the link-state database are indexed by router.
    std::vector<std::uint64_t> keys_;
    std::vector<LinkStateAdvertisement> lsdb_;
    std::unordered_map<std::uint64_t, RouterId> by_key_;
    std::uint64_t digest_ = 0;
    /// For each arc, this is the health that its tail has advertised.
    std::vector<Health> reported_;
    std::vector<Health> health_;

    /// This is the highest sequence number that the network has from this router, perhaps from
    /// before a restart.
    std::uint64_t highest_own_ = 0;
    bool owes_lsa_ = false;
    Time silent_until_ = never;
    /// A flapping link must not keep the whole network busy.
    RateLimit originating_{std::chrono::milliseconds(10), 32};
    Statistics statistics_;
};

}  // namespace pcycle
