// Implements --scheme optimal, with one function for each objective. At the time limit or an
// interrupt, both return the best plan found so far.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// Finds the least spare capacity and then, within the tolerance, few cycles and short detours.
Protection minimise_spare(const Problem& problem);

/// Solves Stamatelakis and Grover's program (section IV-A). Throws InputError if no link has a
/// capacity.
Protection minimise_oversubscription(const Problem& problem);

}  // namespace pcycle
