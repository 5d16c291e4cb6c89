#include "control/changes/updates.hpp"

#include <malloc.h>

namespace pcycle {
namespace {

/// The control thread reads a request of up to this size itself, which takes it about a
/// millisecond.
constexpr std::size_t max_quickly_read_bytes = 128 << 10;
/// Reading a request of this size leaves megabytes of free memory behind.
constexpr std::size_t min_bytes_worth_trimming = 4 << 20;

}  // namespace

Reply Updates::submit(std::string request) {
    if (jobs_.size() >= max_waiting) throw InputError("too many changes are waiting: try again");
    jobs_.emplace_back().text = SharedText(std::move(request));
    doorbell_.ring();
    return {[this, outcome = jobs_.back().outcome](std::string& out, Time /*now*/) {
        if (outcome->reply.empty() ||
            (outcome->grace_period != 0 && !plane_.qsbr.has_passed(outcome->grace_period)))
            return Progress::waiting;
        out += outcome->reply;
        return Progress::done;
    }};
}

void Updates::serve(Time now) {
    // One change at a time is on its way to the workers, so a stalled worker holds back little
    // memory.
    awaits_workers_ = awaits_workers_ && !plane_.qsbr.has_passed(grace_period_);
    if (jobs_.empty() || awaits_workers_) return;
    Job& job = jobs_.front();
    const std::optional<std::string> failure = failure_of([&] {
        if (is_ready(job)) job.outcome->reply = commit(job, now);
    });
    if (failure) {
        if (job.is_staged) tables_.rib().abandon();
        job.outcome->reply = JsonObject().add("error", *failure).text() + '\n';
        if (events_.allows(now))
            event_log_.add(now, "refusal", EventLog::Severity::warning,
                           "nothing has changed: " + *failure);
    }
    if (job.outcome->reply.empty()) return;
    jobs_.pop_front();
    if (!jobs_.empty()) doorbell_.ring();
}

/// Takes the job as far as it can go without waiting, and returns whether it can be committed.
bool Updates::is_ready(Job& job) {
    if (!job.is_staged) {
        if (!job.work.finish()) return false;
        // The request is read again if another file has come into force meanwhile.
        if (job.running != tables_.running()) {
            job.running = tables_.running();
            const auto read = [&job] {
                job.request = read_update(job.text, *job.running);
                if (job.text->size() >= min_bytes_worth_trimming) malloc_trim(0);
            };
            if (job.text->size() > max_quickly_read_bytes) {
                job.work.start(doorbell_, read);
                return false;
            }
            read();
        }
        if (tables_.rib().has_batch()) return false;
        job.is_staged = true;
        tables_.rib().stage(std::move(job.request.changes));
    }
    if (tables_.rib().advance()) return true;
    doorbell_.ring();
    return false;
}

std::string Updates::commit(const Job& job, Time now) {
    const Rib::Outcome outcome = tables_.commit_update();
    job.outcome->grace_period = grace_period_ = plane_.qsbr.start_grace_period();
    awaits_workers_ = true;

    const std::size_t total = outcome.labels.total() + outcome.routes.total();
    const std::size_t not_found =
        job.request.removals - outcome.labels.removed - outcome.routes.removed;
    const JsonObject changes =
        JsonObject().add("labels", outcome.labels.json()).add("routes", outcome.routes.json());
    std::vector<std::string> warnings;
    if (not_found != 0)
        warnings.push_back(
            fmt::format("{} of the entries to remove had not been added through the control "
                        "socket. The router file's entries stay until the file changes.",
                        not_found));
    if (job.request.ignored_lsps != 0)
        warnings.emplace_back(
            R"(The key "lsp" has no effect here: an entry from the control socket has its bypass, but is not rerouted.)");
    if (events_.allows(now)) {
        const std::uint64_t earlier = std::exchange(unlogged_, 0);
        event_log_.add(
            now, "update", EventLog::Severity::debug,
            fmt::format(
                "an update has made {}{}", counted(total, "change"),
                earlier == 0 ? "" : ", after " + counted(earlier, "update") + " with no event"),
            JsonObject().add("changes", changes));
    } else {
        ++unlogged_;
    }
    return JsonObject()
               .add("router", job.running->config.name)
               .add("applied", true)
               .add("changes", changes)
               .add("total", total)
               .add("not_found", not_found)
               .add_json("warnings", json_list(warnings, json_string))
               .text() +
           '\n';
}

}  // namespace pcycle
