// The benchmarks' end of the memif links to a router in another process.
#pragma once

#include <fmt/core.h>

#include "config/duration.hpp"
#include "dataplane/ports/devices.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle::bench {

/// As in tests/support/routers.py: the router's ports west, east and south are numbers 0, 1 and 2.
inline MacPair macs_towards(std::uint32_t port) {
    return {MacAddress::local(0x10 + port), MacAddress::local(0x20 + port)};
}

inline constexpr std::uint32_t first_label = 1000;
inline constexpr std::uint32_t label_step = 7;

class MemifTester {
public:
    MemifTester(const std::string& socket, int ports)
        : requests_(requests_for(socket, ports)),
          eal_(eal_options_for(requests_, {}, {})),
          devices_(requests_) {
        await_carrier(devices_, requests_);
    }

    Device& operator[](std::size_t port) const { return devices_[port]; }
    const FramePool& pool() const { return devices_.pools().all().begin()->second; }

private:
    static std::vector<DeviceRequest> requests_for(const std::string& socket, int ports) {
        std::vector<DeviceRequest> requests;
        requests.reserve(static_cast<std::size_t>(ports));
        for (int i = 0; i < ports; ++i) {
            requests.push_back(
                {parse_device_name(fmt::format("net_memif{0},id={0},socket={1}", i, socket)),
                 "the tester"});
        }
        return requests;
    }

    std::vector<DeviceRequest> requests_;
    Eal eal_;
    Devices devices_;
};

}  // namespace pcycle::bench
