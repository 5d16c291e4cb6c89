// --scheme optimal, by objective. Both end at the time limit or an interrupt with the best so far.
#pragma once

#include "tools/planner/protection.hpp"

namespace pcycle {

/// The least spare capacity; then, within the tolerance of it, few cycles and short detours.
Protection minimise_spare(const Problem& problem);

/// Stamatelakis and Grover's program (section IV-A). Throws InputError if no link has a capacity.
Protection minimise_oversubscription(const Problem& problem);

}  // namespace pcycle
