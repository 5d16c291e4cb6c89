#include "tools/lab/experiment.hpp"

#include <fmt/core.h>

#include "control/paths/connectivity.hpp"
#include "tools/probe/sink.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

/// Enough that each arc of a split gets some, and few enough that each flow has many packets.
constexpr std::size_t wanted_flows = 64;
constexpr std::size_t most_lsps_measured = 256;
constexpr Duration start_up_limit = 60s;

std::vector<Lsp> sample(const std::vector<Lsp>& lsps, std::size_t most) {
    if (lsps.size() <= most) return lsps;
    std::vector<Lsp> some;
    for (std::size_t i = 0; i < most; ++i) some.push_back(lsps[i * lsps.size() / most]);
    return some;
}

}  // namespace

/// Traffic on some LSPs, from its first packet to its last.
struct Experiment::Run {
    Run(Experiment& its_experiment, std::span<const Lsp> lsps, std::size_t flows_each)
        : experiment(its_experiment),
          id(++experiment.runs_),
          source(make_flows(lsps, flows_each), experiment.testbed_.pool(),
                 experiment.settings_.rate, id),
          analyser(experiment.step(), Duration::max()),
          now(experiment.step()) {}

    std::vector<probe::Flow> make_flows(std::span<const Lsp> lsps, std::size_t flows_each) const {
        std::vector<probe::Flow> flows;
        for (std::size_t i = 0; i < lsps.size() * flows_each; ++i) {
            const Lsp& lsp = lsps[i % lsps.size()];
            const probe::FrameLayout layout{macs_towards(lsp.ingress),
                                            *experiment.plan_.routers[lsp.ingress].loopback,
                                            *experiment.plan_.routers[lsp.egress].loopback};
            flows.push_back({&experiment.testbed_.entrance(lsp.ingress),
                             {layout, static_cast<std::uint16_t>(i)}});
        }
        return flows;
    }

    void receive() {
        now = experiment.step();
        const auto record = [&](const probe::Stamp& stamp) {
            if (stamp.run == id) analyser.record(stamp, now);
        };
        while (probe::take_burst(experiment.testbed_.exit(), record, [](rte_mbuf*) {}) ==
               burst_size) {
        }
    }

    /// Time that the tester itself did not run does not count: on rings, the routers stood still
    /// too.
    template <typename Work>
    void spend(Duration duration, Work work) {
        const Duration longest_step = experiment.settings_.patience / 16;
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
        spend(experiment.settings_.patience, [&] { return analyser.received() < source.sent(); });
        return analyser.finish(source.sent(), stopped);
    }

