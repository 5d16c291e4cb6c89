// Adds up the delays of repairs, in the same way for a plan and for its baseline.
#pragma once

#include <algorithm>

namespace pcycle {

/// These are milliseconds. The mean is over all protected failures, weighted by the traffic that
/// each repair moves.
struct AddedDelay {
    double mean = 0;
    double worst = 0;
};

class DelayTally {
public:
    /// A repair that is quicker than the working path counts as adding nothing.
    void add(double delay, double rate) {
        worst_ = std::max(worst_, delay);
        weighted_ += std::max(0.0, delay) * rate;
        rates_ += rate;
    }
    AddedDelay result() const { return {rates_ == 0 ? 0 : weighted_ / rates_, worst_}; }

private:
    double weighted_ = 0;
    double rates_ = 0;
    double worst_ = 0;
};

}  // namespace pcycle
