// Runs one turn of a worker's loop: forwarding, and on the first worker also BFD and the echoes. It
// has no thread of its own. pcycled calls it from one thread for each worker, and the lab calls the
// loops of many routers from one thread.
#pragma once

#include "dataplane/liveness/bfd_monitor.hpp"
#include "dataplane/liveness/echo_monitor.hpp"

namespace pcycle {

class PollLoop {
public:
    explicit PollLoop(DataPlane& plane) : plane_(plane) {
        for (unsigned number = 0; number < plane.worker_count; ++number)
            workers_.emplace_back(plane, number);
    }

    /// Forwards one burst from each of the worker's queues, and returns the number of frames.
    /// Echoes are left out of that number, since they are no sign that more frames are on their
    /// way.
    std::size_t poll(unsigned worker, Time now) {
        std::size_t frames = workers_[worker].poll(now);
        if (worker == 0) {
            if (bfd_.serve(now)) [[unlikely]] {
                // The worker polls again first, since waking a thread takes microseconds that the
                // first repaired packets would have to wait.
                frames += workers_[0].poll(now);
                plane_.doorbell.ring();
            }
            frames -= std::min(frames, echoes_.serve(now));
        }
        plane_.qsbr.quiescent(worker);
        return frames;
    }

    /// A worker wants to sleep until `wish`. This returns when it has to be back.
    Time plan_sleep(unsigned worker, Time wish) {
        wish = workers_[worker].plan_sleep(wish);
        return worker == 0 ? bfd_.plan_sleep(echoes_.plan_sleep(wish)) : wish;
    }

    bfd::Monitor& bfd() { return bfd_; }
    const bfd::Monitor& bfd() const { return bfd_; }
    EchoMonitor& echoes() { return echoes_; }

    // Any thread may call these two.

    /// Returns when any worker last forwarded a frame from this neighbour.
    Time last_data(AdjacencyId id) const {
        Time last{};
        for (const Worker& worker : workers_) last = std::max(last, worker.last_data(id));
        return last;
    }
    /// Returns the sum of one counter over the workers.
    template <typename Select>
    std::uint64_t total(Select select) const {
        std::uint64_t sum = select(bfd_.drops()).get() + select(echoes_.drops()).get();
        for (const Worker& worker : workers_) sum += select(worker.counters()).get();
        return sum;
    }

private:
    DataPlane& plane_;
    std::deque<Worker> workers_;
    bfd::Monitor bfd_{plane_, workers_};
    EchoMonitor echoes_{plane_, workers_};
};

}  // namespace pcycle
