// The benchmarks' end of the links to a router in another process.
#pragma once

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <string>
#include <vector>

#include "dataplane/ports/devices.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle::bench {

/// The router's ports, as in tests/support/routers.py.
enum Side : std::uint8_t { west, east, south };

inline MacPair macs_towards(Side side) {
    return {MacAddress::local(0x10U + side), MacAddress::local(0x20U + side)};
}

inline MacPair macs_from(Side side) {
    return {macs_towards(side).source, macs_towards(side).destination};
}

class TesterPorts {
public:
    /// In the order of the sides.
    explicit TesterPorts(const std::vector<std::string>& devices)
        : requests_(requests_for(devices)),
          eal_(eal_options_for(requests_, {}, {})),
          devices_(requests_) {
        await_carrier(devices_, requests_);
    }

    std::size_t size() const { return requests_.size(); }
    Device& operator[](Side side) const { return devices_[side]; }
    const FramePool& pool() const { return devices_.pool(); }

private:
    static std::vector<DeviceRequest> requests_for(const std::vector<std::string>& devices) {
        spdlog::set_default_logger(spdlog::stderr_logger_mt("tester"));
        std::vector<DeviceRequest> requests;
        requests.reserve(devices.size());
        for (const std::string& device : devices) {
            requests.push_back({.name = parse_device_name(device),
                                .user = "the tester",
                                .takes_all_frames = true,
                                .macs = {macs_towards(west).source, macs_towards(east).source,
                                         macs_towards(south).source}});
        }
        return requests;
    }

    std::vector<DeviceRequest> requests_;
    Eal eal_;
    Devices devices_;
};

}  // namespace pcycle::bench
