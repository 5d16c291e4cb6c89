// The optimiser, against known optima. No test here depends on how long it takes.
#include "tests/unit/support/networks.hpp"
#include "tools/planner/optimal/path_generation.hpp"

namespace pcycle::test {
namespace {

constexpr Duration ample_time = std::chrono::hours(1);

TEST(LeastSpare, IsWithinThreePerCentOfTheKnownBounds) {
    NEED_PUBLIC_DATA();
    for (const auto& [name, bound] :
         {std::pair("cost239", 0.4309), {"nobel-germany", 0.9046}, {"nobel-eu", 0.9086}}) {
        const Design design(reference_network(name), {.objective = Objective::spare});
        EXPECT_LE(design.ratio(design.capacity.total_spare), 1.03 * bound) << name;
        EXPECT_GE(design.ratio(design.capacity.total_spare), bound - 1e-4) << name;
        EXPECT_LE(design.ratio(design.protection.bound->lower), bound + 1e-4) << name;
        EXPECT_GE(design.ratio(design.protection.bound->lower), bound * 0.997) << name;
    }
}

TEST(LeastSpare, OfACompleteGraphIsAThirdAndToleranceBuysFewerCycles) {
    // A router's other three links must hold what one carries, so no plan needs less than a third.
    const Network network = lettered("AB AC AD AE BC BD BE CD CE DE");
    const Design exact(network, {.tolerance = 0, .time_limit = ample_time});
    EXPECT_NEAR(exact.ratio(exact.capacity.total_spare), 1.0 / 3, 1e-3);
    const Design loose(network, {.tolerance = 0.6, .time_limit = ample_time});
    EXPECT_LE(loose.ratio(loose.capacity.total_spare), 1.6 / 3 + 1e-3);
    EXPECT_LT(loose.protection.cycles.size(), exact.protection.cycles.size());
}

TEST(LeastSpare, FitsAReferenceNetworkWhoseCapacitiesAreThoseOfTheOptimum) {
    NEED_PUBLIC_DATA();
    const Design design(reference_network("nobel-germany"), {});
    EXPECT_TRUE(design.capacity.overloaded.empty());
    EXPECT_NEAR(design.ratio(design.capacity.total_spare), 0.9046, 1e-4);
}

TEST(LeastSpare, HasABoundThatTheSimplexMethodConfirms) {
    std::mt19937 random(2);
    for (int round = 0; round < 4; ++round) {
        const Problem problem(random_network(random, 7, 13), {});
        const double optimum =
            generate_paths(problem, Objective::balanced, Budget(problem.options, 1e12)).value;
        const Protection protection = protect(problem);
        EXPECT_LE(protection.bound->lower, optimum * (1 + 1e-6)) << "round " << round;
        EXPECT_GE(protection.bound->lower, optimum * 0.995) << "round " << round;
        EXPECT_LE(measure_capacity(problem, protection).total_spare, optimum * 1.025);
    }
}

TEST(Budget, EndsByWorkUnlessATimeLimitIsGiven) {
    const PlanOptions by_work;
    const Budget budget(by_work, 100.0);
    const Budget half = budget.part(0.5);
    half.spend(50);
    EXPECT_TRUE(half.is_over());
    EXPECT_FALSE(budget.is_over());
    budget.spend(50);
    EXPECT_TRUE(budget.is_over());

    const PlanOptions by_time{.time_limit = ample_time};
    const Budget long_one(by_time, 100.0);
    long_one.spend(1000);
    EXPECT_FALSE(long_one.is_over());
}

TEST(LeastSpare, GivesAWholePlanWheneverItIsInterrupted) {
    for (int checks : {0, 3, 100, 400, 1000}) {
        const Design design(
            example_network("cost239"),
            {.time_limit = ample_time, .is_interrupted = [&] { return checks-- <= 0; }});
        EXPECT_FALSE(design.protection.bound->is_finished);
        EXPECT_TRUE(design.unprotected().empty());
        EXPECT_LE(design.protection.bound->lower, design.capacity.total_spare);
        EXPECT_TRUE(verdict_on(design.labelled.plan, Failures::nodes).is_good());
    }
}

PlanOptions oversubscription_with(std::size_t cycles, bool one_each = false) {
    return {.protect = Protect::link,
            .objective = Objective::oversubscription,
            .max_cycles = cycles,
            .one_cycle_per_link = one_each,
            .time_limit = ample_time};
}

TEST(LeastOversubscription, OnOneCycleIsTheKnownOptimum) {
    NEED_PUBLIC_DATA();
    const Design design(reference_network("nobel-germany"), oversubscription_with(1));
    EXPECT_NEAR(*design.capacity.oversubscription, 2.6923, 1e-4);
    EXPECT_NEAR(*design.gap(), 0, 1e-6);
}

TEST(LeastOversubscription, SharesALinkAmongCyclesUnlessToldNotTo) {
    // A-B carries 6 and has three detours with room for 1 each. One cycle can use two of them.
    Network network = lettered("AB AC CB AD DB AE EB");
    for (NetworkLink& link : network.links) link.capacity = 1;
    network.links[0].capacity = 100;
    network.demands = {{0, 1, 6}};
    EXPECT_NEAR(*Design(network, oversubscription_with(3)).capacity.oversubscription, 2, 1e-6);
    EXPECT_NEAR(*Design(network, oversubscription_with(3, true)).capacity.oversubscription, 3,
                1e-6);

    for (const double unit : {1e-9, 1e9}) {
        network.demands = {{0, 1, 6 * unit}};
        EXPECT_NEAR(*Design(network, oversubscription_with(3)).capacity.oversubscription / unit, 2,
                    1e-6)
            << "whatever the units";
    }

    const Design too_few(network, oversubscription_with(1));
    EXPECT_EQ(too_few.unprotected().size(), 2);
    EXPECT_FALSE(too_few.gap());
}

}  // namespace
}  // namespace pcycle::test
