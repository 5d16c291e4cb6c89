// What a router is told beside its file. pcycled takes these from its flags.
#pragma once

#include "control/liveness/echo_manager.hpp"

namespace pcycle {

struct RouterOptions {
    unsigned workers = 1;
    bfd::Defaults bfd{};
    EchoDefaults echo{};
    Duration wait_to_restore = std::chrono::seconds(5);
    /// For BFD's discriminators and jitter, and hitless LSPs' first numbers. It should differ from
    /// one start to the next.
    std::uint32_t seed = 0;
    Keys keys{};
    /// Between two probes of a backup; 0 for none.
    Duration probe_interval{};
};

}  // namespace pcycle
