// Gives BFD a receive queue of its own on NICs that can steer by UDP port. Main thread.
#pragma once

#include <cstdint>

namespace pcycle {

/// Keeps other traffic out of `queue`, the last one of a started port, and sends BFD there.
/// False if the NIC cannot. Either way, any frame may still arrive on any queue.
bool steer_bfd(std::uint16_t port, std::uint16_t queue, bool tagged);

}  // namespace pcycle
