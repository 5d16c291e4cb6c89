// Works out what TI-LFA (RFC 9855) would need on the same network, as a baseline for plans. The
// router in front of a failure sends each packet along the path that it would take after
// convergence. If routers are protected, it goes round the neighbour wherever it can.
#pragma once

#include "tools/planner/delay_tally.hpp"
#include "tools/planner/problem.hpp"

namespace pcycle {

struct TiLfa {
    /// The spare capacity and the delay are counted as a plan's are, over the same failures.
    double spare = 0;
    std::optional<double> oversubscription;
    AddedDelay added_delay;
};

/// Of several equally cheap paths after convergence, this takes the one with the least delay.
TiLfa measure_ti_lfa(const Problem& problem);

}  // namespace pcycle
