#include "tools/lab/lab.hpp"

#include <fmt/core.h>

#include <set>
#include "config/values/error.hpp"
#include "control/daemon/stop_signals.hpp"
#include "dataplane/ports/cpus.hpp"
#include "tools/lab/ring_testbed.hpp"
#include "tools/lab/veth_testbed.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

/// The BFD interval grows with the network, because one thread has to send every router's hellos
/// and still have time for traffic.
Duration ring_interval_for(const Plan& plan) { return 100us * (1 + plan.links.size() / 100); }

/// The same thread sends every router's echoes, so their least interval grows too.
Duration min_ring_echo_interval(const Plan& plan) { return 20us * (1 + plan.links.size() / 12); }

Duration median_echo_interval(const Survey& survey) {
    std::vector<Duration> intervals;
    for (const auto& ends : survey.links) {
        for (const LinkEnd& end : ends) intervals.push_back(end.echo_interval);
    }
    return intervals.empty() ? Duration() : probe::percentile(intervals, 50);
}

std::size_t restarts_in(const Options& options) {
    std::ptrdiff_t count = 0;
    for (const Episode& episode : options.episodes)
        count += std::ranges::count(episode, Event::Kind::restart, &Event::kind);
    return static_cast<std::size_t>(count) * options.repeats;
}

/// The lab goes on feeding the first plan's LSPs, by the routers' numbers.
void require_successor(const Plan& plan, const Plan& next) {
    if (!std::ranges::equal(plan.routers, next.routers, {}, &RouterConfig::name,
                            &RouterConfig::name))
        throw InputError("--roll-out: the lab needs the same routers in both plans, in one order");
    std::set<std::pair<RouterId, RouterId>> next_lsps;
    for (const Lsp& lsp : next.lsps) next_lsps.emplace(lsp.ingress, lsp.egress);
    for (const Lsp& lsp : plan.lsps) {
        if (!next_lsps.contains({lsp.ingress, lsp.egress}))
            throw InputError(fmt::format(
                "--roll-out: the lab sends from {} to {}, and the new plan has no such LSP",
                quote(plan.name(lsp.ingress)), quote(plan.name(lsp.egress))));
    }
}

Result run_stages(const Plan& plan, const Options& options, Testbed& testbed,
                  const Settings& settings, const std::function<rollout::Result()>& roll_out = {}) {
    Experiment experiment(plan, testbed, settings);
    Result result;
    result.ports = options.ports;
    result.settings = settings;
    result.delay = options.delay;
    result.echo_interval = median_echo_interval(testbed.survey());
    result.before = experiment.sweep();
    result.routes_before = experiment.sweep_static_routes();
    const auto measure = [&](const Episode& episode) {
        if (is_repair(episode)) {
            result.repairs.push_back(experiment.measure(episode));
        } else {
            result.failures.push_back(experiment.measure(episode, options.repeats));
        }
    };
    for (LinkId link = 0; options.every_link && link < plan.links.size(); ++link) {
        measure({Event::cut(link)});
        measure({Event::mend(link)});
    }
    for (RouterId router = 0; options.every_router && router < plan.routers.size(); ++router) {
        measure({Event::fail(router)});
        measure({Event::revive(router)});
    }
    std::ranges::for_each(options.episodes, measure);
    result.routes_after = experiment.sweep_static_routes();
    if (options.next_plan) {
        RollOut& done = result.roll_out.emplace();
        done.traffic = experiment.hold_during([&] { done.course = roll_out(); });
    }
    if (options.hold != 0s) result.held = experiment.hold(options.hold);
    result.after = experiment.sweep();
    result.false_alarms = experiment.false_alarms();
    const Survey survey = testbed.survey();
    for (const auto& ends : survey.links)
        result.false_suspicions += ends[0].false_suspicions + ends[1].false_suspicions;
    result.stalls = survey.stalls;
    result.longest_stall = survey.longest_stall;
    return result;
}

}  // namespace

bool Result::is_good() const {
    const auto is_repaired = [](const Measurement& measurement) {
        return std::ranges::all_of(measurement.trials, &Trial::is_repaired);
    };
    if (roll_out &&
        (roll_out->course.outcome != rollout::Outcome::done || roll_out->traffic.lost != 0))
        return false;
    return before.delivered == before.lsps && after.delivered == after.lsps &&
           routes_before.delivered == routes_before.lsps &&
           routes_after.delivered == routes_after.lsps &&
           std::ranges::all_of(failures, is_repaired) && std::ranges::all_of(repairs, is_repaired);
}

Duration parse_delay(std::string_view text) {
    constexpr Duration longest = 100ms;
    const Duration delay = parse_duration(text);
    if (delay > longest)
        throw InputError(
            fmt::format("{} is too long: the limit is {}", quote(text), to_string(longest)));
    return delay;
}

Result run(const Plan& plan, const Options& options) {
    const bool on_rings = options.ports == Ports::ring;
    if (!on_rings && options.delay != 0s)
        throw InputError("--delay: only rings can delay frames: leave it out, or use --ports ring");
    if (on_rings && options.next_plan)
        throw InputError("--roll-out: it talks to daemons: add --ports veth");
    if (options.next_plan) require_successor(plan, *options.next_plan);
    const StopSignals signals;
    const bfd::Timers timers{
        options.bfd_interval.value_or(on_rings ? ring_interval_for(plan) : 50ms),
        options.bfd_multiplier};
    const Settings settings{.timers = timers,
                            .rate = options.rate.value_or(on_rings ? 500'000 : 2000),
                            .timeout = (on_rings ? 20ms + 40 * ring_interval_for(plan) : 400ms) +
                                       longest_wait(plan, timers, options.delay),
                            .is_interrupted = [&] { return signals.has_come(); }};
    if (on_rings) {
        const Eal eal({.megabytes = RingTestbed::megabytes_for(plan, restarts_in(options))});
        RingTestbed testbed(plan, {.timers = settings.timers,
                                   .delay = options.delay,
                                   .has_control_thread = allowed_cpus().size() > 1,
                                   .echo = {.interval = options.echo_interval,
                                            .min_interval = min_ring_echo_interval(plan)}});
        return run_stages(plan, options, testbed, settings);
    }
    VethTestbed testbed(
        plan, settings.timers, options.echo_interval,
        std::filesystem::read_symlink("/proc/self/exe").replace_filename("pcycled"));
    return run_stages(plan, options, testbed, settings,
                      [&] { return testbed.roll_out(*options.next_plan); });
}

}  // namespace pcycle::lab
