#include "control/changes/changes.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"

namespace pcycle {

using namespace std::chrono_literals;
using Severity = EventLog::Severity;

namespace {

/// A port without an MTU gets its device's, so leaving it out of a staged file changes nothing.
void take_running_mtus(RouterConfig& staged, const RouterConfig& running) {
    for (PortConfig& port : staged.ports) {
        const std::optional<PortId> id = running.find_port(port.name);
        if (id && !port.mtu) port.mtu = running.port(*id).mtu;
    }
}

}  // namespace

Changes::Changes(Router& router, RouterFile running, const StateFolder* state)
    : router_(router), state_(state), running_(std::move(running)) {
    running_.digest = running_.text.digest();
    if (state == nullptr) return;
    find_staged_file();
    for (const std::string& name : state->drained()) {
        const std::optional<PortId> port = router.config().find_port(name);
        if (port && router.config().port(*port).peer) {
            router.drain(*port, true);
        } else {
            absent_drained_.push_back(name);
        }
    }
}

/// A staged file that cannot be read or renamed stays staged, and `status` shows it.
void Changes::find_staged_file() {
    if (!state_->has_staged_file()) return;
    staged_ = {state_->staged_file().string(), ""};
    try {
        staged_->digest =
            SharedText(read_file(state_->staged_file(), limits::router_file_bytes)).digest();
        if (staged_->digest != running_.digest) return;
        state_->confirm_staged_file();
    } catch (const InputError&) {
        return;
    }
    running_.origin = state_->router_file().string();
    staged_.reset();
}

Reply Changes::apply(Apply request) { return enqueue({Kind::apply, std::move(request)}); }
Reply Changes::confirm() { return enqueue({Kind::confirm}); }
Reply Changes::undo() { return enqueue({Kind::undo}); }
Reply Changes::discard() { return enqueue({Kind::discard}); }

Reply Changes::drain(std::vector<PortId> ports, bool is_drained) {
    return enqueue({.kind = Kind::drain, .ports = std::move(ports), .is_drained = is_drained});
}

void Changes::set_bfd(const bfd::Command& request) {
    router_.order(request);
    if (request.interval) bfd_overrides_[request.port].interval = {request.interval};
    if (request.multiplier) bfd_overrides_[request.port].multiplier = {request.multiplier};
}

void Changes::reload(const std::filesystem::path& path) {
    const auto is_waiting = [](const Job& job) {
        return job.kind == Kind::reload && !job.has_begun;
    };
    if (std::ranges::none_of(jobs_, is_waiting))
        jobs_.push_back({Kind::reload, {{.origin = path.string()}}});
}

Reply Changes::enqueue(Job job) {
    if (jobs_.size() > max_waiting) throw InputError("too many changes are waiting: try again");
    jobs_.push_back(std::move(job));
    doorbell_.ring();
    return {[outcome = jobs_.back().outcome](std::string& out, Time /*now*/) {
        out += *outcome;
        return outcome->empty() ? Progress::waiting : Progress::done;
    }};
}

void Changes::serve(Time now) {
    doorbell_.reset();
    if (jobs_.empty() && now >= roll_back_at_) jobs_.push_back({Kind::roll_back});
    while (!jobs_.empty() && advance(jobs_.front(), now)) {
        // A roll-back that is due goes before all that waits, or changes could put it off for ever.
        const bool was_roll_back = jobs_.front().kind == Kind::roll_back;
        if (was_roll_back && is_on_trial())
            roll_back_at_ = now + 1s;  // It failed, for want of memory.
        jobs_.pop_front();
        if (now >= roll_back_at_) jobs_.push_front({Kind::roll_back});
    }
}

bool Changes::advance(Job& job, Time now) {
    const auto refuse = [&](const std::string& cause) {
        router_.abandon();
        *job.outcome = JsonObject().add("error", cause).text() + '\n';
        if (!job.request.only_check)
            router_.event_log().add(now, "refusal", Severity::warning,
                                    "nothing has changed: " + cause);
    };
    try {
        if (!std::exchange(job.has_begun, true)) begin(job);
        if (!*job.is_ready) return false;
        if (job.work.valid()) job.work.get();
        if (job.change && !router_.get_ready(*job.change)) {
            doorbell_.ring();
            return false;
        }
        *job.outcome = finish(job, now).text() + '\n';
    } catch (const InputError& error) {
        refuse(error.what());
    } catch (const std::bad_alloc&) {
        refuse("the daemon has too little memory for this file");
    } catch (const std::system_error& error) {
        refuse(printable(error.what()));
    }
    return true;
}

template <typename Work>
void Changes::run_aside(Job& job, Work work) {
    job.work = std::async(std::launch::async, [this, &job, work] {
        const auto announce = [&](void* /*unused*/) {
            *job.is_ready = true;
            doorbell_.ring();
        };
        const std::unique_ptr<Job, decltype(announce)> at_the_end(&job, announce);
        work();
    });
}

void Changes::require_settled(const Apply& request) const {
    if (request.expected.value_or(running_.digest) != running_.digest)
        throw InputError("the router runs another file than expected: somebody has changed it");
    if (is_on_trial() && !request.only_check)
        throw InputError(
            "the last change is not confirmed: run pcycle confirm or pcycle undo first");
    if (request.at_restart && state_ == nullptr)
        throw InputError(
            "the daemon stores no file: start it with --state, or restart it with this one");
}

void Changes::begin(Job& job) {
    if (job.kind == Kind::drain) {
        std::set<std::string> drained;
        for (std::size_t i = 0; i < router_.config().ports.size(); ++i) {
            const bool is_named = std::ranges::count(job.ports, port_at(i)) != 0;
            if (is_named ? job.is_drained
                         : router_.plane().states[port_at(i)].has(AdjacencyState::drained))
                drained.insert(router_.config().ports[i].name);
        }
        for (const std::string& name : absent_drained_) {
            if (drained.size() < limits::ports) drained.insert(name);
        }
        return run_aside(job, [this, drained] {
            if (state_ != nullptr) state_->store_drained(drained);
        });
    }
    if (job.kind == Kind::confirm) {
        if (!is_on_trial())
            throw InputError("no change is waiting to be confirmed: it may have been rolled back");
        return run_aside(job, [this, &job] { store_confirmed(job, running_); });
    }
    if (job.kind == Kind::discard) {
        if (!staged_) throw InputError("no file is staged, so there is none to discard");
        return run_aside(job, [this, &job] {
            state_->discard_staged_file();
            job.has_unstaged = true;
        });
    }
    if (job.kind == Kind::undo || job.kind == Kind::roll_back) {
        if (has_taken_back_trial_)
            throw InputError(
                "there is no change to undo: the last one was not confirmed, and has been taken "
                "back. To try its file again, run pcycle apply");
        if (!previous_) throw InputError("there is no change to undo");
        job.request.file = *previous_;
    } else {
        require_settled(job.request);
    }
    run_aside(job, [this, &job] { prepare(job); });
}

/// Helper thread. Until it is done, the control thread changes nothing that it reads.
void Changes::prepare(Job& job) const {
    Apply& request = job.request;
    RouterFile& file = request.file;
    if (job.kind == Kind::reload)
        file.text = SharedText(read_file(file.origin, limits::router_file_bytes));
    file.digest = file.text.digest();
    RouterConfig config = parse_router_file(file.text, file.origin);
    if (request.at_restart) take_running_mtus(config, router_.config());
    std::optional<FileChange> change;
    try {
        router_.require_own(config);
        change = request.at_restart
                     ? FileChange(*router_.running(),
                                  std::make_shared<RunningConfig>(std::move(config), LspRuntime()))
                     : router_.prepare(std::move(config));
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", printable(file.origin), error.what()));
    }
    job.difference = change->difference;
    if (request.only_check) return;
    if (request.at_restart) return store_staged(job, change->next->config);

    // Through a trial, the folder keeps the file from before it.
    const bool ends_trial = is_on_trial();
    if (!ends_trial) store_confirmed(job, request.confirm_within ? running_ : file);
    job.change = std::move(change);
}

/// Helper thread.
void Changes::store_confirmed(Job& job, const RouterFile& file) const {
    if (state_ == nullptr) return;
    job.has_unstaged = staged_ && staged_->digest == file.digest && state_->has_staged_file();
    if (job.has_unstaged) return state_->confirm_staged_file();
    state_->store_router_file(*file.text);
}

/// Helper thread. The running file is stored first, for a start that the staged one fails.
void Changes::store_staged(Job& job, const RouterConfig& config) const {
    state_->store_router_file(*running_.text);
    if (job.request.file.digest == running_.digest) {
        state_->discard_staged_file();
    } else {
        state_->store_staged_file(*job.request.file.text);
    }
    for (const PortConfig& port : config.ports) {
        if (!router_.config().find_port(port.name))
            job.warnings.push_back(
                fmt::format("Port {} is new: give the daemon --port {}=DEVICE before the restart.",
                            quote(port.name), printable(port.name)));
    }
}

JsonObject Changes::finish(Job& job, Time now) {
    if (job.kind == Kind::drain) return finish_drain(job, now);
    const bool takes_effect = job.change.has_value();
    if (job.kind == Kind::discard)
        router_.event_log().add(now, "staging", Severity::info,
                                fmt::format("{} is no longer staged", printable(staged_->origin)));
    if (job.has_unstaged) staged_.reset();
    if (job.kind == Kind::confirm) {
        roll_back_at_ = never;
        router_.event_log().add(now, "confirm", Severity::info, "the change is confirmed");
    }
    if (takes_effect) switch_over(job, now);
    if (job.request.at_restart && !job.request.only_check) finish_staging(job, now);
    if (staged_ && !job.request.at_restart)
        job.warnings.push_back(
            fmt::format("{} is still staged, and replaces the running file at the next start. "
                        "To withdraw it, run pcycle discard.",
                        printable(staged_->origin)));
    for (const std::string& warning : job.warnings) {
        if (!job.request.only_check)
            router_.event_log().add(now, "warning", Severity::warning, warning);
    }

    JsonObject reply;
    reply.add("router", router_.config().name);
    const bool has_file = job.kind != Kind::confirm && job.kind != Kind::discard;
    if (has_file) reply.add("applied", takes_effect);
    reply.add_all(status(now)).add_json("warnings", json_list(job.warnings, json_string));
    if (!has_file) return reply;
    return reply.add("changes", job.difference.tallies())
        .add("total", job.difference.total())
        .add_json("lines", json_list(job.difference.lines, json_string));
}

void Changes::finish_staging(Job& job, Time now) {
    const RouterFile& file = job.request.file;
    if (staged_ && staged_->digest != file.digest)
        job.warnings.push_back(fmt::format(
            "This file takes the place of the one staged before, {}.", printable(staged_->origin)));
    staged_.reset();
    if (file.digest != running_.digest) staged_ = {file.origin, file.digest};
    router_.event_log().add(now, "staging", Severity::info,
                            fmt::format("the next start runs {}", printable(file.origin)),
                            JsonObject().add("digest", file.digest));
}

void Changes::switch_over(Job& job, Time now) {
    std::shared_ptr<const RunningConfig> earlier = router_.running();
    router_.adopt(std::move(*job.change), now);
    has_taken_back_trial_ = is_on_trial();
    reconcile_bfd_timers(job, earlier->config);
    if (has_taken_back_trial_) {
        // A file that was never confirmed must not come back without a timer.
        previous_.reset();
    } else if (job.request.file.digest != running_.digest || job.request.confirm_within) {
        // A reload of the same file must not use up the undo.
        previous_ = running_;
    }
    running_ = job.request.file;
    roll_back_at_ = job.request.confirm_within ? now + *job.request.confirm_within : never;
    ++changes_;

    constexpr std::array<std::string_view, 4> causes{"apply", "reload", "undo", "roll_back"};
    const std::string_view cause = causes[static_cast<std::size_t>(job.kind)];
    router_.event_log().add(now, "change",
                            job.kind == Kind::roll_back ? Severity::warning : Severity::info,
                            fmt::format("{} is in force by {}, with {}", printable(running_.origin),
                                        cause, counted(job.difference.total(), "change")),
                            JsonObject()
                                .add("cause", cause)
                                .add("digest", running_.digest)
                                .add("changes", job.difference.tallies()));
    constexpr std::size_t few_entries = 10'000;
    if (earlier->entries.labels.size() + earlier->entries.routes.size() > few_entries)
        disposal_ = std::async(std::launch::async | std::launch::deferred,
                               [old = std::move(earlier)]() mutable { old.reset(); });
}

/// The router has just taken each timer that the file changes.
void Changes::reconcile_bfd_timers(Job& job, const RouterConfig& earlier) {
    for (auto& [id, overrides] : bfd_overrides_) {
        const PortConfig& port = router_.config().port(id);
        const auto reconcile = [&](auto& timer, bool is_changed, std::string_view key) {
            // One that is still suspended at a later change has lost to a confirmed trial.
            if (std::exchange(timer.is_suspended, false) && !has_taken_back_trial_)
                timer.value.reset();
            if (!timer.value || !is_changed || has_taken_back_trial_) return;
            timer.is_suspended = true;
            job.warnings.push_back(
                fmt::format("Port {}: the file changes {}, which ends what pcycle bfd had set.",
                            quote(port.name), key));
        };
        const PortConfig& old = earlier.port(id);
        reconcile(overrides.interval, port.bfd_interval != old.bfd_interval, "bfd_interval");
        reconcile(overrides.multiplier, port.bfd_multiplier != old.bfd_multiplier,
                  "bfd_multiplier");
        if (!has_taken_back_trial_) continue;
        try {
            router_.order({id, overrides.interval.value, overrides.multiplier.value});
        } catch (const InputError& error) {
            job.warnings.push_back(fmt::format("Port {}: what pcycle bfd had set has ended: {}.",
                                               quote(port.name), error.what()));
        }
    }
}

JsonObject Changes::finish_drain(const Job& job, Time now) {
    for (const PortId port : job.ports) router_.drain(port, job.is_drained);
    router_.serve(now);
    const auto describe = [&](PortId port) {
        const std::string& name = router_.config().port(port).name;
        router_.event_log().add(
            now, "drain", Severity::info,
            fmt::format("port {} is {}drained", name, job.is_drained ? "" : "no longer "),
            JsonObject().add("port", name).add("drained", job.is_drained));
        JsonObject item;
        item.add("port", name)
            .add("drained", job.is_drained)
            .add("peer_follows", router_.can_tell_peer(port));
        return item
            .add_all(FailureImpact(*router_.running(), router_.rib(), router_.plane().states, port)
                         .json())
            .text();
    };
    return JsonObject()
        .add("router", router_.config().name)
        .add_json("ports", json_list(job.ports, describe));
}

JsonObject Changes::status(Time now) const {
    const std::string time_left =
        is_on_trial() ? fmt::format("{}", std::max(0.0, in_seconds(roll_back_at_ - now))) : "null";
    std::optional<JsonObject> staged;
    if (staged_)
        staged = JsonObject().add("origin", staged_->origin).add("digest", staged_->digest);
    return JsonObject()
        .add("origin", running_.origin)
        .add("digest", running_.digest)
        .add("applies", changes_)
        .add("can_undo", previous_.has_value())
        .add_json("rolls_back_in_s", time_left)
        .add("survives_restart", state_ != nullptr && !is_on_trial() && !staged_)
        .add("staged", staged);
}

}  // namespace pcycle
