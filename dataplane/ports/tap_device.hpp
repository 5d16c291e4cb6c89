// tap: ports: DPDK's driver, with the kernel asked for the carrier.
#pragma once

#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// Throws InputError.
std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools);

}  // namespace pcycle
