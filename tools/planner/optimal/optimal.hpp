// Implements --scheme optimal. At the end of their budget, or at an interrupt, both functions
// return the best plan found so far.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Finds the least spare capacity and then, within the tolerance, few labels and short detours. The
/// balanced objective also keeps to the capacities, and to limits on delay.
Protection minimise_spare(const Problem& problem);

/// Solves Stamatelakis and Grover's program (section IV-A). Throws InputError if no link has a
/// capacity.
Protection minimise_oversubscription(const Problem& problem);

}  // namespace pcycle
