// Carries out `update` requests, which change single labels and routes, in the order that they
// came. They do not wait while a new router file is read. The control thread calls it.
#pragma once

#include <deque>

#include "control/changes/background_work.hpp"
#include "control/changes/update_request.hpp"
#include "control/events/event_log.hpp"
#include "control/router/table_manager.hpp"
#include "control/socket/reply.hpp"
#include "dataplane/common/rate_limit.hpp"

namespace pcycle {

class Updates {
public:
    static constexpr std::size_t max_waiting = 16;

    /// The doorbell is rung whenever `serve` has more to do.
    Updates(TableManager& tables, DataPlane& plane, EventLog& event_log, Doorbell& doorbell)
        : tables_(tables), plane_(plane), event_log_(event_log), doorbell_(doorbell) {}

    /// The reply comes once every worker forwards by the change. The change goes ahead even if
    /// nobody waits for that. Throws InputError if too many are waiting.
    Reply submit(std::string request);
    void serve(Time now);

    bool is_idle() const { return jobs_.empty(); }
    /// No doorbell rings when the workers have taken a change, so `serve` is then to be called
    /// again soon.
    bool awaits_workers() const { return awaits_workers_; }

private:
    struct Outcome {
        std::string reply;
        /// The reply waits for this grace period.
        std::uint64_t grace_period = 0;
    };
    struct Job {
        SharedText text;
        /// The request has been read against this file, or is being read.
        std::shared_ptr<const RunningConfig> running{};
        UpdateRequest request{};
        bool is_staged = false;
        std::shared_ptr<Outcome> outcome = std::make_shared<Outcome>();
        /// This comes last, since its end waits for the helper thread.
        BackgroundWork work{};
    };

    bool is_ready(Job& job);
    std::string commit(const Job& job, Time now);

    TableManager& tables_;
    DataPlane& plane_;
    EventLog& event_log_;
    Doorbell& doorbell_;
    std::uint64_t grace_period_ = 0;
    bool awaits_workers_ = false;
    /// A routing protocol's updates must not push all other events out of the log.
    RateLimit events_{std::chrono::seconds(1), 20};
    std::uint64_t unlogged_ = 0;
    std::deque<Job> jobs_;
};

}  // namespace pcycle
