#include "tools/verifier/scenarios.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_pairs = 2'000'000;

std::vector<Scenario> pairs_of(const Plan& plan) {
    std::vector<Scenario> singles = scenarios_of(plan, Failures::links);
    for (Scenario& router : scenarios_of(plan, Failures::nodes))
        singles.push_back(std::move(router));
    if (singles.size() * (singles.size() - 1) / 2 > max_pairs) {
        throw InputError(
            fmt::format("{} links and routers make more than the limit of {} pairs: verify single "
                        "failures, with --converge",
                        singles.size(), max_pairs));
    }
    std::vector<Scenario> pairs;
    for (auto first = singles.begin(); first != singles.end(); ++first) {
        for (auto second = first + 1; second != singles.end(); ++second) {
            Scenario& pair = pairs.emplace_back(
                Scenario{first->name + " and " + second->name, {}, {}, Failures::pairs});
            std::ranges::set_union(first->links, second->links, std::back_inserter(pair.links));
        }
    }
    return pairs;
}

}  // namespace

Scenario cut_of(const Plan& plan, LinkId link) { return {"link " + plan.link_name(link), {link}}; }

Scenario failure_of_router(const Plan& plan, RouterId router) {
    Scenario scenario{"router " + plan.name(router), {}, router, Failures::nodes};
    for (LinkId link = 0; link < plan.links.size(); ++link) {
        if (std::ranges::count(plan.links[link].ends, router) != 0) scenario.links.push_back(link);
    }
    return scenario;
}

std::vector<Scenario> scenarios_of(const Plan& plan, Failures kind) {
    if (kind == Failures::pairs) return pairs_of(plan);
    std::vector<Scenario> scenarios;
    std::map<std::string, std::set<LinkId>> risks;
    for (LinkId link = 0; link < plan.links.size(); ++link) {
        if (kind == Failures::links) scenarios.push_back(cut_of(plan, link));
        for (const std::string& risk : plan.links[link].srlg) risks[risk].insert(link);
    }
    for (RouterId router = 0; kind == Failures::nodes && router < plan.routers.size(); ++router) {
        scenarios.push_back(failure_of_router(plan, router));
    }
    for (const auto& [name, links] : risks) {
        if (kind == Failures::srlgs)
            scenarios.push_back(
                {"srlg " + name, {links.begin(), links.end()}, {}, Failures::srlgs});
    }
    return scenarios;
}

}  // namespace pcycle
