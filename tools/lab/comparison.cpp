#include "tools/lab/comparison.hpp"

#include <fmt/core.h>

#include <set>

#include "config/values/error.hpp"
#include "control/daemon/stop_signals.hpp"
#include "control/paths/connectivity.hpp"
#include "dataplane/hitless/hitless.hpp"
#include "dataplane/ports/eal.hpp"
#include "tools/lab/ring_testbed.hpp"
#include "tools/planner/design.hpp"
#include "tools/planner/wiring.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

RouterId router_named(const Network& network, std::string_view flag, const std::string& name) {
    std::vector<std::string_view> names;
    for (RouterId id = 0; id < network.routers.size(); ++id) {
        if (network.name(id) == name) return id;
        names.emplace_back(network.name(id));
    }
    throw InputError(fmt::format("{}: no router {}{}", flag, quote(name), suggest(name, names)));
}

/// Returns two routers that are the most hops apart.
Demand farthest_pair(const Graph& graph) {
    Demand farthest;
    std::size_t max_hops = 0;
    for (RouterId from = 0; from < graph.routers(); ++from) {
        std::vector<std::size_t> hops(graph.routers(), SIZE_MAX);
        std::vector<RouterId> queue{from};
        hops[from] = 0;
        for (std::size_t i = 0; i < queue.size(); ++i) {
            for (const Arc arc : graph.leaving(queue[i])) {
                if (hops[graph.head(arc)] != SIZE_MAX) continue;
                hops[graph.head(arc)] = hops[queue[i]] + 1;
                queue.push_back(graph.head(arc));
            }
        }
        if (hops[queue.back()] <= max_hops) continue;
        max_hops = hops[queue.back()];
        farthest = {from, queue.back()};
    }
    return farthest;
}

/// The demand has rate 1, so that reserved capacity counts links.
Demand demand_to_compare(const Network& network, const ComparisonOptions& options) {
    if (network.links.empty()) throw InputError("the network has no link: add some");
    Graph graph(network.routers.size());
    for (const NetworkLink& link : network.links) graph.add_link(link.ends);
    Demand demand;
    if (options.from && options.to) {
        demand = {router_named(network, "--from", *options.from),
                  router_named(network, "--to", *options.to)};
    } else if (network.demands && !network.demands->empty()) {
        demand = {network.demands->front().from, network.demands->front().to};
    } else {
        demand = farthest_pair(graph);
    }
    if (demand.from == demand.to) throw InputError("--from and --to are one router: name two");
    if (const std::vector<RouterId> component = components(graph);
        component[demand.from] != component[demand.to]) {
        throw InputError(
            fmt::format("no path leads from {} to {}: name others with --from and --to",
                        quote(network.name(demand.from)), quote(network.name(demand.to))));
    }
    return demand;
}

/// Returns the real clock, or a simulated one that ticks at each reading. The ring lab reads it
/// twice a step, and a packet moves at least one link in a step.
std::function<Time()> clock_for(const ComparisonOptions& options) {
    if (options.timing == Timing::real) return Clock::now;
    const Duration tick = std::min<Duration>(options.timers.interval / 40,
                                             Duration(std::llround(2e9 / options.rate)));
    return [now = Time(1h), tick]() mutable { return now += tick; };
}

Reserved reserved_by(const Design& design, const RingTestbed& testbed) {
    Reserved reserved{design.labelled.protection_labels, design.capacity.total_spare};
    for (RouterId id = 0; id < design.labelled.plan.routers.size(); ++id) {
        const auto& buffers = testbed.router(id).plane.tables().hitless;
        if (!buffers) continue;
        for (const HitlessBuffers::Part& part : buffers->parts)
            reserved.buffer_bytes +=
                part.retransmit_buffer.capacity() + part.reorder_buffer.bytes_reserved();
    }
    return reserved;
}

Reading take_reading(Experiment& experiment, const std::vector<Episode>& episodes) {
    Reading reading;
    for (const Episode& episode : episodes) {
        const Measurement measurement = experiment.measure(episode, 1, Watch::all);
        reading.failures.push_back(measurement.name);
        reading.failure = measurement.trials.front();
        reading.routes = measurement.after;
    }
    const Measurement repair =
        experiment.measure(experiment.failure_state().repairs(), 1, Watch::all);
    if (reading.failure.is_repaired) reading.repair = repair.trials.front();
    return reading;
}

ModeResult study_mode(const Network& network, const ComparisonOptions& options, const Mode& mode) {
    const Design design(network, {.recovery = mode.recovery,
                                  .merge_at_next_hop = mode.merge_at_next_hop,
                                  .hitless = mode.hitless});
    const Plan& plan = design.labelled.plan;
    RingTestbed testbed(plan, {options.timers, options.delay, clock_for(options)});
    const Duration min_timeout = options.timing == Timing::real ? 20ms : 2ms;
    // One flow shows all reordering, as the papers count it.
    Experiment experiment(plan, testbed,
                          {.timers = options.timers,
                           .rate = options.rate,
                           .timeout = min_timeout + 10 * options.timers.interval +
                                      longest_wait(plan, options.timers, options.delay),
                           .flows = 1,
                           .is_interrupted = options.is_interrupted});

    Forecast forecast(plan);
    const Lsp& lsp = plan.lsps.front();
    ModeResult result{mode,
                      forecast.graph().routers_on(forecast.route_of(lsp).paths.at(0)),
                      reserved_by(design, testbed),
                      {}};
    for (const auto& [situation, episodes] : situations_for(plan, lsp))
        result.readings[situation] = take_reading(experiment, episodes);
    result.false_alarms = experiment.false_alarms();
    return result;
}

}  // namespace

std::optional<Duration> Reading::recovery_time() const {
    if (!failure.is_repaired) return std::nullopt;
    return failure.lost == 0 ? failure.pause : failure.outage;
}

std::vector<Situation> Comparison::situations() const {
    std::set<Situation> all;
    for (const ModeResult& result : modes) {
        for (const auto& entry : result.readings) all.insert(entry.first);
    }
    return {all.begin(), all.end()};
}

Comparison compare_modes(Network network, const ComparisonOptions& options,
                         std::span<const Mode> modes) {
    network.demands = {demand_to_compare(network, options)};
    // Addresses would bring further LSPs with them.
    for (NetworkRouter& router : network.routers)
        router = {.name = router.name, .position = router.position};
    Comparison comparison{options, std::move(network), {}};
    for (const Mode& mode : modes)
        comparison.modes.push_back(study_mode(comparison.network, options, mode));
    return comparison;
}

Comparison run_comparison(Network network, ComparisonOptions options) {
    const StopSignals signals;
    options.is_interrupted = [&] { return signals.has_come(); };
    const Eal eal({.megabytes = RingTestbed::megabytes_for(wire_up(network))});
    Comparison comparison = compare_modes(std::move(network), options);
    comparison.options.is_interrupted = {};
    return comparison;
}

}  // namespace pcycle::lab
