// Keeps track of the time that a search has left.
#pragma once

#include "tools/planner/options.hpp"

namespace pcycle {

class Budget {
public:
    explicit Budget(const PlanOptions& options)
        : options_(options), deadline_(Clock::now() + options.time_limit) {}

    /// Returns the budget for one stage of the search, which is this fraction of the time left.
    Budget part(double fraction) const {
        Budget smaller = *this;
        smaller.deadline_ = Clock::now() + std::chrono::duration_cast<Duration>(
                                               (deadline_ - Clock::now()) * fraction);
        return smaller;
    }
    bool is_over() const { return Clock::now() >= deadline_ || options_.is_interrupted(); }
    Time deadline() const { return deadline_; }

private:
    const PlanOptions& options_;
    Time deadline_;
};

}  // namespace pcycle
