// The loads that a plan reports, and plans that fit the links' capacities.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/planner/plan_report.hpp"

namespace pcycle::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

/// A sends 10 to B, and has one detour of two hops, through C, and one of three, through D and E.
Network two_detours(double through_c, double through_d) {
    Network network = lettered("AB AC CB AD DE EB");
    network.links[1].capacity = through_c;
    network.links[4].capacity = through_d;
    network.demands = {{0, 1, 10}};
    return network;
}

TEST(Capacity, TheDefaultPlanFitsWithTheLeastSpareThatDoes) {
    const Design design(two_detours(4, 100), {.tolerance = 0});
    EXPECT_LE(*design.capacity.oversubscription, 1);
    EXPECT_NEAR(design.capacity.total_spare, 4 * 2 + 6 * 3, 0.05);
    EXPECT_LE(design.protection.bound->lower, 4 * 2 + 6 * 3 + 1e-6);
    EXPECT_TRUE(plan_json(design)["capacity_to_add"].is_null());
}

TEST(Capacity, APlanThatFitsOnlyToTheLastUnitIsFound) {
    const Design design(two_detours(4, 6), {});
    EXPECT_NEAR(*design.capacity.oversubscription, 1, 1e-6);
    EXPECT_TRUE(verdict_on(design.labelled.plan).is_good());
}

TEST(Capacity, LinksThatMustBeExactlyFullDoNotCostSpareElsewhere) {
    std::mt19937 random(3);
    for (int round = 0; round < 4; ++round) {
        Network network = random_network(random, 6, 11);
        const Design least(network, {.objective = Objective::spare, .tolerance = 0});
        for (Arc arc = 0; arc < least.problem.graph.arcs(); arc += 3) {
            const auto need = [&](Arc each) {
                return least.problem.routing.loads[each].rate + least.capacity.spare[each];
            };
            network.links[link_of(arc)].capacity = std::max({0.1, need(arc), need(opposite(arc))});
        }
        const Design design(network, {});
        EXPECT_TRUE(design.capacity.overloaded.empty()) << "round " << round;
        EXPECT_LE(design.capacity.total_spare, 1.035 * least.capacity.total_spare);
    }
}

TEST(Capacity, ADetourOfManyHopsIsTakenIfOnlyItFits) {
    Network network = lettered("AB AC CB AD DE EF FG GH HI IJ JK KL LM MN NO OP PQ QB");
    network.links[1].capacity = 1;
    network.demands = {{0, 1, 10}};
    EXPECT_LE(*Design(network, {}).capacity.oversubscription, 1);
}

TEST(Capacity, TheSpareObjectiveTakesNoNoticeOfIt) {
    const Design design(two_detours(4, 100), {.objective = Objective::spare, .tolerance = 0});
    EXPECT_NEAR(design.capacity.total_spare, 20, 0.05);
    EXPECT_NEAR(*design.capacity.oversubscription, 2.5, 0.02);
}

TEST(Capacity, IfNothingFitsTheReportNamesTheLinksTheFailuresAndTheLeastToAdd) {
    Network network = two_detours(4, 3);
    network.links[2].capacity = 4;
    const Design design(network, {});
    // The three missing units cost one link's upgrade through D, and two links' through C.
    EXPECT_THAT(design.capacity_to_add(), ElementsAre(0, 0, 0, 0, DoubleNear(3, 1e-6), 0));
    const Json report = plan_json(design);
    EXPECT_EQ(report["capacity_to_add"]["least"], true);
    EXPECT_EQ(report["overloaded"].back()["under"][0]["name"], "link A-B");
    EXPECT_THAT(plan_text(design), HasSubstr("D > E, of capacity 3: "));
    EXPECT_THAT(plan_text(design), HasSubstr("link D-E: 3 more than its 3"));

    network.links[4].capacity = 3 + 3;
    EXPECT_TRUE(Design(network, {}).capacity.overloaded.empty());
}

