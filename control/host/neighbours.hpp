// The MAC addresses of peers, gateways and LAN hosts: asking, answering and forgetting.
// Free of I/O. Control thread.
#pragma once

#include <map>
#include <utility>

#include "config/router_file.hpp"
#include "control/host/outgoing.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/tables/adjacencies.hpp"

namespace pcycle {

class Neighbours {
public:
    static constexpr std::size_t most_hosts = 4096;
    static constexpr std::size_t most_unanswered = 256;
    static constexpr std::size_t most_frames_held = 16;

    /// Announces the router's addresses. `device_macs` has one entry a port.
    Neighbours(const RouterConfig& config, const std::vector<MacAddress>& device_macs,
               Outgoing& out);

    /// Starts asking for gateways that the next file has. Returns whether each has answered, or had
    /// its chance.
    bool expect(std::span<const Host> gateways);
    /// For a file with the same ports, which outlives this or the next call.
    void reconfigure(const RouterConfig& config);

    struct Known {
        Host host;
        std::optional<MacAddress> mac;
        /// "peer", "gateway" or "host".
        std::string_view kind;
        bool is_fixed = false;
    };
    std::vector<Known> list() const;

    void receive(PortId port, const Resolution& message, Time now);
    /// Sends an IP packet to a host, once that has answered.
    void send_when_resolved(const Host& host, ByteView packet, Time now);
    /// For a link that has come back, or whose peer is silent: it may be another machine now.
    void ask_again(PortId port, Time now);
    void serve(Time now);

    const Adjacencies& adjacencies() const { return adjacencies_; }
    /// Whether the adjacencies have changed since the last call.
    bool take_change() { return std::exchange(has_changed_, false); }

private:
    struct Record {
        /// Peers and gateways are asked before any packet needs them, and are never forgotten.
        bool is_pinned = false;
        bool is_resolved = false;
        unsigned unanswered = 0;
        Time next_question = Time::min();
        std::vector<Bytes> held{};
    };

    void set_pinned(Record& record, bool is_pinned);
    void announce(PortId port, IpAddress own);
    void learn(const Host& host, MacAddress mac, Time now);
    void ask(const Host& host, Record& record, Time now);
    void send_to(const Host& host, MacAddress mac, ByteView packet);
    MacAddress own_mac(PortId port) const { return adjacencies_.ports[index(port)].own(); }

    const RouterConfig* config_;
    Outgoing& out_;
    std::map<Host, Record> records_;
    std::size_t unresolved_hosts_ = 0;
    Time next_question_ = Time::min();
    Adjacencies adjacencies_;
    bool has_changed_ = true;
};

}  // namespace pcycle
