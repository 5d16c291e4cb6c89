// Runs the planner from end to end. It takes a network, and yields the plan and every figure that
// is reported about it.
#pragma once

#include "tools/planner/added_delay.hpp"
#include "tools/planner/capacity.hpp"
#include "tools/planner/labelling.hpp"
#include "tools/planner/paper_metrics.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {

struct Unprotected {
    const DetourRequest* request;
    std::string_view reason;
};

struct Design {
    /// Throws InputError if the network cannot be planned with these options.
    Design(Network network, const PlanOptions& options);

    /// Returns `spare` divided by the working capacity, or 0 if there is no working capacity.
    double ratio(double spare) const;
    /// For an optimised plan, these return the value that the objective reached, and the fraction
    /// by which that exceeds the lower bound.
    double objective_value() const;
    std::optional<double> gap() const;
    /// Returns the capacity to add to each link. That is the least with which any plan fits, if the
    /// scheme has found it, and else what this plan needs.
    std::vector<double> capacity_to_add() const;
    /// Returns the notes for the user, which come from the import, the scheme and the finished
    /// plan.
    std::vector<std::string> notes() const;
    /// Lists the requests that got no detour. A link that is unprotected both ways is listed once.
    std::vector<Unprotected> unprotected() const;

    const Problem problem;
    const Protection protection;
    const Capacity capacity;
    const LabelledPlan labelled;
    const AddedDelay added_delay;
    const PaperMetrics paper;
};

}  // namespace pcycle
