#include "tools/probe/session.hpp"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <future>
#include <random>

#include "config/values/error.hpp"
#include "config/values/limits.hpp"
#include "control/daemon/stop_signals.hpp"
#include "control/host/resolution.hpp"
#include "dataplane/common/vlan.hpp"
#include "dataplane/liveness/echo_frame.hpp"
#include "dataplane/ports/devices.hpp"
#include "tools/probe/sink.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::probe {
namespace {

using namespace std::chrono_literals;

constexpr Duration resolution_limit = 3s;
/// The probe waits this long for the last packets to arrive.
constexpr Duration drain_time = 200ms;
constexpr std::size_t bins = 500;

void check_options(const Options& options) {
    const FrameLayout& layout = options.layout;
    if (!options.sender && options.receivers.empty())
        throw InputError("name a device with --send, --receive or both");
    if (options.duration < 1ms) throw InputError("--duration: the least is 1ms");
    if (!options.sender) return;
    if (!options.router_mac && !options.gateway)
        throw InputError("--send needs the router's address: add --gateway or --to-mac");
    if (layout.source.family != layout.destination.family ||
        (options.gateway && options.gateway->family != layout.source.family)) {
        throw InputError("--source, --destination and --gateway must all be IPv4, or all IPv6");
    }
    if (layout.size < layout.min_size()) {
        throw InputError(
            fmt::format("--size {} has no room for the headers and the stamp: the least is {}",
                        layout.size, layout.min_size()));
    }
}

/// The sender, if there is one, comes first.
std::vector<DeviceRequest> requests_for(const Options& options) {
    std::vector<DeviceRequest> requests;
    const auto add = [&](const DeviceName& name, const char* user) {
        if (std::ranges::count(requests, name, &DeviceRequest::name) != 0) return;
        const std::size_t payload = options.layout.size - sizeof(EthernetHeader) -
                                    (options.layout.vlan ? sizeof(VlanTag) : 0);
        requests.push_back({.name = name,
                            .user = user,
                            .mtu = std::max(limits::default_mtu, static_cast<unsigned>(payload)),
                            .takes_all_frames = true,
                            .addresses = options.answered});
        requests.back().addresses.insert(requests.back().addresses.end(),
                                         {options.layout.source, options.layout.destination});
        if (options.layout.vlan) requests.back().vlans.push_back(*options.layout.vlan);
    };
    if (options.sender) add(*options.sender, "--send");
    for (const DeviceName& name : options.receivers) add(name, "--receive");
    return requests;
}

class Tester {
public:
    Tester(const Options& options, const std::vector<DeviceRequest>& requests,
           const Devices& devices, const std::atomic<bool>& stop)
        : options_(options), pool_(devices.pool()), stop_(stop), router_mac_(options.router_mac) {
        for (std::size_t i = 0; i < requests.size(); ++i) {
            const bool receives = std::ranges::count(options.receivers, requests[i].name) != 0;
            Port& port = ports_.emplace_back(Port{&devices[i], receives, {}});
            if (receives) port.addresses = options.answered;
            if (receives) port.addresses.push_back(options.layout.destination);
            if (options.sender && i == 0) port.addresses.push_back(options.layout.source);
        }
    }

    Result run() {
        for (const Port& port : ports_) {
            for (const IpAddress& address : port.addresses)
                send(*port.device, make_announcement(port.device->traits().mac, address),
                     options_.layout.vlan);
        }
        std::optional<Source> source;
        if (options_.sender) {
            run_ = static_cast<std::uint16_t>(std::random_device()());
            std::vector<Flow> flows = make_flows();
            if (!options_.receivers.empty()) warm_up(flows);
            source.emplace(std::move(flows), pool_, options_.rate, *run_);
        }
        result_.start = Clock::now();
        result_.bin = options_.duration / bins;
        result_.arrivals.resize(bins);
        analyser_.emplace(result_.start, options_.quiet, std::size_t{1} << 18);
        if (!source) analyser_->join_midway();

        Time now = result_.start;
        while (now - result_.start < options_.duration && !stop_) {
            if (source) source->poll(now);
            const Time before = std::exchange(now, receive());
            result_.longest_stall = std::max(result_.longest_stall, now - before);
        }
        result_.duration = now - result_.start;
        if (!source && last_arrival_ != never) result_.final_silence = now - last_arrival_;
        if (source) finish_sending(*source, now);
        if (!options_.receivers.empty()) result_.findings = analyser_->finish(result_.sent, now);
        return std::move(result_);
    }

private:
    struct Port {
        Device* device;
        bool receives;
        std::vector<IpAddress> addresses;
    };

    /// Sends slowly until a packet arrives, so that the time that the router takes to resolve its
    /// neighbours does not count as an outage.
    void warm_up(const std::vector<Flow>& flows) {
        Source source(flows, pool_, std::min(options_.rate, 1000.0),
                      static_cast<std::uint16_t>(*run_ + 1));
        Time now = Clock::now();
        for (const Time limit = now + resolution_limit;
             last_arrival_ == never && now < limit && !stop_; now = receive())
            source.poll(now);
    }

    void finish_sending(const Source& source, Time stopped) {
        while (!options_.receivers.empty() && analyser_->received() < source.sent() &&
               receive() < stopped + drain_time) {
        }
        result_.rate = options_.rate;
        result_.sent = source.sent();
        result_.missed = source.missed();
        result_.refused = source.refused();
    }

