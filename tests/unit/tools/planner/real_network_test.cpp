// Plans with static routes, shared prefixes, costs by direction, and split or pinned demands. Each
// is judged by where the routers' real tables send packets.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/rollout/local_entries.hpp"
#include "tools/rollout/stages.hpp"

namespace pcycle::test {
namespace {

using testing::ElementsAre;

void add_exit(Network& network, RouterId id, const char* prefix, int subnet = 9) {
    NetworkRouter& router = network.routers[id];
    router.lans = {{"up", {parse_interface_address(fmt::format("10.{}.{}.2/24", subnet, id))}}};
    router.routes.push_back(
        {parse_network(prefix), parse_address(fmt::format("10.{}.{}.1", subnet, id)), "up"});
}

Plan as_written(Plan plan) {
    for (RouterConfig& router : plan.routers)
        router = parse_router_file(format_router_file(router), router.name);
    return plan;
}

Plan written_plan(const Network& network, const PlanOptions& options = {.scheme = Scheme::frr}) {
    return as_written(Design(network, options).labelled.plan);
}

/// Returns the ways that probes take, such as "ABC", with a "!" after one that is not delivered.
std::set<std::string> ways_of(const Plan& plan, Simulation& simulation, const Lsp& lsp,
                              bool to_shared = false) {
    std::set<std::string> ways;
    const auto note = [&](const Walk& walk) {
        ways.insert(fmt::format("{}{}", fmt::join(plan.names(simulation.route_of(lsp, walk)), ""),
                                walk.outcome == Outcome::delivered ? "" : "!"));
    };
    if (to_shared) {
        simulation.send_to(simulation.destinations().shared().at(0), lsp, note);
    } else {
        simulation.send(lsp, note);
    }
    return ways;
}

TEST(RealNetwork, EveryRouterReachesEveryPrefixWhateverTheDemandsSay) {
    const Design design(example_network("two-exits"), {.scheme = Scheme::frr});
    const Plan plan = as_written(design.labelled.plan);
    EXPECT_EQ(plan.lsps.size(), 4 * 3);
    EXPECT_EQ(design.problem.routing.working(), 2000 + 4000);
    std::set<std::string> at_d;
    for (const Route& route : plan.routers[3].routes) at_d.insert(to_string(route.prefix));
    EXPECT_THAT(at_d, ElementsAre("0.0.0.0/0", "198.18.1.0/24", "198.18.2.0/24", "198.18.255.1/32",
                                  "198.18.255.2/32", "198.18.255.3/32", "198.18.9.0/30",
                                  "198.18.9.4/30", "2001:db8:1::/64", "2001:db8:9::/64", "::/0"));
    EXPECT_TRUE(verdict_on(plan).is_good());
    const Verdict verdict = verdict_on(plan, Failures::nodes);
    EXPECT_TRUE(verdict.is_good());
    EXPECT_EQ(verdict.failover[Outcome::delivered], 2) << "A without B, and D without C";
}

TEST(RealNetwork, AssignsNoAddressThatLiesBehindAGateway) {
    Network network = lettered("AB BC CA");
    add_exit(network, 0, "198.19.0.0/16");
    const Plan plan = written_plan(network);
    for (const IpAddress address : plan.routers[1].own_addresses())
        EXPECT_TRUE(parse_network("100.64.0.0/10").contains(address)) << to_string(address);
}

TEST(SharedPrefix, GoesToTheNearestRouterThatIsLeftAndComesBack) {
    Network network = lettered("AB AC CD AE EF FG BD DG");
    for (const RouterId id : {1U, 3U, 6U}) add_exit(network, id, "0.0.0.0/0");
    const Plan plan = written_plan(network);
    Simulation simulation(plan);
    const auto way_to = [&](RouterId egress, std::vector<LinkId> dead) {
        simulation.fail(dead);
        simulation.converge();
        return ways_of(plan, simulation, {0, egress}, true);
    };
    EXPECT_THAT(way_to(1, {}), ElementsAre("AB"));
    EXPECT_THAT(way_to(1, {0}), ElementsAre("ACDB"));
    EXPECT_THAT(way_to(3, {0, 6}), ElementsAre("ACD"));
    EXPECT_THAT(way_to(6, {0, 2, 6, 7}), ElementsAre("AEFG"));
    EXPECT_THAT(way_to(1, {}), ElementsAre("AB"));
}

TEST(SharedPrefix, IsFoundAtFaultWithoutItsFailoverOrItsGateway) {
    const Plan plan = written_plan(example_network("two-exits"));
    const auto default_route = [](RouterConfig& router) {
        return std::ranges::find(router.routes, parse_network("0.0.0.0/0"), &Route::prefix);
    };
    Plan spoiled = plan;
    default_route(spoiled.routers[0])->next_hops.pop_back();
    EXPECT_TRUE(verdict_on(spoiled).is_good());
    EXPECT_EQ(verdict_on(spoiled, Failures::nodes).failover[Outcome::lost], 1);
    EXPECT_FALSE(verdict_on(spoiled, Failures::nodes).is_good());

    spoiled = plan;
    default_route(spoiled.routers[0])->next_hops[0].preference = 2;
    EXPECT_EQ(verify(spoiled, {}).intact[Outcome::misdelivered], 1);

    spoiled = plan;
    spoiled.routers[2].routes.erase(default_route(spoiled.routers[2]));
    EXPECT_EQ(verify(spoiled, {}).intact[Outcome::lost], 1);
}

TEST(SharedPrefix, DoesNotLoopAsPlainIpWhileRoutersDisagree) {
    Network network = lettered("AB BC CD DE");
    for (const RouterId id : {0U, 4U}) add_exit(network, id, "0.0.0.0/0");
    Plan plan = written_plan(network, {.scheme = Scheme::frr, .plain_ip = true});
    // B has given up on A, and C still sends the prefix towards B.
    std::ranges::find(plan.routers[1].routes, parse_network("0.0.0.0/0"), &Route::prefix)
        ->next_hops[0]
        .preference = 2;
    Simulation simulation(plan);
    EXPECT_THAT(ways_of(plan, simulation, {2, 4, false}, true), ElementsAre("CBCDE"));
}

TEST(CostsByDirection, SteerWorkingAndRecoveryPaths) {
    Network network = lettered("AB AC CB AD DB");
    network.links[1].reverse_cost = 9;  // From C to A.
    network.links[3].cost = 5;          // From A to D.
    network.links[3].reverse_cost = 1;
    for (const Recovery mode : {Recovery::local, Recovery::otel, Recovery::least_cost}) {
        const Plan plan = written_plan(network, {.scheme = Scheme::frr, .recovery = mode});
        Simulation simulation(plan);
        EXPECT_THAT(ways_of(plan, simulation, {0, 2}), ElementsAre("AC"));
        EXPECT_THAT(ways_of(plan, simulation, {2, 0}), ElementsAre("CBA"));
        simulation.fail(std::vector<LinkId>{0});
        simulation.converge();
        EXPECT_THAT(ways_of(plan, simulation, {0, 1}), ElementsAre("ACB")) << name_of(mode);
        EXPECT_THAT(ways_of(plan, simulation, {1, 0}), ElementsAre("BDA")) << name_of(mode);
    }
}

TEST(SplitDemand, LoadsEachEqualCostPathAlikeAndKeepsItsFlowsOnBypasses) {
    Network network = lettered("AB BD AC CD");
    network.demands = {{.from = 0, .to = 3, .rate = 10, .ecmp = true}};
    const Design design(network, {.scheme = Scheme::frr});
    const Routing& routing = design.problem.routing;
    std::map<Path, double> rates;
    routing.for_each_local_path(design.problem.graph,
                                [&](const Path& path, double rate) { rates[path] += rate; });
    EXPECT_EQ(rates, (std::map<Path, double>{{{0, 2}, 5}, {{4, 6}, 5}}));
    EXPECT_EQ(routing.loads[4].rate, 5);
    EXPECT_EQ(routing.pair_loads.at({4, 6}).rate, 5);

    const Plan plan = as_written(design.labelled.plan);
    const std::vector<NextHopConfig>& next_hops = plan.routers[0].routes.at(0).next_hops;
    EXPECT_EQ(next_hops.at(0).weight, next_hops.at(1).weight);
    Simulation simulation(plan);
    EXPECT_THAT(ways_of(plan, simulation, plan.lsps[0]), ElementsAre("ABD", "ACD"));
    simulation.fail(std::vector<LinkId>{1});
    EXPECT_THAT(ways_of(plan, simulation, plan.lsps[0]), ElementsAre("ABACD", "ACD"));
}

TEST(SplitDemand, TakesSixteenDifferentPathsOfMore) {
    Network network = lettered("AB AB BC BC CD CD DE DE EF EF");
    network.demands = {{0, 5, 32}};
    const Problem problem(network, {.ecmp = true});
    std::set<Path> paths;
    for (const OwnLsp& lsp : problem.routing.own) paths.insert(lsp.paths.working);
    EXPECT_EQ(paths.size(), 16);
    EXPECT_EQ(problem.routing.working(), 5 * 32);
}

TEST(PinnedDemand, FollowsItsPathAndGoesRoundItsRouters) {
    Network network = lettered("AB BC CD DA AC BD");
    for (const bool hitless : {false, true}) {
        network.demands = {
            {.from = 0, .to = 3, .rate = 7, .hitless = hitless, .path = {0, 1, 2, 3}}};
        const Design design(network, {.scheme = Scheme::frr});
        EXPECT_EQ(design.problem.routing.working(), 3 * 7);
        const Plan plan = as_written(design.labelled.plan);
        Simulation simulation(plan);
        EXPECT_THAT(ways_of(plan, simulation, plan.lsps[0]), ElementsAre("ABCD"));
        simulation.fail(failure_of_router(plan, 1).links);
        EXPECT_THAT(ways_of(plan, simulation, plan.lsps[0]), ElementsAre("ACD"));
    }
}

/// Returns a ring with chords, in which two prefixes lie behind routers drawn at random.
Network random_real_network(std::mt19937& random) {
    Network network = lettered("AB BC CD DE EF FA AD BE");
    for (NetworkLink& link : network.links) link.reverse_cost = 1 + random() % 2;
    for (RouterId id = 0; id < network.routers.size(); ++id) {
        const int subnet = static_cast<int>(8 + random() % 2);
        for (const char* prefix : {"0.0.0.0/0", "203.0.113.0/24"}) {
            if (random() % 3 == 0) add_exit(network, id, prefix, subnet);
        }
    }
    return network;
}

PlanOptions options_for_seed(unsigned seed) {
    const auto mode = static_cast<Recovery>(seed % 2 == 0 ? 0 : seed / 2 % recovery_names.size());
    return {.scheme = seed % 4 == 0 ? Scheme::hamiltonian : Scheme::frr_cycles,
            .protect = seed % 4 == 0 ? Protect::link : Protect::both,
            .plain_ip = seed % 6 == 2,
            .recovery = mode,
            .hitless = seed % 6 == 3,
            .ecmp = seed % 6 != 2};
}

TEST(RealNetwork, SurvivesEveryFailureInEveryMode) {
    std::uint64_t failovers = 0;
    for (unsigned seed = 0; seed < 14; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const Plan plan = written_plan(random_real_network(random), options_for_seed(seed));
        EXPECT_TRUE(verdict_on(plan).is_good());
        const Verdict verdict = verify(plan, scenarios_of(plan, Failures::nodes), true);
        EXPECT_TRUE(verdict.is_good());
        failovers += verdict.failover[Outcome::delivered];
    }
    EXPECT_GT(failovers, 0);
}

TEST(RealNetwork, IsPlannedAgainWithoutAChange) {
    for (unsigned seed = 0; seed < 6; ++seed) {
        std::mt19937 random(seed);
        const Network network = random_real_network(random);
        PlanOptions options = options_for_seed(seed);
        options.earlier = std::make_shared<const Plan>(written_plan(network, options));
        EXPECT_TRUE(written_plan(network, options).routers == options.earlier->routers) << seed;
    }
}

/// Sends to each of the plan's destinations from every router, through the files of `routers`.
void expect_no_loop(const Plan& plan, const std::vector<RouterConfig>& routers, bool must_arrive) {
    Plan mixed = plan;
    mixed.routers = routers;
    Simulation simulation(mixed);
    for (std::size_t position = 0; position < simulation.destinations().all().size(); ++position) {
        const Destination& destination = simulation.destinations().all()[position];
        for (RouterId ingress = 0; ingress < routers.size(); ++ingress) {
            const Lsp lsp{ingress, destination.exits.begin()->first, false};
            simulation.send_to(position, lsp, [&](const Walk& walk) {
                EXPECT_NE(walk.outcome, Outcome::looped) << to_string(destination.address);
                if (must_arrive && destination.address == parse_address("1.0.0.0")) {
                    EXPECT_EQ(walk.outcome, Outcome::delivered) << walk.cause;
                }
            });
        }
    }
}

TEST(RealNetwork, RollsOutMovedPrefixesAndNewAddressesWithoutALoop) {
    for (unsigned seed = 0; seed < 12; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const Plan first = written_plan(random_real_network(random), options_for_seed(seed));
        Network network = random_real_network(random);
        network.routers[2].loopback = parse_address("198.18.255.3");
        for (NetworkLan& lan : network.routers[3].lans) lan.name = "renamed";
        for (StaticRoute& route : network.routers[3].routes) route.lan = "renamed";
        PlanOptions options = options_for_seed(seed);
        options.earlier = std::make_shared<const Plan>(first);
        const Plan second = written_plan(network, options);

        std::vector<RouterConfig> merged = second.routers;
        EXPECT_THAT(rollout::keep_local_entries(first.routers, merged).kept, testing::IsEmpty());
        const auto has_default = [](const Plan& plan) {
            return std::ranges::count(plan.routers[0].routes, parse_network("0.0.0.0/0"),
                                      &Route::prefix) != 0;
        };
        const rollout::Stages stages(first.routers, merged);
        for (std::size_t stage = 0; stage < stages.last(); ++stage) {
            SCOPED_TRACE(stage);
            Plan mixed = second;
            for (RouterId id = 0; id < mixed.routers.size(); ++id)
                mixed.routers[id] = stages.file(id, stage + random() % 2);
            expect_no_loop(second, as_written(mixed).routers,
                           has_default(first) && has_default(second));
        }
    }
}

}  // namespace
}  // namespace pcycle::test
