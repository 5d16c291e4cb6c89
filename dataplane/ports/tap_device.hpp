// Implements tap: ports with DPDK's tap driver, but asks the kernel for the carrier.
#pragma once

#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// Throws InputError if the device cannot be opened.
std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools);

}  // namespace pcycle
