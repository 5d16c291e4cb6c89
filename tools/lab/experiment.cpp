#include "tools/lab/experiment.hpp"

#include <fmt/core.h>

#include <future>
#include "control/paths/connectivity.hpp"
#include "tools/probe/sink.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t max_lsps_measured = 256;
constexpr Duration start_up_limit = 60s;

std::vector<Lsp> sample(const std::vector<Lsp>& lsps, std::size_t most) {
    if (lsps.size() <= most) return lsps;
    std::vector<Lsp> some;
    for (std::size_t i = 0; i < most; ++i) some.push_back(lsps[i * lsps.size() / most]);
    return some;
}

/// Returns the links that are out of use at some time in the episode, and were not before it.
std::vector<LinkId> links_hit(const Plan& plan, const FailureState& before,
                              const Episode& episode) {
    FailureState faults(plan);
    for (const Event& event : episode) {
        if (event.is_repair()) continue;
        faults.apply(event.kind == Event::Kind::restart ? Event::fail(event.subject) : event);
    }
    std::vector<LinkId> links;
    std::ranges::set_difference(faults.dead_links(), before.dead_links(),
                                std::back_inserter(links));
    return links;
}

bool brings_links_up(const Event& event) {
    return event.is_repair() || event.kind == Event::Kind::restart;
}

/// The analyser takes a packet for lost once this many later ones have come.
std::size_t window_for(const Settings& settings) {
    const double packets = std::clamp(settings.rate * in_seconds(settings.timeout), 65536.0, 4e6);
    return static_cast<std::size_t>(packets);
}

}  // namespace

/// A run sends and analyses traffic on some LSPs, from its first packet to its last.
struct Experiment::Run {
    Run(Experiment& its_experiment, std::span<const Lsp> lsps, std::size_t flows_each)
        : Run(its_experiment, its_experiment.streams_on(lsps), flows_each) {}

    Run(Experiment& its_experiment, std::span<const Stream> streams, std::size_t flows_each)
        : experiment(its_experiment),
          id(++experiment.runs_),
          source(make_flows(streams, flows_each), experiment.testbed_.pool(),
                 experiment.settings_.rate, id),
          analyser(experiment.step(), Duration::max(), window_for(experiment.settings_)),
          now(experiment.step()) {}

    std::vector<probe::Flow> make_flows(std::span<const Stream> streams,
                                        std::size_t flows_each) const {
        std::vector<probe::Flow> flows;
        for (std::size_t i = 0; i < streams.size() * flows_each; ++i) {
            const auto [ingress, destination] = streams[i % streams.size()];
            probe::FrameLayout layout{macs_towards(ingress),
                                      *experiment.plan_.routers[ingress].loopback, destination};
            // Planned loopbacks are IPv4, so an IPv6 packet comes from the documentation prefix.
            if (layout.source.family != destination.family)
                layout.source = parse_address("2001:db8::1ab");
            layout.size = std::max(layout.size, layout.min_size());
            flows.push_back(
                {&experiment.testbed_.entrance(ingress), {layout, static_cast<std::uint16_t>(i)}});
        }
        return flows;
    }

    void receive() {
        now = experiment.step();
        const auto record = [&](const probe::Stamp& stamp) {
            if (stamp.run != id) return;
            analyser.record(stamp, now);
            pause = std::max(pause, now - std::min(now, last_arrival));
            last_arrival = now;
        };
        while (probe::take_burst(experiment.testbed_.exit(), record, [](rte_mbuf*) {}) ==
               burst_size) {
        }
    }

    /// Time that the tester itself did not run does not count: on rings, the routers stood still
    /// too.
    template <typename Work>
    void spend(Duration duration, Work work) {
        const Duration longest_step = experiment.settings_.timeout / 16;
        for (Duration spent{}; spent < duration && work();) {
            const Time before = now;
            receive();
            spent += std::min(now - before, longest_step);
        }
    }

