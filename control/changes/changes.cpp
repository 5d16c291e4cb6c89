#include "control/changes/changes.hpp"

#include <fmt/format.h>
#include <malloc.h>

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

Changes::Changes(Router& router, RouterFile running, const StateFolder* state, PortOpener* opener,
                 DeviceNames command_line_devices)
    : router_(router),
      state_(state),
      opener_(opener),
      flagged_(std::move(command_line_devices)),
      running_(std::move(running)),
      bfd_overrides_(router.sessions) {
    running_.digest = running_.text.digest();
    if (state == nullptr) return;
    find_staged_file();
    drained_ = state->drained();
    for (const PortId port : router.config().port_ids()) {
        if (router.config().port(port).has_routers() &&
            drained_.contains(router.config().port(port).name))
            router.drains.set(port, true);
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

Reply Changes::drain(const std::vector<PortId>& ports, bool is_drained) {
    Job job{.kind = Kind::drain, .is_drained = is_drained};
    for (const PortId port : ports) job.ports.push_back(router_.config().port(port).name);
    return enqueue(std::move(job));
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
    if (jobs_.empty() && opener_ != nullptr) opener_->close_unused(router_.plane);
    if (jobs_.empty() && now >= roll_back_at_) jobs_.push_back({Kind::roll_back});
    while (!jobs_.empty() && advance(jobs_.front(), now)) {
        // A roll-back that is due goes before all that waits, or changes could put it off for ever.
        const bool was_roll_back = jobs_.front().kind == Kind::roll_back;
        // A roll-back that failed for lack of memory is tried again in a second.
        if (was_roll_back && is_on_trial()) roll_back_at_ = now + 1s;
        jobs_.pop_front();
        if (now >= roll_back_at_) jobs_.push_front({Kind::roll_back});
    }
    // Updates come second, so that a stream of them cannot keep a file from the RIB.
    updates_.serve(now);
}

bool Changes::advance(Job& job, Time now) {
    const std::optional<std::string> failure = failure_of([&] {
        if (is_ready(job)) *job.outcome = finish(job, now).text() + '\n';
    });
    if (!failure) return !job.outcome->empty();
    if (job.change) router_.installer.abandon(*job.change);
    *job.outcome = JsonObject().add("error", *failure).text() + '\n';
    if (!job.request.only_check)
        router_.event_log.add(now, "refusal", Severity::warning,
                              "nothing has changed: " + *failure);
    return true;
}

/// Takes the job as far as it can go without waiting, and returns whether it can be finished.
bool Changes::is_ready(Job& job) {
    if (!job.has_begun) {
        // A device that the last change has given up must be closed before this one may open it
        // again.
        if (opener_ != nullptr && !opener_->close_unused(router_.plane)) return false;
        job.has_begun = true;
        begin(job);
    }
    if (!job.work.finish()) return false;
    if (!job.change) return true;
    const FileInstaller::Readiness readiness = router_.installer.get_ready(*job.change);
    if (readiness == FileInstaller::Readiness::working) doorbell_.ring();
    return readiness == FileInstaller::Readiness::ready;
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
    if (job.kind == Kind::drain) return begin_drain(job);
    if (job.kind == Kind::confirm) {
        if (!is_on_trial())
            throw InputError("no change is waiting to be confirmed: it may have been rolled back");
        return job.work.start(doorbell_, [this, &job] { store_confirmed(job, running_); });
    }
    if (job.kind == Kind::discard) {
        if (!staged_) throw InputError("no file is staged, so there is none to discard");
        return job.work.start(doorbell_, [this, &job] {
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
    job.work.start(doorbell_, [this, &job] { prepare(job); });
}

void Changes::begin_drain(Job& job) {
    std::set<std::string> drained = drained_;
    for (const std::string& name : job.ports) {
        router_.config().require_port(name);
        if (job.is_drained) {
            drained.insert(name);
        } else {
            drained.erase(name);
        }
    }
    if (drained.size() > limits::ports)
        std::erase_if(drained,
                      [&](const std::string& name) { return !router_.config().find_port(name); });
    job.drained = drained;
    job.work.start(doorbell_, [this, drained] {
        if (state_ != nullptr) state_->store_drained(drained);
    });
}

/// A helper thread runs this. Until it is done, the control thread changes nothing that it reads.
void Changes::prepare(Job& job) const {
    Apply& request = job.request;
    RouterFile& file = request.file;
    if (job.kind == Kind::reload)
        file.text = SharedText(read_file(file.origin, limits::router_file_bytes));
    file.digest = file.text.digest();
    RouterConfig config = parse_router_file(file.text, file.origin);
    std::optional<FileChange> change;
    try {
        router_.installer.require_own(config);
        name_devices(job, config);
        if (request.at_restart) {
            take_running_mtus(config, router_.config());
            change.emplace(router_.tables.current(),
                           std::make_shared<RunningConfig>(std::move(config), LspRuntime()));
        } else {
            const auto open = [&](RouterConfig& next) {
                return opener_->open(next, file.devices, request.only_check);
            };
            change = router_.installer.prepare(
                std::move(config), opener_ != nullptr ? open : FileInstaller::DeviceFinder());
        }
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", printable(file.origin), error.what()));
    }
    // The parsed entries are gone by now, but the allocator would keep their memory.
    malloc_trim(0);
    job.difference = change->difference;
    if (request.only_check) return;
    if (request.at_restart) return store_staged(job, change->next->config);

    // While a file is on trial, the state folder keeps the file from before it.
    const bool ends_trial = is_on_trial();
    if (!ends_trial) store_confirmed(job, request.confirm_within ? running_ : file);
    change->keeps_idle_devices = request.confirm_within.has_value();
    job.change = std::move(change);
}

/// A port has the device that the request names. Failing that, it keeps the one that it had last,
/// unless the file's `device` key has changed.
void Changes::name_devices(Job& job, const RouterConfig& config) const {
    DeviceNames& names = job.request.file.devices;
    for (const auto& [port, device] : parse_port_flags(config, job.request.ports)) {
        names[port] = device;
        if (flagged_.contains(port) && flagged_.at(port) != device)
            job.warnings.push_back(
                fmt::format("Port {} goes back to {} at the next start, unless you change the "
                            "daemon's --port flag too.",
                            quote(port), quote(flagged_.at(port).text)));
    }
    DeviceNames last = running_.devices;
    for (const PortConfig& port : config.ports) {
        const std::optional<PortId> id = router_.config().find_port(port.name);
        const std::optional<DeviceName> old = id ? router_.config().port(*id).device : std::nullopt;
        if (!port.device && old) last.emplace(port.name, *old);
        if (!port.device || !last.contains(port.name) || names.contains(port.name)) continue;
        const bool goes_back = job.kind == Kind::undo || job.kind == Kind::roll_back;
        if (port.device == old && !goes_back) continue;
        if (!flagged_.contains(port.name) && !job.request.at_restart) {
            last.erase(port.name);
        } else if (last.at(port.name) != port.device) {
            job.warnings.push_back(
                fmt::format("Port {} stays on {}, since --port outranks the file's device.",
                            quote(port.name), quote(last.at(port.name).text)));
        }
    }
    names.merge(last);
    for (const PortConfig& port : config.ports) {
        if (opener_ != nullptr && !job.request.at_restart && device_of(port, names) == nullptr)
            throw InputError(
                fmt::format("port {} is new: open it with pcycle apply --port {}=DEVICE, or stage "
                            "the file with --at-restart",
                            quote(port.name), printable(port.name)));
    }
    if (names.size() > 2 * limits::ports)
        std::erase_if(names, [&](const auto& known) { return !config.find_port(known.first); });
}

/// The devices are stored before their file, so that no start finds a port without its device.
void Changes::store_devices(const RouterFile& file) const {
    DeviceNames names = file.devices;
    if (staged_) names.merge(state_->devices());
    std::erase_if(names, [&](const auto& known) { return flagged_.contains(known.first); });
    state_->store_devices(names);
}

/// A helper thread runs this.
void Changes::store_confirmed(Job& job, const RouterFile& file) const {
    if (state_ == nullptr) return;
    store_devices(file);
    job.has_unstaged = staged_ && staged_->digest == file.digest && state_->has_staged_file();
    if (job.has_unstaged) return state_->confirm_staged_file();
    state_->store_router_file(*file.text);
}

/// A helper thread runs this. The running file is stored first, so that the daemon can fall back on
/// it if the staged file fails to start.
void Changes::store_staged(Job& job, const RouterConfig& config) const {
    store_devices(job.request.file);
    state_->store_router_file(*running_.text);
    if (job.request.file.digest == running_.digest) {
        state_->discard_staged_file();
    } else {
        state_->store_staged_file(*job.request.file.text);
    }
    for (const PortConfig& port : config.ports) {
        if (!router_.config().find_port(port.name) &&
            device_of(port, job.request.file.devices) == nullptr)
            job.warnings.push_back(
                fmt::format("Port {} is new: give the daemon --port {}=DEVICE before the restart.",
                            quote(port.name), printable(port.name)));
    }
}

JsonObject Changes::finish(Job& job, Time now) {
    if (job.kind == Kind::drain) return finish_drain(job, now);
    const bool takes_effect = job.change.has_value();
    if (job.kind == Kind::discard)
        router_.event_log.add(now, "staging", Severity::info,
                              fmt::format("{} is no longer staged", printable(staged_->origin)));
    if (job.has_unstaged) staged_.reset();
    if (job.kind == Kind::confirm) {
        roll_back_at_ = never;
        router_.installer.release_idle_devices(now);
        router_.event_log.add(now, "confirm", Severity::info, "the change is confirmed");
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
            router_.event_log.add(now, "warning", Severity::warning, warning);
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
    router_.event_log.add(now, "staging", Severity::info,
                          fmt::format("the next start runs {}", printable(file.origin)),
                          JsonObject().add("digest", file.digest));
}

void Changes::switch_over(Job& job, Time now) {
    std::shared_ptr<const RunningConfig> earlier = router_.tables.running();
    for (const PortId port :
         router_.installer.adopt(*std::exchange(job.change, std::nullopt), now)) {
        const PortConfig& added = router_.config().port(port);
        if (added.has_routers() && drained_.contains(added.name)) router_.drains.set(port, true);
    }
    has_taken_back_trial_ = is_on_trial();
    std::ranges::move(
        bfd_overrides_.reconcile(*earlier, router_.tables.current(), has_taken_back_trial_),
        std::back_inserter(job.warnings));
    warn_of_inactive_entries(job);
    if (has_taken_back_trial_) {
        // A file that was never confirmed must not come back without a timer.
        previous_.reset();
    } else if (job.request.file.digest != running_.digest || job.request.confirm_within ||
               job.request.file.devices != running_.devices) {
        // A reload of the same file must not use up the undo.
        previous_ = running_;
    }
    running_ = job.request.file;
    roll_back_at_ = job.request.confirm_within ? now + *job.request.confirm_within : never;
    ++changes_;

    constexpr std::array<std::string_view, 4> causes{"apply", "reload", "undo", "roll_back"};
    const std::string_view cause = causes[static_cast<std::size_t>(job.kind)];
    router_.event_log.add(now, "change",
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

void Changes::warn_of_inactive_entries(Job& job) const {
    std::set<std::string> ports;
    std::set<std::string> bypasses;
    router_.tables.rib().groups().for_each(
        [&](const GroupConfig& group, const EntryCount& /*count*/) {
            if (!group.port.empty() && !group.next.port) {
                ports.insert(quote(group.port));
            } else if (!group.bypass.empty() && !group.next.bypass) {
                bypasses.insert(quote(group.bypass));
            }
        });
    if (!ports.empty())
        job.warnings.push_back(fmt::format(
            "Entries from the control socket have a next hop on port {} that this file lacks, and "
            "cannot use it. "
            "To list them, run pcycle show routes --source socket, and the same for labels.",
            fmt::join(ports, ", ")));
    if (!bypasses.empty())
        job.warnings.push_back(
            fmt::format("Entries from the control socket are no longer protected, since this file "
                        "lacks their bypass {}, or it no longer fits them.",
                        fmt::join(bypasses, ", ")));
}

JsonObject Changes::finish_drain(const Job& job, Time now) {
    drained_ = job.drained;
    for (const std::string& name : job.ports)
        router_.drains.set(router_.config().require_port(name), job.is_drained);
    router_.serve(now);
    const auto describe = [&](const std::string& name) {
        const PortId port = router_.config().require_port(name);
        router_.event_log.add(
            now, "drain", Severity::info,
            fmt::format("port {} is {}drained", name, job.is_drained ? "" : "no longer "),
            JsonObject().add("port", name).add("drained", job.is_drained));
        JsonObject item;
        item.add("port", name)
            .add("drained", job.is_drained)
            .add("peer_follows", router_.drains.can_tell_peers(router_.tables.current(), port));
        return item
            .add_all(FailureImpact(*router_.tables.running(), router_.tables.rib(),
                                   router_.plane.states, port)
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