    Trial as_trial(const probe::Findings& findings) const {
        Trial trial{.sent = source.sent(),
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
};

Experiment::Experiment(const Plan& plan, Testbed& testbed, Settings settings)
    : plan_(plan),
      testbed_(testbed),
      settings_(std::move(settings)),
      simulation_(plan),
      cuts_(plan.links.size()) {
    wait_until_ready();
}

Time Experiment::step() {
    const Time now = testbed_.step();
    if (now >= next_interrupt_check_) {
        if (settings_.is_interrupted()) throw std::runtime_error("interrupted");
        next_interrupt_check_ = now + 100ms;
    }
    return now;
}

void Experiment::wait_until_ready() {
    const Time deadline = step() + start_up_limit;
    for (;;) {
        const Time next_survey = step() + settings_.patience / 4;
        while (step() < next_survey) {
        }
        const Survey survey = testbed_.survey();
        LinkId link = 0;
        while (link < plan_.links.size() &&
               (std::ranges::count(failed_, link) != 0 ||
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
    const std::vector<RouterId> component = components(simulation_.graph(), failed_);
    std::vector<Lsp> lsps = plan_.lsps;
    std::erase_if(lsps,
                  [&](const Lsp& lsp) { return component[lsp.ingress] != component[lsp.egress]; });
    return lsps;
}

Sweep Experiment::sweep() {
    constexpr std::size_t packets_each = 3;
    const std::vector<Lsp> lsps = reachable_lsps();
    Sweep sweep{lsps.size()};
    for (std::size_t first = 0; first < lsps.size(); first += probe::most_flows) {
        const std::size_t count = std::min(probe::most_flows, lsps.size() - first);
        Run run(*this, std::span(lsps).subspan(first, count), 1);
        run.send(Duration::max(), count * packets_each);
        run.finish();
        for (std::size_t flow = 0; flow < count; ++flow)
            sweep.delivered += run.analyser.has_heard(flow) ? 1 : 0;
    }
    return sweep;
}

Trial Experiment::hold(Duration duration) {
    const std::vector<Lsp> lsps = sample(reachable_lsps(), probe::most_flows);
    if (lsps.empty()) {
        for (const Time end = step() + duration; step() < end;) {
        }
        return {};
    }
    Run run(*this, lsps, 1);
    run.send(duration);
    return run.as_trial(run.finish());
}

Routes Experiment::trace(const Lsp& lsp) {
    Routes routes;
    simulation_.send(lsp, [&](const Walk& walk) {
        const std::vector<RouterId> route = simulation_.route_of(lsp, walk);
        if (walk.outcome == Outcome::delivered && std::ranges::count(routes, route) == 0)
            routes.push_back(route);
    });
    return routes;
}

/// The LSPs that work now, cross one of the links, and will have a path left.
std::vector<Lsp> Experiment::choose_lsps(const std::vector<LinkId>& links,
                                         Measurement& measurement) {
    std::vector<LinkId> failed_after = failed_;
    failed_after.insert(failed_after.end(), links.begin(), links.end());
    const std::vector<RouterId> component = components(simulation_.graph(), failed_after);
    std::vector<Lsp> chosen;
    simulation_.fail(failed_);
    for (const Lsp& lsp : plan_.lsps) {
        bool works = true;
        bool crosses = false;
        simulation_.send(lsp, [&](const Walk& walk) {
            works = works && walk.outcome == Outcome::delivered;
            for (const Arc arc : walk.path)
                crosses = crosses || std::ranges::count(links, link_of(arc)) != 0;
        });
        if (!works || !crosses) continue;
        if (component[lsp.ingress] == component[lsp.egress]) {
            chosen.push_back(lsp);
        } else {
            ++measurement.unreachable;
        }
    }
    measurement.lsps = chosen.size();
    if (chosen.empty()) return chosen;
    measurement.before = trace(chosen.front());
    simulation_.fail(failed_after);
    measurement.after = trace(chosen.front());
    return sample(chosen, most_lsps_measured);
}

Measurement Experiment::measure(const Scenario& failure, unsigned repeats, bool keep) {
    std::vector<LinkId> links = failure.links;
    std::erase_if(links, [&](LinkId link) { return std::ranges::count(failed_, link) != 0; });
    Measurement measurement;
    measurement.failure = failure.name;
    const std::vector<Lsp> lsps = choose_lsps(links, measurement);
    for (unsigned done = 1; done <= repeats; ++done) {
        measurement.trials.push_back(try_once(lsps, links));
        if (done == repeats && keep) {
            failed_.insert(failed_.end(), links.begin(), links.end());
        } else {
            testbed_.mend(links);
            wait_until_ready();
        }
    }
    return measurement;
}

Trial Experiment::try_once(const std::vector<Lsp>& lsps, const std::vector<LinkId>& links) {
    const Duration detection_time = settings_.timers.interval * settings_.timers.multiplier;
    for (const LinkId link : links) ++cuts_[link];
    if (lsps.empty()) {
        for (const Time end = testbed_.cut(links) + 2 * detection_time + settings_.patience;
             step() < end;) {
        }
        return {};
    }
    const std::size_t flows_each = (wanted_flows + lsps.size() - 1) / lsps.size();
    const auto round = Duration(
        std::llround(1e9 * static_cast<double>(lsps.size() * flows_each) / settings_.rate));
    Run run(*this, lsps, flows_each);
    run.send(settings_.patience / 4 + round);
    const Time cut_time = testbed_.cut(links);
    run.send(2 * (detection_time + round) + settings_.patience);
    const probe::Findings& findings = run.finish();
    Trial trial = run.as_trial(findings);
    if (trial.lost != 0 && trial.is_repaired)
        split_outage(trial, findings.outages.front(), links, cut_time);
    return trial;
}

/// The outage ended with the last port to die before its end.
void Experiment::split_outage(Trial& trial, const probe::Outage& outage,
                              const std::vector<LinkId>& links, Time cut_time) {
    const Survey survey = testbed_.survey();
    Time detected = Time::min();
    for (const LinkId link : links) {
        for (const LinkEnd& end : survey.links[link]) {
            if (end.last_fall <= outage.ended) detected = std::max(detected, end.last_fall);
        }
    }
    if (detected < cut_time) return;
    trial.detection = detected - cut_time;
    trial.switching = outage.ended - detected;
}

std::uint64_t Experiment::false_alarms() {
    const Survey survey = testbed_.survey();
    std::uint64_t count = 0;
    for (LinkId link = 0; link < plan_.links.size(); ++link) {
        for (const LinkEnd& end : survey.links[link])
            count += end.falls - std::min(end.falls, cuts_[link]);
    }
    return count;
}

}  // namespace pcycle::lab
