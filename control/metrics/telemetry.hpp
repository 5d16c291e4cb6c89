// Offers a router's counters on DPDK's telemetry socket, as /pcycle/counters. DPDK answers from
// threads of its own, which are given a copy. A process has at most one, and the control thread
// calls it.
#pragma once

#include "control/api/requests.hpp"

namespace pcycle {

class Telemetry {
public:
    explicit Telemetry(ApiContext context);

    /// Renews the copy, if it is due.
    void serve(Time now);

private:
    ApiContext context_;
    RateLimit renewals_{std::chrono::milliseconds(500), 1};
};

}  // namespace pcycle
