// The planner from end to end: a network in; its plan, and all that is reported of it, out.
#pragma once

#include "tools/planner/capacity.hpp"
#include "tools/planner/labelling.hpp"
#include "tools/planner/paper_metrics.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {

struct Unprotected {
    const DetourRequest* need;
    std::string_view reason;
};

struct Design {
    /// Throws InputError.
    Design(Network network, const PlanOptions& options)
        : problem(std::move(network), options),
          protection(protect(problem)),
          labelled(assign_labels(problem, protection)),
          capacity(measure_capacity(problem, protection)),
          paper(measure_by_paper(problem, protection)) {}

    /// Over the working capacity; 0 if there is none.
    double ratio(double spare) const;
    /// For an optimised plan: what it reached, and how far above the lower bound that is.
    double objective_value() const;
    std::optional<double> gap() const;
    /// From reading the network, and from the scheme.
    std::vector<std::string> notes() const;
    /// A link whose two directions are both unprotected stands once.
    std::vector<Unprotected> unprotected() const;

    const Problem problem;
    const Protection protection;
    const LabelledPlan labelled;
    const Capacity capacity;
    const PaperMetrics paper;
};

}  // namespace pcycle