    std::vector<Flow> make_flows() {
        Device& device = *ports_.front().device;
        const Time limit = Clock::now() + resolution_limit;
        for (Time next_request = Time::min(); !router_mac_;) {
            const Time now = receive();
            if (now > limit || stop_) {
                throw InputError(
                    fmt::format("--gateway {} does not answer: check the link, or give --to-mac",
                                to_string(*options_.gateway)));
            }
            if (now < next_request) continue;
            send(device,
                 make_resolution_request(device.traits().mac, options_.layout.source,
                                         *options_.gateway),
                 options_.layout.vlan);
            next_request = now + 200ms;
        }
        FrameLayout layout = options_.layout;
        layout.macs = {*router_mac_, device.traits().mac};
        std::vector<Flow> flows;
        for (std::size_t i = 0; i < options_.flows; ++i)
            flows.push_back({&device, {layout, static_cast<std::uint16_t>(i)}});
        return flows;
    }

    /// Takes a burst from each port, and returns the current time.
    Time receive() {
        Time now{};
        for (const Port& port : ports_) {
            now = Clock::now();
            take_burst(
                *port.device,
                [&](const Stamp& stamp) {
                    if (port.receives) record(stamp, now);
                },
                [&](rte_mbuf* frame) { resolve(port, frame); });
        }
        return now;
    }

    void record(const Stamp& stamp, Time now) {
        last_arrival_ = now;
        if (!run_) run_ = stamp.run;
        if (stamp.run != *run_ || !analyser_) return;
        analyser_->record(stamp, now);
        const auto bin = static_cast<std::size_t>((now - result_.start) / result_.bin);
        if (bin < bins) ++result_.arrivals[bin];
        if (options_.sender) return;
        if (!first_) first_ = stamp;
        const std::uint32_t packets = stamp.sequence - first_->sequence;
        if (stamp.sent > first_->sent && packets < INT32_MAX)
            result_.rate = 1e9 * packets / static_cast<double>(stamp.sent - first_->sent);
    }

    /// Answers ARP and neighbour discovery, so that the router under test needs no static
    /// neighbours.
    void resolve(const Port& port, rte_mbuf* frame) {
        const std::uint16_t vlan = strip_vlan(frame);
        const std::optional<Resolution> message = parse_resolution(contents_of(frame));
        if (!message) return loop_if_echo(port, contents_of(frame), vlan);
        if (message->sender == options_.gateway && !router_mac_) router_mac_ = message->sender_mac;
        if (message->is_request && std::ranges::count(port.addresses, message->target) != 0) {
            send(*port.device,
                 make_resolution_reply(port.device->traits().mac, message->target, *message),
                 vlan == 0 ? std::nullopt : std::optional(vlan));
        }
    }

    /// Sends BFD echoes back as a neighbour would, so that the router under test can watch the
    /// link.
    void loop_if_echo(const Port& port, ByteView frame, std::uint16_t vlan) {
        const auto* ethernet = header_in<EthernetHeader>(frame);
        if (ethernet == nullptr || ethernet->macs.destination != port.device->traits().mac) return;
        const std::optional<IpPacket> ip = parse_ip(frame.subspan(sizeof *ethernet));
        if (!ip || ethernet->type != ether_type_of(ip->family()) ||
            udp_port_of(*ip) != bfd_echo_port || ip->ttl != UINT8_MAX)
            return;
        Bytes echo(frame.begin(), frame.end());
        loop_echo(echo, {ethernet->macs.source, ethernet->macs.destination}, ip->destination);
        send(*port.device, echo, vlan == 0 ? std::nullopt : std::optional(vlan));
        ++result_.echoes_looped;
    }

    void send(Device& device, const Bytes& bytes, std::optional<std::uint16_t> vlan) const {
        rte_mbuf* frame = pool_.copy(bytes);
        if (frame == nullptr) return;
        if ((vlan && !insert_vlan(frame, *vlan)) || device.transmit(0, {&frame, 1}) == 0)
            rte_pktmbuf_free(frame);
    }

    const Options& options_;
    const FramePool& pool_;
    const std::atomic<bool>& stop_;
    std::vector<Port> ports_;
    std::optional<MacAddress> router_mac_;
    std::optional<std::uint16_t> run_;
    std::optional<Stamp> first_;
    Time last_arrival_ = never;
    std::optional<Analyser> analyser_;
    Result result_;
};

}  // namespace

Result run(const Options& options) {
    check_options(options);
    const StopSignals signals;
    const std::vector<DeviceRequest> requests = requests_for(options);
    const Eal eal(eal_options_for(requests, options.dpdk_flags, options.cpus));
    const Devices devices(requests);
    await_carrier(devices, requests);
    spdlog::info("probing for {}", to_string(options.duration));

    std::atomic<bool> stop = false;
    std::future<Result> result = std::async(std::launch::async, [&] {
        const WorkerThreadScope scope(options.cpus.empty() ? std::nullopt
                                                           : std::optional(options.cpus.front()));
        return Tester(options, requests, devices, stop).run();
    });
    while (result.wait_for(200ms) == std::future_status::timeout) stop = signals.has_come();
    return result.get();
}

}  // namespace pcycle::probe
