// Makes the router act as an IP host: it handles the frames that workers punt, and sends
// announcements and advertisements of its own. It does no I/O, and the control thread calls it.
#pragma once

#include <functional>

#include "control/host/address_defence.hpp"
#include "control/host/fragments.hpp"
#include "control/host/mld.hpp"
#include "control/host/neighbours.hpp"
#include "control/host/router_advertiser.hpp"
#include "dataplane/forward/outbox.hpp"

namespace pcycle {

class HostStack {
public:
    /// Returns the size of the largest packet that the route to an address carries, or 0 if there
    /// is no route.
    using RouteMtu = std::function<std::size_t(IpAddress)>;

    HostStack(RouteMtu route_mtu, EventLog& event_log, std::uint32_t seed);

    /// This must be called before anything else. `config` must stay valid until the next call, and
    /// `devices` has one entry for each of its ports. The `rewired` ports start anew.
    void reconfigure(const RouterConfig& config, std::vector<DeviceAddress> devices,
                     const std::set<PortId>& rewired);
    /// Takes the MAC address of a device that has come back, and returns whether it has changed.
    bool set_device_address(PortId port, DeviceAddress address);
    /// The link may lead to other stations now, so the router announces itself again.
    void note_link_up(PortId port, Time now);
    /// These tell the hosts that have been sent router advertisements that their router is going
    /// away.
    void announce_shutdown(Time now);
    void announce_removal(PortId port, Time now);

    /// Handles a frame that a worker has punted. `frame` holds the whole of it.
    void handle(const Punt& punt, ByteView frame, Time now);
    void serve(Time now);

    const Interface& interface(PortId port) const { return interfaces_[index(port)]; }
    Neighbours& neighbours() { return neighbours_; }
    const Neighbours& neighbours() const { return neighbours_; }
    Outgoing& outgoing() { return out_; }
    const Counters& drops() const { return out_.drops; }
    /// Returns the number of messages that the rate limits held back.
    std::uint64_t icmp_suppressed() const { return icmp_suppressed_; }

private:
    /// Each port has its own limits, so that a flood on one starves no other.
    struct Port {
        MldListener mld;
        RouterAdvertiser advertiser;
        std::map<icmp::Problem, RateLimit> errors{};
        RateLimit echoes{std::chrono::microseconds(100), 200};
    };
    /// This records how a packet came, which decides how it is answered.
    struct Arrival {
        PortId port{};
        Time time{};
        /// This is the source of the packet's frame, if it came without labels and is answered at
        /// once.
        std::optional<MacAddress> neighbour{};
        bool is_group_frame = false;
        /// This is 0 unless the packet was reassembled.
        std::size_t largest_fragment = 0;
    };

    void announce_interface(PortId port, const Interface* earlier);
    void take_resolution(PortId port, const Resolution& message, Time now);
    void deliver(const IpPacket& packet, Arrival arrival);
    void reassemble(const UpperLayer& fragment, Arrival arrival);
    void answer(const UpperLayer& message, const Arrival& arrival);
    void answer_ping(const IpPacket& packet, const Arrival& arrival);
    void report_punted(icmp::Problem problem, const Punt& punt, ByteView frame,
                       const Arrival& arrival);
    void report(const icmp::Error& error, const IpPacket& offender, const Arrival& arrival);
    std::optional<Bytes> make_error(const icmp::Error& error, const IpPacket& offender,
                                    const Arrival& arrival);
    bool allows_error(icmp::Problem problem, const IpPacket& offender, const Arrival& arrival);
    bool allows_answer(RateLimit& limit, std::size_t kind, const IpPacket& received, Time now);
    void send(const Bytes& packet, const Arrival& arrival);
    bool is_own_unicast(IpAddress address, PortId port) const;
    IpAddress source_for(const IpPacket& received, PortId port) const;

    const RouterConfig* config_ = nullptr;
    std::vector<DeviceAddress> devices_;
    RouteMtu route_mtu_;
    Outgoing out_;
    /// Both lists are indexed by port.
    std::vector<Interface> interfaces_;
    std::vector<Port> ports_;
    Neighbours neighbours_;
    AddressDefence defence_;
    Reassembly reassembly_;
    SenderLimits sender_limits_;
    std::mt19937 random_;
    std::uint64_t icmp_suppressed_ = 0;
    std::uint16_t identification_ = 0;
};

}  // namespace pcycle