    void send(Duration duration, std::uint64_t most = UINT64_MAX) {
        spend(duration, [&] {
            source.poll(now, most);
            return source.sent() < most;
        });
    }

    const probe::Findings& finish() {
        const Time stopped = now;
        spend(experiment.settings_.timeout, [&] { return analyser.received() < source.sent(); });
        return analyser.finish(source.sent(), stopped);
    }

    Trial as_trial(const probe::Findings& findings) const {
        Trial trial{.pause = pause,
                    .sent = source.sent(),
                    .lost = findings.lost,
                    .duplicated = findings.duplicated,
                    .reordered = findings.reordered,
                    .missed = source.missed() + source.refused()};
        if (!findings.outages.empty()) {
            trial.is_repaired = findings.outages.front().is_over;
            trial.outage = findings.outages.front().gap();
        }
        return trial;
    }

    Experiment& experiment;
    std::uint16_t id;
    probe::Source source;
    probe::Analyser analyser;
    Time now;
    Time last_arrival = never;
    Duration pause{};
};

Experiment::Experiment(const Plan& plan, Testbed& testbed, Settings settings)
    : plan_(plan),
      testbed_(testbed),
      settings_(std::move(settings)),
      forecast_(plan),
      failure_state_(plan),
      falls_(2 * plan.links.size()) {
    wait_until_ready([&](Duration duration) { idle(duration); });
}

void Experiment::idle(Duration duration) {
    for (const Time end = step() + duration; step() < end;) {
    }
}

Time Experiment::step() {
    const Time now = testbed_.step();
    if (now >= next_interrupt_check_) {
        if (settings_.is_interrupted()) throw std::runtime_error("interrupted");
        next_interrupt_check_ = now + 100ms;
    }
    return now;
}

void Experiment::wait_until_ready(const Pass& pass) {
    const Time deadline = step() + start_up_limit;
    const std::vector<LinkId> dead = failure_state_.dead_links();
    for (;;) {
        pass(settings_.timeout / 4);
        const Survey survey = testbed_.survey();
        LinkId link = 0;
        while (link < plan_.links.size() &&
               (std::ranges::count(dead, link) != 0 ||
                (survey.links[link][0].is_ready && survey.links[link][1].is_ready))) {
            ++link;
        }
        if (link == plan_.links.size()) return;
        if (step() > deadline) {
            throw std::runtime_error(
                fmt::format("link {} did not come up: check both router files, or try a "
                            "longer --bfd-interval",
                            plan_.link_name(link)));
        }
    }
}

std::vector<Lsp> Experiment::reachable_lsps() const {
    const std::vector<RouterId> component =
        components(forecast_.graph(), failure_state_.dead_links());
    std::vector<Lsp> lsps = plan_.lsps;
    std::erase_if(lsps,
                  [&](const Lsp& lsp) { return component[lsp.ingress] != component[lsp.egress]; });
    return lsps;
}

std::vector<Experiment::Stream> Experiment::streams_on(std::span<const Lsp> lsps) const {
    std::vector<Stream> streams;
    for (const Lsp& lsp : lsps)
        streams.push_back({lsp.ingress, *plan_.routers[lsp.egress].loopback});
    return streams;
}

Sweep Experiment::sweep() { return sweep(streams_on(reachable_lsps())); }

Sweep Experiment::sweep_static_routes() {
    const std::vector<RouterId> component =
        components(forecast_.graph(), failure_state_.dead_links());
    std::vector<Stream> streams;
    for (const Destination& destination : forecast_.destinations().all()) {
        for (RouterId id = 0; destination.is_static_route && id < component.size(); ++id) {
            const auto is_reached = [&](const auto& exit) {
                return component[exit.first] == component[id];
            };
            if (!destination.exits.contains(id) &&
                std::ranges::any_of(destination.exits, is_reached))
                streams.push_back({id, destination.address});
        }
    }
    return sweep(streams);
}

