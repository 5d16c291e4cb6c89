// Holds the settings that a router has beside its file. pcycled takes these from its flags.
#pragma once

#include "control/liveness/echo_manager.hpp"

namespace pcycle {

struct RouterOptions {
    unsigned workers = 1;
    bfd::Defaults bfd{};
    EchoDefaults echo{};
    Duration wait_to_restore = std::chrono::seconds(5);
    /// This seeds BFD's discriminators and jitter, and the first sequence numbers of hitless LSPs.
    /// It should differ from one start to the next.
    std::uint32_t seed = 0;
    Keys keys{};
    /// This is the time between two probes of a bypass path. With 0, none are sent.
    Duration probe_interval{};
};

}  // namespace pcycle
