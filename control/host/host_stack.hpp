// The router as a host: what it does with the frames that workers punt. Free of I/O.
// Control thread.
#pragma once

#include "control/host/icmp.hpp"
#include "control/host/neighbours.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/rate_limit.hpp"

namespace pcycle {

class HostStack {
public:
    /// `device_macs` has one entry a port.
    HostStack(const RouterConfig& config, const std::vector<MacAddress>& device_macs);

    /// For a file with the same ports, which outlives this or the next call.
    void reconfigure(const RouterConfig& config) {
        config_ = &config;
        neighbours_.reconfigure(config);
    }

    /// `frame` is the whole of the punted frame.
    void handle(const Punt& punt, ByteView frame, Time now);

    Neighbours& neighbours() { return neighbours_; }
    const Neighbours& neighbours() const { return neighbours_; }
    Outgoing& outgoing() { return out_; }
    const Counters& drops() const { return out_.drops; }
    /// Messages that the rate limit held back.
    std::uint64_t icmp_suppressed() const { return icmp_suppressed_; }

private:
    struct Limits {
        RateLimit& errors_of(icmp::Problem problem) {
            return errors.try_emplace(problem, std::chrono::milliseconds(1), 50).first->second;
        }

        std::map<icmp::Problem, RateLimit> errors;
        RateLimit echoes{std::chrono::microseconds(100), 200};
    };

    void deliver(const Punt& punt, ByteView frame, Time now);
    void report(icmp::Problem problem, const Punt& punt, ByteView frame, Time now);
    IpAddress source_for(PortId port, Family family) const;

    const RouterConfig* config_;
    Outgoing out_;
    Neighbours neighbours_;
    /// By port, so that a flood on one starves no other.
    std::vector<Limits> limits_;
    std::uint64_t icmp_suppressed_ = 0;
    std::uint16_t identification_ = 0;
};

}  // namespace pcycle
