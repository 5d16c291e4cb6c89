#include "dataplane/liveness/echo_timer.hpp"

#include <utility>

namespace pcycle {
namespace {

/// A late echo is remembered for about this long.
constexpr double memory_s = 8;
/// The shortest intervals may cause this many false suspicions a second.
constexpr double max_suspicions_a_second = 0.5;
/// At the longer intervals, echoes may be overdue for this share of the time.
constexpr double max_time_overdue = 0.01;

}  // namespace

double EchoTimer::max_late_at(std::size_t step) {
    const double tolerated_lateness_s = 2e-6 * steps_us[step];
    return memory_s *
           (step < first_step ? max_suspicions_a_second : max_time_overdue / tolerated_lateness_s);
}

void EchoTimer::count(Duration lateness) {
    for (std::size_t step = 0;
         step < steps_us.size() && lateness > 2 * std::chrono::microseconds(steps_us[step]); ++step)
        ++late_[step];
    while (step_ + 1 < steps_us.size() && late_[step_] > max_late_at(step_)) ++step_;
}

/// The interval comes down one step at a time, since slow echoes miss most of the short stalls.
void EchoTimer::end_period() {
    if (!std::exchange(has_samples_, false)) return;
    if (step_ != 0 && late_[step_ - 1] <= max_late_at(step_ - 1) / 2) {
        --step_;
    } else {
        has_settled_ = true;
    }
    for (double& late : late_) late *= 1 - in_seconds(period) / memory_s;
}

}  // namespace pcycle
