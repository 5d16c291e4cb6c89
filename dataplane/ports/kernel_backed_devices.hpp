// af_packet: and tap: ports: DPDK's drivers, with the kernel asked where they have no answer.
#pragma once

#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// These throw InputError.
std::unique_ptr<Device> open_af_packet(const DeviceRequest& request, ReceivePools& pools);
std::unique_ptr<Device> open_tap(const DeviceRequest& request, ReceivePools& pools);

}  // namespace pcycle
