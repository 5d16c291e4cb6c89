#include "tools/planner/scheme_comparison.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"
#include "tools/planner/plan_report.hpp"

namespace pcycle {
namespace {

constexpr std::array delay_ratios{1.0, 1.25, 1.5, 2.0, 3.0, 4.0};

Json report_or_error(const Network& network, const PlanOptions& options) {
    try {
        return plan_json(Design(network, options));
    } catch (const InputError& error) {
        if (options.scheme != Scheme::hamiltonian) throw;
        return {{"scheme", name_of(options.scheme)},
                {"protect", name_of(options.protect)},
                {"error", error.what()}};
    }
}

Json point_on_curve(const Network& network, const PlanOptions& options, const std::string& flags) {
    const Design design(network, options);
    return {{"flags", flags},
            {"protect", name_of(options.protect)},
            {"spare", design.capacity.total_spare},
            {"spare_ratio", design.ratio(design.capacity.total_spare)},
            {"oversubscription", value_or_null(design.capacity.oversubscription)},
            {"added_delay_ms", delay_json(design.problem, design.added_delay)},
            {"protection_labels", design.labelled.protection_labels}};
}

Json curve_of(const Network& network, PlanOptions options) {
    Json curve = Json::array();
    if (delay_json(Problem(network, options), {}).is_null()) return curve;
    options.scheme = Scheme::optimal;
    const auto add = [&](const std::string& flags) {
        Json point = point_on_curve(network, options, flags);
        // Once the limits no longer bind, further ones give the same plan.
        if (curve.empty() || point["spare"] != curve.back()["spare"] ||
            point["added_delay_ms"] != curve.back()["added_delay_ms"])
            curve.push_back(std::move(point));
    };
    for (const double ratio : delay_ratios) {
        options.delay_ratio = ratio;
        add(fmt::format("--delay-ratio {}", ratio));
    }
    options.objective = Objective::spare;
    add("--objective spare");
    return curve;
}

}  // namespace

Json compare_schemes(const Network& network, PlanOptions options, std::optional<Protect> protect) {
    Json result{{"schemes", Json::array()}, {"baselines", Json::array()}};
    for (const Protect each : {Protect::link, Protect::node, Protect::both}) {
        if (protect.value_or(each) != each) continue;
        options.protect = each;
        for (std::size_t scheme = 0; scheme < scheme_names.size(); ++scheme) {
            options.scheme = static_cast<Scheme>(scheme);
            if (options.scheme != Scheme::given || !network.cycles.empty())
                result["schemes"].push_back(report_or_error(network, options));
        }
        const Problem problem(network, options);
        Json baseline{{"scheme", "ti-lfa"}, {"protect", name_of(each)}};
        baseline.update(ti_lfa_json(problem, measure_ti_lfa(problem)));
        result["baselines"].push_back(std::move(baseline));
    }
    result["curve"] = curve_of(network, options);
    return result;
}

}  // namespace pcycle
