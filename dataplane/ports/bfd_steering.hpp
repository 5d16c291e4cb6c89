// Gives BFD a receive queue of its own on NICs that can steer by UDP port. It is called while a
// device is being started, and never by a worker.
#pragma once

#include "dataplane/ports/devices.hpp"
#include "dataplane/ports/driver_quirks.hpp"

namespace pcycle {

/// Keeps other traffic out of `queue`, the last one of a started port, and sends the request's BFD
/// sessions and their echoes there. Returns false if the NIC cannot do so for all of them. Either
/// way, any frame may still arrive on any queue.
bool steer_bfd(std::uint16_t port, std::uint16_t queue, const DeviceRequest& request,
               const DriverQuirks& quirks);

}  // namespace pcycle
