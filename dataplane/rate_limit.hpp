// A token bucket. One thread.
#pragma once

#include <algorithm>

#include "config/duration.hpp"

namespace pcycle {

class RateLimit {
public:
    RateLimit(Duration interval, int burst) : interval_(interval), slack_(interval * (burst - 1)) {}

    /// Takes a token if there is one.
    bool allows(Time now) {
        if (full_at_ > now + slack_) return false;
        full_at_ = std::max(full_at_, now) + interval_;
        return true;
    }

private:
    Duration interval_;
    Duration slack_;
    Time full_at_ = Time::min();
};

}  // namespace pcycle
