// Collects the frames that the control thread wants to send, and counts those that it drops. Only
// the control thread uses it.
#pragma once

#include <optional>
#include <vector>

#include "dataplane/common/counters.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

struct OwnFrame {
    Bytes bytes;
    /// Without a port, the frame is routed, and only the EtherType of its Ethernet header is used.
    std::optional<PortId> port{};
};

struct Outgoing {
    std::vector<OwnFrame> frames;
    Counters drops;
};

}  // namespace pcycle
