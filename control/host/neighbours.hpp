// Resolves the MAC addresses of peers, gateways and LAN hosts by ARP and neighbour discovery,
// answers their requests, and ages them out. It does no I/O, and the control thread calls it.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <utility>

#include "control/host/interface.hpp"
#include "control/host/outgoing.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/common/rate_limit.hpp"
#include "dataplane/fib/adjacencies.hpp"

namespace pcycle {

class Neighbours {
public:
    static constexpr std::size_t max_hosts = 4096;
    /// This limit applies to each port.
    static constexpr std::size_t max_unanswered = 256;
    static constexpr std::size_t max_frames_held = 16;

    /// `interfaces` has one entry for each port, and must outlive this object.
    Neighbours(const std::vector<Interface>& interfaces, Outgoing& out)
        : interfaces_(interfaces), out_(out) {}

    /// Starts asking for gateways that the next file has. Returns whether each has answered, or had
    /// its chance.
    bool expect(std::span<const Host> gateways);
    /// Follows a change of the file or of the interfaces. `config` must stay valid until the next
    /// call. The stations on the `rewired` ports are forgotten.
    void reconfigure(const RouterConfig& config, const std::set<PortId>& rewired);

    /// These are now the gateways that routes send to, and so are kept resolved.
    void pin_gateways(std::span<const Host> gateways);

    struct Known {
        Host host;
        std::optional<MacAddress> mac;
        /// This is "peer", "gateway" or "host".
        std::string_view kind;
        bool is_fixed = false;
    };
    std::vector<Known> list() const;

    void receive(PortId port, const Resolution& message, Time now);
    /// Sends an IP packet to a host, once that has answered.
    void send_when_resolved(const Host& host, ByteView packet, Time now);
    /// These ask again on a link that has come back, or for a peer that is silent, since another
    /// machine may have the address now.
    void ask_again(PortId port, Time now);
    void ask_again(const Host& peer, Time now);

    /// This is an IP packet whose next hop on this port has not answered.
    struct Undeliverable {
        PortId port;
        Bytes packet;
    };
    std::vector<Undeliverable> serve(Time now);

    const Adjacencies& adjacencies() const { return adjacencies_; }
    /// Returns whether the adjacencies have changed since the last call.
    bool take_change() { return std::exchange(has_changed_, false); }

private:
    struct Record {
        /// Peers and gateways are asked before any packet needs them, and are never forgotten.
        bool is_pinned = false;
        /// This is true once the host has answered us. One that has only sent requests may be
        /// spoofed.
        bool has_answered = false;
        unsigned unanswered = 0;
        Time next_request = Time::min();
        std::vector<Bytes> held{};
    };
    using Records = std::map<Host, Record>;

    /// These list the hosts that may be evicted for new ones, oldest first, so that neither a scan
    /// of absent addresses nor a flood of requests locks real hosts out. Entries may be out of
    /// date.
    struct EvictionQueues {
        std::deque<IpAddress> asked;
        std::deque<IpAddress> unsolicited;
        /// Evictions are limited, since each causes one more broadcast on the LAN.
        RateLimit replacing{std::chrono::microseconds(250), 64};
    };

    std::optional<MacAddress> mac_of(const Host& host) const;
    bool is_peer(const Host& host) const;
    bool is_fixed(const Host& host) const;
    void update(Records::iterator known, const Resolution& message, Time now);
    void learn(const Host& host, MacAddress mac);
    void ask(const Host& host, Record& record, Time now, std::optional<MacAddress> known = {});
    bool make_room_to_ask(PortId port, Time now);
    bool make_room();
    void forget(Records::iterator record);
    void send_to(const Host& host, MacAddress mac, ByteView packet);

    const RouterConfig* config_ = nullptr;
    const std::vector<Interface>& interfaces_;
    Outgoing& out_;
    Records records_;
    /// This is indexed by port.
    std::vector<EvictionQueues> evictable_;
    Time next_request_ = Time::min();
    Adjacencies adjacencies_;

    bool has_changed_ = true;
};

}  // namespace pcycle
