// Runs `pcycle probe` from start to end, with a source and sinks on real devices on either side of
// any router.
#pragma once

#include "config/values/device_name.hpp"
#include "tools/probe/analyser.hpp"

namespace pcycle::probe {

struct Options {
    /// With only one of these two, the other half runs in another process.
    std::optional<DeviceName> sender;
    std::vector<DeviceName> receivers;
    /// The sender needs the router's MAC address, or else a gateway address to resolve it from.
    std::optional<MacAddress> router_mac;
    std::optional<IpAddress> gateway;
    /// The probe fills in the layout's MAC addresses itself.
    FrameLayout layout{{}, IpAddress::ipv4(0xc6120102), IpAddress::ipv4(0xc6120202)};
    /// The receivers also answer ARP and neighbour discovery for these addresses.
    std::vector<IpAddress> answered;
    double rate = 100'000;
    std::size_t flows = 1;
    Duration duration = std::chrono::seconds(10);
    Duration quiet = std::chrono::milliseconds(10);
    std::vector<unsigned> cpus;
    std::vector<std::string> dpdk_flags;
};

struct Result {
    Time start{};
    Duration duration{};
    /// This is the rate that was asked for. A sink alone works it out from the packets' stamps.
    double rate = 0;
    /// This is absent for a sink that runs without a source.
    std::optional<std::uint64_t> sent;
    /// These count the packets not sent because the probe was late, and because its device was
    /// full.
    std::uint64_t missed = 0;
    std::uint64_t refused = 0;
    Duration longest_stall{};
    /// Counts the router's BFD echoes that the probe has sent back to it.
    std::uint64_t echoes_looped = 0;
    /// Nothing arrived for this long at the end. It is set for a sink alone, which cannot tell an
    /// outage at the end from a source that has finished.
    Duration final_silence{};
    /// This is absent for a source that runs without a sink.
    std::optional<Findings> findings;
    /// `arrivals` counts the packets that arrived in each `bin` of time from the start.
    Duration bin{};
    std::vector<std::uint64_t> arrivals;

    bool held_rate() const { return (missed + refused) * 1000 <= sent.value_or(0); }
    /// Returns an outage's length as the packets lost divided by the rate, rather than as its gap.
    Duration by_loss(const Outage& outage) const {
        return Duration(rate == 0 ? 0
                                  : std::llround(1e9 * static_cast<double>(outage.lost) / rate));
    }
};

/// Starts and ends the EAL. SIGINT and SIGTERM end the run early. Throws InputError.
Result run(const Options& options);

}  // namespace pcycle::probe
