#include "tools/lab/lab.hpp"

#include <fmt/core.h>

#include "config/error.hpp"
#include "control/daemon/stop_signals.hpp"
#include "tools/lab/ring_testbed.hpp"
#include "tools/lab/veth_testbed.hpp"

namespace pcycle::lab {
namespace {

using namespace std::chrono_literals;

/// One thread has to send every router's hellos, and still have time for traffic.
Duration ring_interval_for(const Plan& plan) { return 100us * (1 + plan.links.size() / 100); }

Result conduct(const Plan& plan, const Options& options, Testbed& testbed,
               const Settings& settings) {
    Experiment experiment(plan, testbed, settings);
    Result result;
    result.ports = options.ports;
    result.settings = settings;
    result.before = experiment.sweep();
    for (LinkId link = 0; options.every_link && link < plan.links.size(); ++link) {
        result.measurements.push_back(
            experiment.measure(cut_of(plan, link), options.repeats, false));
    }
    for (const Scenario& failure : options.failures)
        result.measurements.push_back(experiment.measure(failure, options.repeats, true));
    if (options.hold != 0s) result.held = experiment.hold(options.hold);
    result.after = experiment.sweep();
    result.false_alarms = experiment.false_alarms();
    const Survey survey = testbed.survey();
    result.stalls = survey.stalls;
    result.longest_stall = survey.longest_stall;
    return result;
}

}  // namespace

bool Result::is_good() const {
    const auto is_repaired = [](const Measurement& measurement) {
        return std::ranges::all_of(measurement.trials, &Trial::is_repaired);
    };
    return before.delivered == before.lsps && after.delivered == after.lsps &&
           std::ranges::all_of(measurements, is_repaired);
}

Scenario parse_cut(const Plan& plan, std::string_view text) {
    // Names may hold "-" themselves, so the text is compared with every link's spellings.
    std::vector<std::string> spellings;
    std::vector<LinkId> matches;
    for (LinkId id = 0; id < plan.links.size(); ++id) {
        const PlannedLink& link = plan.links[id];
        for (const std::size_t end : {0U, 1U}) {
            const RouterConfig& router = plan.routers[link.ends[end]];
            spellings.push_back(router.name + '-' + router.port(link.ports[end]).name);
            if (spellings.back() == text && std::ranges::count(matches, id) == 0)
                matches.push_back(id);
        }
    }
    if (matches.size() == 1) return cut_of(plan, matches.front());
    if (!matches.empty())
        throw InputError(
            fmt::format("--cut {}: several links are spelled so: swap the two names", quote(text)));
    const std::vector<std::string_view> known(spellings.begin(), spellings.end());
    throw InputError(fmt::format("--cut: no link {}{}", quote(text), suggest(text, known)));
}

Scenario parse_router_failure(const Plan& plan, std::string_view name) {
    std::vector<std::string_view> names;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        if (plan.name(id) == name) return failure_of_router(plan, id);
        names.emplace_back(plan.name(id));
    }
    throw InputError(fmt::format("--fail: no router {}{}", quote(name), suggest(name, names)));
}

Result run(const Plan& plan, const Options& options) {
    const StopSignals signals;
    const bool on_rings = options.ports == Ports::ring;
    const Settings settings{
        .timers = {options.bfd_interval.value_or(on_rings ? ring_interval_for(plan) : 50ms),
                   options.bfd_multiplier},
        .rate = options.rate.value_or(on_rings ? 500'000 : 2000),
        .patience = on_rings ? 20ms + 40 * ring_interval_for(plan) : 400ms,
        .is_interrupted = [&] { return signals.has_come(); }};
    if (on_rings) {
        const Eal eal({.megabytes = RingTestbed::megabytes_for(plan)});
        RingTestbed testbed(plan, settings.timers);
        return conduct(plan, options, testbed, settings);
    }
    VethTestbed testbed(
        plan, settings.timers,
        std::filesystem::read_symlink("/proc/self/exe").replace_filename("pcycled"));
    return conduct(plan, options, testbed, settings);
}

}  // namespace pcycle::lab
