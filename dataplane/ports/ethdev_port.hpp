// Owns one DPDK port from its probe to its close, and hears of its reset and its removal. Workers
// never call it.
#pragma once

#include <atomic>

#include "config/values/device_name.hpp"

namespace pcycle {

/// Throws InputError, naming the `step`, if a driver's `result` is an error.
void require_of_driver(int result, std::string_view step);

class EthdevPort {
public:
    /// A PCI device that was there when the EAL started has been probed already. Throws InputError.
    EthdevPort(const DeviceName& name, bool needs_probe);
    EthdevPort(const EthdevPort&) = delete;
    EthdevPort& operator=(const EthdevPort&) = delete;
    ~EthdevPort();

    std::uint16_t id() const { return id_; }

    /// DPDK's threads only set these flags, since a driver may not be stopped from within its own
    /// callback.
    std::atomic<bool> needs_reset = false;
    std::atomic<bool> is_removed = false;

private:
    std::string identifier_;
    std::uint16_t id_ = 0;
};

}  // namespace pcycle