Sweep Experiment::sweep(std::span<const Stream> streams) {
    constexpr std::size_t packets_each = 3;
    Sweep sweep{streams.size()};
    for (std::size_t first = 0; first < streams.size(); first += probe::max_flows) {
        const std::size_t count = std::min(probe::max_flows, streams.size() - first);
        Run run(*this, streams.subspan(first, count), 1);
        run.send(Duration::max(), count * packets_each);
        run.finish();
        for (std::size_t flow = 0; flow < count; ++flow)
            sweep.delivered += run.analyser.has_heard(flow) ? 1 : 0;
    }
    return sweep;
}

Trial Experiment::hold(Duration duration) {
    const std::vector<Lsp> lsps = sample(reachable_lsps(), probe::max_flows);
    if (lsps.empty()) {
        idle(duration);
        return {};
    }
    Run run(*this, lsps, 1);
    run.send(duration);
    return run.as_trial(run.finish());
}

Trial Experiment::hold_during(const std::function<void()>& work) {
    const std::vector<Lsp> lsps = sample(reachable_lsps(), probe::max_flows);
    if (lsps.empty()) {
        work();
        return {};
    }
    Run run(*this, lsps, 1);
    run.send(settings_.timeout);
    std::future<void> done = std::async(std::launch::async, work);
    while (done.wait_for(0s) != std::future_status::ready) run.send(settings_.timeout / 16);
    done.get();
    run.send(settings_.timeout);
    return run.as_trial(run.finish());
}

Routes Experiment::routes_of(const ExpectedRoute& course) const {
    Routes routes;
    for (const Path& path : course.paths) {
        const std::vector<RouterId> route = forecast_.graph().routers_on(path);
        if (std::ranges::count(routes, route) == 0) routes.push_back(route);
    }
    return routes;
}

/// Returns the LSPs that work now, will have a path left, and cross what fails or are moved by a
/// repair.
std::vector<Lsp> Experiment::choose_lsps(const Episode& episode, Watch watch,
                                         Measurement& measurement) {
    const std::vector<LinkId> hit = links_hit(plan_, failure_state_, episode);
    const bool has_repair = std::ranges::any_of(episode, &Event::is_repair);
    FailureState after = failure_state_;
    for (const Event& event : episode) after.apply(event);
    const std::vector<RouterId> component = components(forecast_.graph(), after.dead_links());

    std::vector<std::pair<Lsp, ExpectedRoute>> candidates;
    forecast_.assume(failure_state_.dead_links());
    for (const Lsp& lsp : plan_.lsps) {
        ExpectedRoute course = forecast_.route_of(lsp);
        if (course.works && (watch == Watch::all || has_repair || course.crosses(hit)))
            candidates.emplace_back(lsp, std::move(course));
    }
    std::vector<Lsp> chosen;
    forecast_.assume(after.dead_links());
    for (const auto& [lsp, course] : candidates) {
        if (watch == Watch::touched && !course.crosses(hit) &&
            course.paths == forecast_.route_of(lsp).paths)
            continue;
        if (component[lsp.ingress] != component[lsp.egress]) {
            ++measurement.unreachable;
            continue;
        }
        if (chosen.empty()) {
            measurement.before = routes_of(course);
            measurement.after = routes_of(forecast_.route_of(lsp));
        }
        chosen.push_back(lsp);
    }
    measurement.lsps = chosen.size();
    return sample(chosen, max_lsps_measured);
}

Measurement Experiment::measure(const Episode& episode, unsigned repeats, Watch watch) {
    Measurement measurement;
    measurement.name = describe(plan_, episode);
    const std::vector<Lsp> lsps = choose_lsps(episode, watch, measurement);
    const FailureState before = failure_state_;
    for (unsigned done = 1;; ++done) {
        measurement.trials.push_back(try_once(lsps, episode));
        false_alarms();
        if (done >= repeats) return measurement;
        failure_state_ = before;
        testbed_.set_cuts(failure_state_.cut_arcs());
        wait_until_ready([&](Duration duration) { idle(duration); });
        idle(settings_.timeout);
    }
}

