// Finds a port's echo interval from how late its echoes come back. It does no I/O, and belongs to
// one thread.
//
// An echo that is more than two intervals late makes its port suspect. The timer counts how often
// that would have happened lately at each of a fixed series of intervals, and takes the shortest at
// which it is rare enough. A false suspicion only reorders a few packets, so the timer gives up
// repair within a millisecond only beside a neighbour that is late for much of the time.
#pragma once

#include <array>

#include "config/values/duration.hpp"

namespace pcycle {

class EchoTimer {
public:
    /// `end_period` is to be called this often.
    static constexpr Duration period = std::chrono::milliseconds(100);

    Duration interval() const { return std::chrono::microseconds(steps_us[step_]); }
    /// Returns whether the interval has stopped coming down from its first value.
    bool has_settled() const { return has_settled_; }

    /// Notes that an echo's round trip was longer than that of the one before it by this much.
    void note_lateness(Duration lateness) {
        has_samples_ = true;
        if (lateness > 2 * std::chrono::microseconds(steps_us.front())) [[unlikely]]
            count(lateness);
    }
    void end_period();

private:
    static constexpr std::array steps_us{20,   30,   50,   100,   150,   250,  500,
                                         1000, 2000, 5000, 10000, 20000, 50000};
    /// The timer starts at the longest interval that still repairs within a millisecond, with some
    /// time to spare.
    static constexpr std::size_t first_step = 5;

    static double max_late_at(std::size_t step);
    void count(Duration lateness);

    /// For each step, this counts the echoes that have been too late for its interval. Older ones
    /// count for less.
    std::array<double, steps_us.size()> late_{};
    std::size_t step_ = first_step;
    bool has_samples_ = false;
    bool has_settled_ = false;
};

}  // namespace pcycle
