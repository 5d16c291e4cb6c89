// Links' delays, the delay that repairs add, the limits on it, and TI-LFA as its baseline.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/planner/detour_search.hpp"
#include "tools/planner/plan_report.hpp"
#include "tools/planner/scheme_comparison.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::HasSubstr;

Network with_delays(const std::string& links, const std::vector<int>& milliseconds) {
    Network network = lettered(links);
    for (LinkId link = 0; link < milliseconds.size(); ++link)
        network.links[link].delay = std::chrono::milliseconds(milliseconds[link]);
    return network;
}

/// A sends to B. The detour through C is the shorter, and that through D and E the quicker.
Network short_or_quick() {
    Network network = with_delays("AB AC CB AD DE EB", {1, 10, 10, 1, 1, 2});
    network.demands = {{0, 1, 10}};
    return network;
}

TEST(LinkDelays, AreGivenOrEstimatedOrTheMedianOfTheOthers) {
    Network network = with_delays("CD AB BC", {7});
    // A degree of the equator is 111.2 km.
    network.routers[0].position = {10, 0};
    network.routers[1].position = {19, 0};
    const LinkDelays delays(network);
    EXPECT_EQ(delays.of(arc_of(0, 1)), 7);
    EXPECT_NEAR(delays.of(arc_of(1, 0)), 9 * 111.2 / 200, 1e-3);
    EXPECT_EQ(delays.of(arc_of(2, 0)), 7);
    EXPECT_EQ(delays.notes().size(), 2);

    network.routers[1].position = {310, 400};
    EXPECT_EQ(LinkDelays(network).of(arc_of(1, 0)), 500.0 / 200) << "these are no degrees";
}

TEST(AddedDelay, IsWeightedByTrafficAndIsNullWithoutDelays) {
    Network network = with_delays("AB BC CA", {1, 2, 4});
    network.demands = {{0, 1, 3}, {1, 2, 1}, {2, 0, 4}};
    // The three cuts add 5, 3 and nothing, since the way round C-A is quicker than the link.
    const Json report = plan_json(Design(network, {}));
    EXPECT_EQ(report["added_delay_ms"], Json({{"mean", (3 * 5 + 1 * 3) / 8.0}, {"worst", 5}}));
    EXPECT_EQ(report["demands"][0]["added_delay_ms"], 5);
    EXPECT_EQ(report["failures"][report["demands"][0]["slowest_under"].get<std::size_t>()]["name"],
              "link A-B");
    EXPECT_TRUE(plan_json(Design(lettered("AB BC CA"), {}))["added_delay_ms"].is_null());
}

TEST(AddedDelay, OfADemandIsTheSumWhereARiskGroupCutsItsPathTwice) {
    Network network = with_delays("AB BC AD DB BE EC", {1, 1, 2, 2, 3, 3});
    network.links[0].srlg = network.links[1].srlg = {"duct"};
    network.demands = {{0, 2, 1}};
    const Design design(network, {.scheme = Scheme::frr});
    const WorstCase worst = find_worst_cases(design.problem, design.protection).at(0);
    EXPECT_EQ(worst.added_delay, 3 + 5);
    EXPECT_EQ(design.problem.describe(design.problem.failures[*worst.slowest_under]), "srlg duct");
    EXPECT_EQ(design.problem.describe(design.problem.failures[*worst.lost_under]), "router B");
}

TEST(MaxDelay, HoldsForEverySchemeAndForPlainIp) {
    std::mt19937 random(4);
    for (int round = 0; round < 3; ++round) {
        Network network = random_network(random, 7, 14);
        for (NetworkLink& link : network.links) link.delay = 1ms * (1 + random() % 9);
        for (const Scheme scheme :
             {Scheme::frr, Scheme::frr_cycles, Scheme::area, Scheme::encircling, Scheme::optimal}) {
            const PlanOptions options{.scheme = scheme, .plain_ip = round == 2, .max_delay = 8ms};
            const Design design(network, options);
            EXPECT_LE(design.added_delay.worst, 8 + 1e-9) << name_of(scheme);
            for (const auto& [request, reason] : design.unprotected())
                EXPECT_FALSE(request->can_be_met()) << name_of(scheme);
        }
    }
}

TEST(MaxDelay, ChoosesALongerDetourOrLeavesTheLinkUnprotectedAndSaysWhy) {
    EXPECT_EQ(Design(short_or_quick(), {.scheme = Scheme::frr}).added_delay.worst, 19);
    EXPECT_EQ(Design(short_or_quick(), {.scheme = Scheme::frr, .max_delay = 3ms}).added_delay.worst,
              3);
    const Design design(short_or_quick(), {.max_delay = 2ms});
    EXPECT_EQ(design.unprotected().at(0).reason,
              "its quickest detour adds 3.000 ms, and --max-delay is 2ms");
    EXPECT_THAT(refusal_of([] { Design(lettered("AB BC CA"), {.max_delay = 2ms}); }),
                HasSubstr("--max-delay needs the links' delays"));
}

/// Returns the least cost of all the simple paths that keep the limits, by trying each.
double least_by_trial(const Problem& problem, const DetourRequest& request,
                      const DetourSearch::Terms& terms, Path path) {
    const Graph& graph = problem.graph;
    const RouterId end = path.empty() ? request.point_of_local_repair : graph.head(path.back());
    if (end == request.merge_point) {
        const double added = problem.added_delay(request, path);
        return added <= terms.max_delay ? graph.cost_of(path) + terms.cost_per_ms * added
                                        : impassable;
    }
    double least = impassable;
    if (path.size() == problem.options.max_hops) return least;
    for (const Arc arc : graph.leaving(end)) {
        const auto leaves_from_next = [&](Arc taken) {
            return graph.tail(taken) == graph.head(arc);
        };
        if (!problem.allows(request, arc) || std::ranges::any_of(path, leaves_from_next)) continue;
        path.push_back(arc);
        least = std::min(least, least_by_trial(problem, request, terms, path));
        path.pop_back();
    }
    return least;
}

