#include "tools/planner/cure_report.hpp"

#include <fmt/format.h>

#include "tools/planner/cures.hpp"

namespace pcycle {
namespace {

std::optional<double> km_of_cure(const Problem& problem, const Cure& cure) {
    const std::optional<double> km = problem.delays.km_between(
        problem.network.routers[cure.ends[0]], problem.network.routers[cure.ends[1]]);
    return km ? std::optional(std::round(*km)) : std::nullopt;
}

double delay_of_cure(const Problem& problem, const Cure& cure) {
    return problem.delays.estimate(problem.network.routers[cure.ends[0]],
                                   problem.network.routers[cure.ends[1]]);
}

std::string name_of_cure(const Problem& problem, const Cure& cure) {
    return problem.network.name(cure.ends[0]) + '-' + problem.network.name(cure.ends[1]);
}

std::string first_few(std::vector<std::string> names) {
    constexpr std::size_t most = 3;
    const std::size_t count = names.size();
    names.resize(std::min(count, most));
    return fmt::format("{}{}", fmt::join(names, ", "),
                       count > most ? fmt::format(" and {} more", count - most) : "");
}

}  // namespace

Json cures_json(const Design& design) {
    const Problem& problem = design.problem;
    Json list = Json::array();
    for (const Cure& cure : find_cures(design)) {
        list.push_back(
            {{"from", problem.network.name(cure.ends[0])},
             {"to", problem.network.name(cure.ends[1])},
             {"km", value_or_null(km_of_cure(problem, cure))},
             {"delay_ms", problem.delays.are_known() ? Json(delay_of_cure(problem, cure)) : Json()},
             {"protects", cure.protects},
             {"needs", cure.needs}});
    }
    return list;
}

std::vector<std::string> describe_cures(const Design& design) {
    const Problem& problem = design.problem;
    const std::vector<Unprotected> unprotected = design.unprotected();
    const std::vector<Cure> cures = find_cures(design);
    std::vector<std::string> lines;
    for (const Cure& cure : cures) {
        std::string line = name_of_cure(problem, cure);
        if (const std::optional<double> km = km_of_cure(problem, cure))
            line += fmt::format(", of {:.0f} km", *km);
        if (problem.options.max_delay)
            line += fmt::format(", at {:.3f} ms", delay_of_cure(problem, cure));
        std::vector<std::string> others;
        for (const std::size_t other : cure.needs)
            others.push_back(name_of_cure(problem, cures[other]));
        if (!others.empty()) line += ", together with " + first_few(others);
        std::vector<std::string> items;
        for (const std::size_t item : cure.protects)
            items.push_back(problem.describe(*unprotected[item].request));
        lines.push_back(line + ": " + first_few(items));
    }
    return lines;
}

}  // namespace pcycle
