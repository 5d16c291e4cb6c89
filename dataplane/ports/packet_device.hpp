// Implements af_packet: ports on the kernel's packet sockets.
//
// DPDK 22.11's own driver joins a fanout group even with one queue. The group's number collides
// between processes, which then fail to start, and it makes the kernel reassemble fragments. That
// driver can also block in a transmit, and does not count what overruns its ring.
#pragma once

#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// Throws InputError if the device cannot be opened.
std::unique_ptr<Device> open_af_packet(const DeviceRequest& request, ReceivePools& pools);

}  // namespace pcycle
