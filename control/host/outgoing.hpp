// What the router's own host side wants done. Control thread.
#pragma once

#include <optional>
#include <vector>

#include "dataplane/common/counters.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

struct OwnFrame {
    Bytes bytes;
    /// Without a port, the frame is routed, and only its EtherType counts.
    std::optional<PortId> port{};
};

struct Outgoing {
    std::vector<OwnFrame> frames;
    Counters drops;
};

}  // namespace pcycle