TEST(Capacity, WorkingTrafficThatDoesNotFitIsBlamedOnNoFailure) {
    Network network = two_detours(100, 100);
    network.links[0].capacity = 8;
    const Design design(network, {});
    EXPECT_THAT(plan_text(design), HasSubstr("A > B, of capacity 8: 10 under no failure"));
    EXPECT_NEAR(design.capacity_to_add()[0], 2, 1e-6);
}

TEST(Capacity, RandomNetworksFitWheneverTheirShortestDetoursDo) {
    std::mt19937 random(11);
    for (int round = 0; round < 6; ++round) {
        const bool plain_ip = round % 2 == 1;
        Network network = random_network(random, 7, 12);
        const Design shortest(network, {.scheme = Scheme::frr});
        for (Arc arc = 0; arc < shortest.problem.graph.arcs(); ++arc) {
            std::optional<double>& capacity = network.links[link_of(arc)].capacity;
            capacity = std::max(capacity.value_or(0.1), shortest.problem.routing.loads[arc].rate +
                                                            shortest.capacity.spare[arc]);
        }
        const Design design(network, {.plain_ip = plain_ip});
        EXPECT_TRUE(design.capacity.overloaded.empty()) << "round " << round;
        if (plain_ip) continue;
        EXPECT_LE(design.capacity.total_spare, shortest.capacity.total_spare + 1e-6);
    }
}

TEST(Capacity, AHitlessLspIsNotCountedOnToSplit) {
    for (const Scheme scheme : {Scheme::optimal, Scheme::hamiltonian}) {
        Network network = lettered("AB AC CB AD DB");
        network.links[1].capacity = network.links[3].capacity = 6;
        network.demands = {{0, 1, 10}};
        const Design design(network, {.scheme = scheme, .hitless = true});
        EXPECT_EQ(design.capacity.oversubscription, 10.0 / 6);
        EXPECT_TRUE(verdict_on(design.labelled.plan).is_good());
    }
    EXPECT_EQ(Design(two_detours(6, 10), {.hitless = true}).capacity.oversubscription, 1);
}

TEST(Capacity, EachLinkOfARiskGroupAlsoFailsAlone) {
    // With the whole duct cut, A goes round B. With only B-C cut, B has to go through E.
    Network network = lettered("AB BC AD DC BE EC");
    network.links[0].srlg = network.links[1].srlg = {"duct"};
    network.links[2].cost = network.links[5].cost = 3;
    network.links[4].capacity = 2;
    network.demands = {{0, 2, 7}};
    const Design design(network, {.scheme = Scheme::frr});
    EXPECT_EQ(design.capacity.total_spare, 4 * 7);
    ASSERT_EQ(design.capacity.overloads.size(), 1);
    EXPECT_EQ(
        design.problem.describe(design.problem.failures[*design.capacity.overloads[0].failure]),
        "link B-C");
}

TEST(Capacity, TrafficForAFailedRouterIsCountedApart) {
    // A and B each send 5 to E, and their detours share C-D. A cut moves only one of them, but the
    // failure of E moves both, as far as D.
    Network network = lettered("AE BE AC BC CD DE");
    network.links[0].cost = network.links[1].cost = 2.5;
    network.links[4].capacity = 8;
    network.demands = {{0, 4, 5}, {1, 4, 5}};
    const Json report = plan_json(Design(network, {.scheme = Scheme::frr}));
    EXPECT_EQ(report["loads"][8]["spare"], 5) << "C > D";
    EXPECT_EQ(report["loads"][8]["with_undeliverable"], 10);
    EXPECT_EQ(report["loads"][10]["with_undeliverable"], 0) << "D > E";
    EXPECT_EQ(report["oversubscription"], 5.0 / 8);
    EXPECT_EQ(report["undeliverable"], Json({{"spare", 5}, {"oversubscription", 10.0 / 8}}));
}

}  // namespace
}  // namespace pcycle::test
