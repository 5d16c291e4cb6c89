// `pcycle probe` from start to end: a source and sinks on real devices, round any router.
#pragma once

#include "dataplane/ports/device_name.hpp"
#include "tools/probe/analyser.hpp"

namespace pcycle::probe {

struct Options {
    /// With only one of these two, the other half runs in another process.
    std::optional<DeviceName> sender;
    std::vector<DeviceName> receivers;
    /// The router's MAC address, or the address to ask it by.
    std::optional<MacAddress> router_mac;
    std::optional<IpAddress> gateway;
    /// Its MAC addresses are filled in.
    FrameLayout layout{{}, IpAddress::ipv4(0xc6120102), IpAddress::ipv4(0xc6120202)};
    /// Further addresses that the receivers answer ARP and neighbour discovery for.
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
    /// As set; for a sink alone, as the packets' numbers and stamps give it.
    double rate = 0;
    /// Absent for a sink alone.
    std::optional<std::uint64_t> sent;
    /// Left out because the probe was late, or its device full.
    std::uint64_t missed = 0;
    std::uint64_t refused = 0;
    Duration longest_stall{};
    /// The router's BFD echoes that the probe has sent back to it.
    std::uint64_t echoes_looped = 0;
    /// For a sink alone, which cannot tell an outage at the end from a source that has finished.
    Duration final_silence{};
    /// Absent for a source alone.
    std::optional<Findings> findings;
    /// Packets that arrived in each `bin` of time from the start.
    Duration bin{};
    std::vector<std::uint64_t> arrivals;

    bool held_rate() const { return (missed + refused) * 1000 <= sent.value_or(0); }
    /// An outage's length by the other method: the packets lost, over the rate.
    Duration by_loss(const Outage& outage) const {
        return Duration(rate == 0 ? 0
                                  : std::llround(1e9 * static_cast<double>(outage.lost) / rate));
    }
};

/// Starts and ends the EAL. SIGINT and SIGTERM end the run early. Throws InputError.
Result run(const Options& options);

}  // namespace pcycle::probe
