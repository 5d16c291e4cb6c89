// Implements af_xdp: ports with the XDP program and a socket on each of the interface's queues.
#pragma once

#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// Throws InputError if the device cannot be opened.
std::unique_ptr<Device> open_af_xdp(const DeviceRequest& request, ReceivePools& pools);

}  // namespace pcycle
