// Keeps track of the work or the time that a search has left.
#pragma once

#include "tools/planner/options.hpp"

namespace pcycle {

/// Without a time limit a budget counts work, so that a search ends at the same point on any
/// machine. A unit of work is about one load read or written.
class Budget {
public:
    /// A search that may go on for `work`, unless the user has given a time limit instead.
    Budget(const PlanOptions& options, double work)
        : options_(options),
          deadline_(options.deadline()),
          max_work_(options.time_limit ? std::numeric_limits<double>::max() : work) {}
    /// A search that may go on for `time`, unless the user has given another time limit.
    Budget(const PlanOptions& options, Duration time)
        : options_(options), deadline_(Clock::now() + options.time_limit.value_or(time)) {}

    /// Returns the budget for one stage of the search, which is this fraction of what is left. What
    /// the stage spends is spent from this budget too.
    Budget part(double fraction) const {
        Budget smaller = *this;
        smaller.max_work_ = *work_ + (max_work_ - *work_) * fraction;
        if (deadline_ != never) {
            smaller.deadline_ = Clock::now() + std::chrono::duration_cast<Duration>(
                                                   (deadline_ - Clock::now()) * fraction);
        }
        return smaller;
    }
    /// Returns a budget of the same kind, whose spending does not count against this one.
    Budget part_aside(double fraction) const {
        Budget aside = part(fraction);
        aside.work_ = std::make_shared<double>(*work_);
        return aside;
    }
    void spend(std::uint64_t work) const { *work_ += static_cast<double>(work); }
    bool is_over() const {
        return *work_ >= max_work_ || (deadline_ != never && Clock::now() >= deadline_) ||
               options_.is_interrupted();
    }
    Time deadline() const { return deadline_; }

private:
    const PlanOptions& options_;
    Time deadline_;
    double max_work_ = std::numeric_limits<double>::max();
    std::shared_ptr<double> work_ = std::make_shared<double>();
};

}  // namespace pcycle