/// Notes which BFD sessions may go down for an event that is about to happen.
void Experiment::expect_falls(const Event& event) {
    for (const LinkId link : links_hit(plan_, failure_state_, {event})) {
        for (const std::size_t end : {0U, 1U}) ++falls_[arc_of(link, end)].expected;
    }
    if (event.kind != Event::Kind::restart) return;
    for (const Arc arc : forecast_.graph().leaving(event.subject)) falls_[arc].seen = 0;
}

/// Plays the events and waits for the last to take effect. Returns the time of the first.
Time Experiment::play(const Episode& episode, const Pass& pass) {
    Time first = never;
    for (std::size_t i = 0; i < episode.size(); ++i) {
        const Event& event = episode[i];
        pass(event.after);
        expect_falls(event);
        failure_state_.apply(event);
        if (event.kind == Event::Kind::restart)
            first = std::min(first, testbed_.restart(event.subject));
        if (i + 1 == episode.size() || episode[i + 1].after != 0s)
            first = std::min(first, testbed_.set_cuts(failure_state_.cut_arcs()));
    }
    if (std::ranges::any_of(episode, brings_links_up)) wait_until_ready(pass);
    pass(2 * settings_.timers.interval * settings_.timers.multiplier + settings_.timeout);
    return first;
}

Trial Experiment::try_once(const std::vector<Lsp>& lsps, const Episode& episode) {
    if (lsps.empty()) {
        play(episode, [&](Duration duration) { idle(duration); });
        return {};
    }
    const std::vector<LinkId> links = links_hit(plan_, failure_state_, episode);
    const std::size_t flows_each = (settings_.flows + lsps.size() - 1) / lsps.size();
    const auto round = Duration(
        std::llround(1e9 * static_cast<double>(lsps.size() * flows_each) / settings_.rate));
    Run run(*this, lsps, flows_each);
    run.send(settings_.timeout / 4 + round);
    // Until the first packets are through, a loss would have no arrival to be measured from.
    run.spend(settings_.timeout, [&] {
        run.source.poll(run.now);
        return run.analyser.received() == 0;
    });
    const Time cut_time = play(episode, [&](Duration duration) { run.send(duration); });
    run.send(2 * round);
    const probe::Findings& findings = run.finish();
    Trial trial = run.as_trial(findings);
    if (trial.lost != 0 && trial.is_repaired)
        split_outage(trial, findings.outages.front(), links, cut_time);
    return trial;
}

/// Splits an outage into detection and switching. Detection ends with the last port that became
/// suspect or dead before the outage was over.
void Experiment::split_outage(Trial& trial, const probe::Outage& outage,
                              const std::vector<LinkId>& links, Time cut_time) {
    const Survey survey = testbed_.survey();
    Time detected = Time::min();
    for (const LinkId link : links) {
        for (const LinkEnd& end : survey.links[link]) {
            for (const Time when : {end.last_suspicion, end.last_fall}) {
                if (when <= outage.ended) detected = std::max(detected, when);
            }
        }
    }
    if (detected < cut_time) return;
    trial.detection = detected - cut_time;
    trial.switching = outage.ended - detected;
}

std::uint64_t Experiment::false_alarms() {
    const Survey survey = testbed_.survey();
    for (Arc arc = 0; arc < falls_.size(); ++arc) {
        const std::uint64_t down_count = survey.links[link_of(arc)][end_of(arc)].down_count;
        const Falls known = std::exchange(falls_[arc], {.seen = down_count});
        false_alarms_ += down_count - std::min(down_count, known.seen + known.expected);
    }
    return false_alarms_;
}

}  // namespace pcycle::lab