TEST(DetourSearch, AgreesWithTryingEveryPath) {
    std::mt19937 random(8);
    for (int round = 0; round < 12; ++round) {
        Network network = random_network(random, 7, 13);
        for (NetworkLink& link : network.links) link.delay = 1ms * (1 + random() % 9);
        const Problem problem(network, {.max_hops = 3 + random() % 3});
        DetourSearch search(problem);
        const DetourSearch::Terms terms{static_cast<double>(random() % 12), 0.25 * (round % 3)};
        for (const DetourRequest& request : problem.requests) {
            const std::optional<Path> path = search.cheapest(
                request, [&](Arc arc) { return problem.graph.cost(arc); }, terms);
            ASSERT_EQ(path ? least_by_trial(problem, request, terms, *path) : impassable,
                      least_by_trial(problem, request, terms, {}))
                << "round " << round << ", " << problem.describe(request);
        }
    }
}

TEST(TiLfa, TakesThePathAfterConvergenceWhereACycleComesBackToTheMergePoint) {
    // A sends 2 to D along A-B-C-D. The other way round the ring is A-E-D.
    Network network = with_delays("AB BC CD DE EA", {1, 1, 1, 4, 4});
    network.links[3].cost = 5;
    network.demands = {{0, 3, 2}};
    const Problem problem(network, {.protect = Protect::link});
    const TiLfa ti_lfa = measure_ti_lfa(problem);
    // The three cuts send the traffic back over 0, 1 and 2 links, and then through E.
    EXPECT_EQ(ti_lfa.spare, 2 * 4);
    EXPECT_EQ(ti_lfa.added_delay.mean, (5 + 7 + 9) / 3.0);
    EXPECT_EQ(ti_lfa.added_delay.worst, 9);
    EXPECT_EQ(measure_added_delay(problem, protect(problem)).mean, 9);
}

TEST(TiLfa, GoesRoundTheNeighbourWhereItCan) {
    // Round the link A-B, the way through D comes back to B. Round B, it must go through E.
    Network network = with_delays("AB BC AD DB AE EC", {1, 1, 1, 1, 10, 10});
    network.links[4].cost = 9;
    network.demands = {{0, 2, 1}};
    const auto mean_delay = [&](Protect protect) {
        return measure_ti_lfa(Problem(network, {.protect = protect})).added_delay.mean;
    };
    EXPECT_EQ(mean_delay(Protect::link), (1 + 20) / 2.0);
    EXPECT_EQ(mean_delay(Protect::node), 18);
}

TEST(Balanced, KeepsWithinTiLfasDelaysAndNeedsLessSpareOnAPublicNetwork) {
    NEED_PUBLIC_DATA();
    const Design design(read_network(data_folder() / "sndlib/polska.txt"), {});
    const TiLfa& ti_lfa = *design.protection.ti_lfa;
    EXPECT_LE(design.capacity.total_spare, 0.85 * ti_lfa.spare);
    EXPECT_LE(design.added_delay.mean, 2 * ti_lfa.added_delay.mean);
    EXPECT_LE(design.added_delay.worst, 1.5 * ti_lfa.added_delay.worst);
}

/// TI-LFA goes through D and E, since the link to C is dear. The least spare is through C.
Network where_least_spare_is_slow() {
    Network network = short_or_quick();
    network.links[1].cost = 9;
    return network;
}

TEST(Balanced, SpendsSpareOnDelayAndSaysWhenCyclesThenGainLittle) {
    const Design design(where_least_spare_is_slow(), {});
    EXPECT_EQ(design.added_delay.worst, 3);
    EXPECT_EQ(design.capacity.total_spare, 30);
    EXPECT_THAT(design.notes(), Contains(HasSubstr("no plan needs less than")));
    EXPECT_NEAR(Design(where_least_spare_is_slow(), {.objective = Objective::spare, .tolerance = 0})
                    .capacity.total_spare,
                20, 0.05);
}

TEST(Balanced, PutsCapacityBeforeDelayButNotBeforeMaxDelay) {
    Network network = where_least_spare_is_slow();
    network.links[4].capacity = 6;
    const Design design(network, {});
    EXPECT_TRUE(design.capacity.overloaded.empty());
    EXPECT_THAT(design.notes(), Contains(HasSubstr("so they were raised 5 times")));

    const Design bounded(network, {.max_delay = 5ms});
    EXPECT_EQ(bounded.added_delay.worst, 3);
    EXPECT_NEAR(bounded.capacity_to_add()[4], 4, 1e-6);
}

TEST(Comparison, HasTiLfaAndACurveFromLeastDelayToLeastSpare) {
    const Json comparison = compare_schemes(where_least_spare_is_slow(), {}, Protect::link);
    EXPECT_EQ(comparison["baselines"][0]["spare"], 30);
    EXPECT_EQ(comparison["curve"].front()["added_delay_ms"]["worst"], 3);
    EXPECT_EQ(comparison["curve"].back()["flags"], "--objective spare");
    EXPECT_LT(comparison["curve"].back()["spare"], 20.5);
}

}  // namespace
}  // namespace pcycle::test
