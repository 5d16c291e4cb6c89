// The recovery modes, from the planner through the control code to the pipeline.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "control/file/running_config.hpp"
#include "tests/unit/support/networks.hpp"
#include "tools/planner/plan_report.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

constexpr std::array every_mode{Recovery::local, Recovery::least_cost, Recovery::otel,
                                Recovery::makam, Recovery::haskin,     Recovery::segment,
                                Recovery::hybrid};

/// A plan whose links are cut by name, and whose first LSP is traced.
class Traced {
public:
    Traced(Network network, Recovery mode, PlanOptions options = {.scheme = Scheme::frr_cycles})
        : design(std::move(network), (options.recovery = mode, options)),
          plan(design.labelled.plan),
          simulation(plan) {}

    /// Just these are dead, and their ends know it; with `is_known`, so does everybody.
    Traced& cut(const std::vector<std::string>& names, bool is_known = true) {
        std::vector<LinkId> links;
        for (LinkId link = 0; link < plan.links.size(); ++link) {
            if (std::ranges::count(names, plan.link_name(link)) != 0) links.push_back(link);
        }
        EXPECT_EQ(links.size(), names.size());
        simulation.fail(links);
        if (is_known) simulation.converge();
        return *this;
    }
    std::string route(std::size_t lsp = 0) {
        std::string text;
        simulation.send(plan.lsps.at(lsp), [&](const Walk& walk) {
            text = fmt::format(
                "{}{}", fmt::join(plan.names(simulation.route_of(plan.lsps[lsp], walk)), "-"),
                walk.outcome == Outcome::delivered ? "" : " fails");
        });
        return text;
    }

    const Design design;
    const Plan& plan;
    Simulation simulation;
};

Network with_demands(Network network, std::vector<Demand> demands) {
    network.demands = std::move(demands);
    return network;
}

TEST(ReportsExample, OtelGoesStraightToTheEgress) {
    EXPECT_EQ(Traced(example_network("ladder"), Recovery::otel).cut({"5-7"}).route(),
              "1-3-5-6-8-10-11");
}

TEST(ReportsExample, LeastCostRejoinsAtTheCheapestMergePoint) {
    Traced traced(example_network("ladder"), Recovery::least_cost);
    EXPECT_EQ(traced.cut({"3-5", "5-7", "5-6", "5-13"}).route(), "1-3-13-14-7-9-11");
    EXPECT_EQ(traced.cut({}).route(), "1-3-5-7-9-11");
}

TEST(ReportsExample, GonfaAndHybridSendTrafficBackToTheSegmentsStartAndThenTurnThere) {
    for (const Recovery mode : {Recovery::segment, Recovery::hybrid}) {
        Traced traced(example_network("ladder"), mode);
        EXPECT_EQ(
            plan_json(traced.design)["alternatives"][0]["branches"].dump(),
            R"([["1","2","4","6","8","10","11"],["3","4","6","8","10","11"],["7","8","10","11"]])");
        EXPECT_EQ(traced.cut({"5-7"}, false).route(), "1-3-5-3-4-6-8-10-11");
        EXPECT_EQ(traced.cut({"5-7"}).route(), "1-3-4-6-8-10-11");
    }
}

TEST(ReportsExample, HybridReroutesWhenTheAlternativeDiesTooAndComesBackStepByStep) {
    Traced traced(example_network("ladder"), Recovery::hybrid);
    // The report picks the first of the paths with five hops from router 3.
    EXPECT_THAT(traced.cut({"5-7", "3-4"}).route(),
                testing::AnyOf("1-3-5-6-8-10-11", "1-3-13-14-7-9-11", "1-3-13-14-15-9-11",
                               "1-3-13-14-15-16-11"));
    EXPECT_EQ(traced.cut({"5-7"}).route(), "1-3-4-6-8-10-11");
    EXPECT_EQ(traced.cut({"3-4"}).route(), "1-3-5-7-9-11");
    EXPECT_THAT(Traced(example_network("ladder"), Recovery::segment).cut({"5-7", "3-4"}).route(),
                HasSubstr("fails"));
}

TEST(ReportsExample, HaskinSendsTrafficBackToTheIngressAndMakamLosesItUntilTheIngressHears) {
    Traced haskin(example_network("ladder"), Recovery::haskin);
    Traced makam(example_network("ladder"), Recovery::makam);
    EXPECT_EQ(haskin.cut({"5-7"}, false).route(), "1-3-5-3-1-2-4-6-8-10-11");
    EXPECT_EQ(makam.cut({"5-7"}, false).route(), "1-3-5 fails");
    for (Traced* traced : {&haskin, &makam})
        EXPECT_EQ(traced->cut({"5-7"}).route(), "1-2-4-6-8-10-11");
}

TEST(LeastCost, LimitedToTheNextHopRepairsALinkButNoRouter) {
    Traced traced(example_network("ladder"), Recovery::least_cost,
                  {.scheme = Scheme::frr, .merge_at_next_hop = true});
    EXPECT_EQ(traced.cut({"3-5"}).route(), "1-3-13-5-7-9-11");
    EXPECT_EQ(traced.cut({"3-5", "5-7", "5-6", "5-13"}).route(), "1-3 fails");
}

TEST(LeastCost, TakesADearerPathThatHasRoomAndTheCheapestIfNoneHas) {
    const auto route_at = [](double rate, double other_rate) {
        Network network = with_demands(lettered("AB AC CB AD DE EB BF"),
                                       {{0, 1, rate}, {0, 5, other_rate}, {2, 1, 4}});
        for (NetworkLink& link : network.links) link.capacity = 10;
        return Traced(network, Recovery::least_cost).cut({"A-B"}).route();
    };
    EXPECT_EQ(route_at(6, 0), "A-C-B");
    EXPECT_EQ(route_at(7, 0), "A-D-E-B") << "C-B carries 4 of its own";
    EXPECT_EQ(route_at(3, 5), "A-D-E-B") << "the greater demand has been put on C-B";
    EXPECT_EQ(route_at(11, 0), "A-C-B");
}

TEST(RecoveryPath, IsProtectedAtOnceByTheLinksBypassAndThenRerouted) {
    Traced traced(with_demands(lettered("AB AC CB CD DB AE EF FG GB"), {{0, 1}}), Recovery::otel,
                  {.scheme = Scheme::frr});
    EXPECT_EQ(traced.cut({"A-B"}).route(), "A-C-B");
    EXPECT_THAT(traced.cut({"A-B", "C-B"}, false).route(),
                testing::AnyOf("A-C-D-B", "A-C-A fails"));
    EXPECT_EQ(traced.cut({"A-B", "C-B"}).route(), "A-C-D-B");
    EXPECT_EQ(traced.cut({"A-B", "C-B", "D-B"}).route(), "A-E-F-G-B");
}

TEST(Local, ReplacesADeadBypassBeforeItIsNeeded) {
    Traced traced(with_demands(lettered("AB AC CB AD DE EB"), {{0, 1}}), Recovery::local,
                  {.scheme = Scheme::frr});
    EXPECT_EQ(traced.cut({"C-B"}).route(), "A-B");
    EXPECT_EQ(traced.cut({"C-B", "A-B"}, false).route(), "A-D-E-B");
}

TEST(Local, ReroutesRoundARouterThatOnlyHasALinkBypass) {
    const Plan plan = plan_of(example_network("cost239"), Scheme::hamiltonian, Protect::link);
    EXPECT_GT(verdict_on(plan, Failures::nodes).under_failure[Outcome::lost], 0);
    EXPECT_TRUE(verify(plan, scenarios_of(plan, Failures::nodes), true).is_good());
}

Network ring_of(RouterId routers) {
    Network network;
    for (RouterId id = 0; id < routers; ++id) {
        network.routers.push_back({std::to_string(id)});
        network.links.push_back({{id, (id + 1) % routers}});
    }
    return with_demands(network, {{0, 1}});
}

TEST(LongPaths, AreSpelledWithRouterLabelsWhenPortLabelsDoNotFit) {
    for (const RouterId routers : {17U, 18U, 19U, 129U}) {
        const std::string route = Traced(ring_of(routers), Recovery::otel).cut({"0-1"}).route();
        EXPECT_THAT(route, testing::EndsWith("-3-2-1"));
        EXPECT_EQ(std::ranges::count(route, '-'), routers - 1);
    }
}

TEST(LongPaths, AreShownAsTooLongAndNeverCutShort) {
    Traced traced(ring_of(130), Recovery::otel);
    EXPECT_EQ(traced.cut({"0-1"}).route(), "0 fails");
    RunningConfig running(traced.plan.routers[0], {});
    Rerouter& rerouter = running.rerouter;
    std::vector health(130, Health::up);
    health[0] = Health::dead;
    rerouter.update(health, {});
    EXPECT_TRUE(rerouter.decisions().at(0).backup.is_too_long);
}

TEST(Alternatives, AreFoundWhereTheShortestPathIsATrap) {
    Network network = with_demands(lettered("AB BC CD AE EF FC BG GH HD"), {{0, 3}});
    Traced traced(network, Recovery::haskin);
    EXPECT_THAT(traced.route(), testing::AnyOf("A-B-G-H-D", "A-E-F-C-D"));
    for (const Failures kind : {Failures::links, Failures::nodes})
        EXPECT_TRUE(verdict_on(traced.plan, kind).is_good());
}

TEST(Alternatives, AvoidSharedRisksAndSayWhereTheyCannot) {
    Network network = with_demands(lettered("AB AC CB AD DE EB"), {{0, 1}});
    network.links[0].srlg = network.links[1].srlg = {"duct"};
    EXPECT_EQ(Traced(network, Recovery::makam).cut({"A-B", "A-C"}).route(), "A-D-E-B");
    network.links[4].srlg = {"duct"};
    EXPECT_THAT(Traced(network, Recovery::makam).design.notes(),
                testing::Contains(HasSubstr("risk group duct")));
}

TEST(Alternatives, AreListedAsMissingAcrossABridgeWhereTheLspIsReroutedInstead) {
    Traced traced(with_demands(lettered("AB BC CA CD"), {{0, 3}, {0, 1}}), Recovery::makam);
    EXPECT_EQ(plan_json(traced.design)["no_alternative"].dump(),
              R"([{"from":"A","to":"D","reason":"a bridge lies between them"}])");
    EXPECT_EQ(traced.cut({"C-A"}).route(), "A-B-C-D");
}

TEST(Alternatives, CountAsSpareCapacityByTheWorstFailure) {
    const Traced traced(with_demands(lettered("AB BC CD DA"), {{0, 1, 5}, {1, 2, 3}}),
                        Recovery::makam);
    // A-D-C-B takes 5 and B-A-D-C takes 3, and no one failure turns both.
    EXPECT_EQ(traced.design.capacity.total_spare, 5 + 5 + 5 + 3);
}

TEST(Turning, FollowsReturnedTrafficBeforeAnyNoticeAndEndsByItselfIfNoneComes) {
    const Traced traced(example_network("ladder"), Recovery::haskin);
    const RouterConfig& ingress = traced.plan.routers[0];
    RunningConfig running(ingress, {});
    Rerouter& rerouter = running.rerouter;
    Rib rib(running.config, running.entries, running.runtime);
    const std::vector health(traced.plan.links.size(), Health::up);
    rerouter.update(health, Time(1s));
    const auto turning = std::ranges::find_if(
        rerouter.lsp_groups(), [](const LspGroup& each) { return each.turning != nullptr; });
    turning->turning->came_back = true;
    EXPECT_TRUE(rerouter.update(health, Time(2s)));
    EXPECT_EQ(rib.reroute(rerouter.repairs()), 1) << "no other group is written";
    const IpAddress egress = ingress.map->loopbacks[ingress.lsps[*turning->next->lsp].to];
    EXPECT_EQ(ingress.port(rib.tables().group_of(egress).working.port).name, "2");
    EXPECT_FALSE(rerouter.update(health, Time(2999ms)));
    EXPECT_TRUE(rerouter.update(health, Time(3s)));
    EXPECT_TRUE(rerouter.repairs() == Repairs());
}

TEST(Demands, ChooseTheirOwnModes) {
    const std::string links =
        "routers: {A: {}, B: {}, C: {}}\nlinks: [{ends: [A, B]}, {ends: [B, C]}, {ends: [C, "
        "A]}]\ndemands:\n";
    const auto plan_with = [&](const std::string& demands) {
        return Traced(parse_network_yaml(links + demands, "net"), Recovery::otel).plan;
    };
    const Plan plan =
        plan_with("- {from: A, to: B, recovery: local, hitless: true}\n- {from: C, to: B}\n");
    EXPECT_EQ(std::pair(plan.lsps[0].recovery, plan.lsps[0].hitless),
              std::pair(Recovery::local, true));
    EXPECT_EQ(std::pair(plan.lsps[1].recovery, plan.lsps[1].hitless),
              std::pair(Recovery::otel, false));
    EXPECT_TRUE(verdict_on(plan, Failures::pairs).is_good());
    EXPECT_THAT(
        refusal_of([&] { plan_with("- {from: A, to: B, recovery: hasking}"); }),
        HasSubstr(R"(net:4: demand: recovery: no choice "hasking" (did you mean "haskin"?))"));
    EXPECT_THAT(
        refusal_of([&] { plan_with("- {from: A, to: B}\n- {from: A, to: B, recovery: local}"); }),
        HasSubstr("stands twice"));
    EXPECT_THAT(
        refusal_of([&] { plan_with("- {from: A, to: B, labelled: false, hitless: true}"); }),
        HasSubstr("plain IP"));
    EXPECT_THAT(refusal_of([&] { plan_with("- {from: A, to: B, merge: next-hop}"); }),
                HasSubstr("least-cost"));
}

TEST(RouterFiles, KeepAllThatRecoveryNeeds) {
    Network network = ring_of(20);
    network.links[3].capacity = 7.5;
    network.links[4].mtu = 1400;
    for (const Recovery mode : every_mode) {
        const Traced traced(
            network, mode,
            {.scheme = Scheme::hamiltonian, .merge_at_next_hop = true, .hitless = true});
        for (const RouterConfig& router : traced.plan.routers)
            EXPECT_TRUE(parse_router_file(format_router_file(router), "file") == router);
    }
}

TEST(RouterFiles, RefuseAPathThatIsNoneAndKeepAnEntryThatWasMovedByHand) {
    const RouterConfig planned = plan_of(lettered("AB BC CA"), Scheme::frr).routers[0];
    const auto reread = [&](const auto& edit) {
        RouterConfig router = planned;
        edit(router);
        return parse_router_file(format_router_file(router), "A.json");
    };
    EXPECT_THAT(
        refusal_of([&] { reread([](RouterConfig& router) { router.lsps[0].path = {1}; }); }),
        HasSubstr(R"(link 1 does not start at "A")"));
    EXPECT_THAT(
        refusal_of([&] { reread([](RouterConfig& router) { router.lsps[0].path = {2}; }); }),
        HasSubstr(R"(it must lead to "B")"));
    EXPECT_THAT(refusal_of([&] { reread([](RouterConfig& router) { router.ports[1].link = 0; }); }),
                HasSubstr("another port already"));
    const RouterConfig moved = reread([](RouterConfig& router) {
        router.routes[0].next = {.out = {Label{1001}}, .port = PortId{1}, .lsp = 0};
    });
    EXPECT_EQ(moved.off_path_entries, 1);
    EXPECT_FALSE(moved.routes[0].next.lsp);
}

void expect_sound_under_pairs(const Network& network, Recovery mode, PlanOptions options) {
    options.recovery = mode;
    const Verdict verdict = verdict_on(Design(network, options).labelled.plan, Failures::pairs);
    SCOPED_TRACE(name_of(mode));
    EXPECT_EQ(verdict.intact.faults(), 0);
    EXPECT_EQ(verdict.under_failure[Outcome::looped] + verdict.under_failure[Outcome::misdelivered],
              0);
    EXPECT_EQ(verdict.under_failure[Outcome::lost], reroutes(mode) ? 0 : verdict.lost_unprotected);
}

TEST(AnyTwoFailures, LoseNothingOnRandomNetworksWhereRoutersReroute) {
    for (unsigned seed = 0; seed < 21; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const Network network = random_network(random, 7, 8 + seed % 5);
        expect_sound_under_pairs(network, every_mode[seed % 7],
                                 {.scheme = Scheme::frr_cycles, .hitless = seed % 2 == 0});
        expect_sound_under_pairs(network, Recovery::local,
                                 {.scheme = seed % 2 == 0 ? Scheme::area : Scheme::frr,
                                  .protect = static_cast<Protect>(seed % 3),
                                  .plain_ip = seed % 4 < 2});
    }
}

/// The tables are those of one set of failures, and the ports those of another.
TEST(RoutersThatDisagree, NeverLoopOrMisdeliver) {
    for (unsigned seed = 0; seed < 35; ++seed) {
        std::mt19937 random(seed);
        Traced traced(random_network(random, 8, 14), every_mode[seed % 7]);
        for (int round = 0; round < 20; ++round) {
            std::set<LinkId> links;
            for (auto count = random() % 6; count != 0; --count)
                links.insert(static_cast<LinkId>(random() % 14));
            traced.simulation.fail(std::vector(links.begin(), links.end()));
            for (const Lsp& lsp : traced.plan.lsps)
                traced.simulation.send(lsp, [&](const Walk& walk) {
                    ASSERT_LE(walk.outcome, Outcome::lost) << "seed " << seed;
                });
            traced.simulation.converge();
        }
    }
}

TEST(Rerouting, TakesAShortPathWhenTheCheapestIsTooLongToSpell) {
    Network network;
    for (RouterId id = 0; id <= 140; ++id) network.routers.push_back({"R" + std::to_string(id)});
    for (RouterId id = 0; id < 140; ++id) network.links.push_back({{id, (id + 1) % 140}});
    network.links.push_back({{0, 140}, 100});
    network.links.push_back({{140, 1}, 100});
    network.demands = {{{.from = 0, .to = 1}}};
    const Plan plan =
        Design(network,
               {.scheme = Scheme::frr, .protect = Protect::link, .recovery = Recovery::otel})
            .labelled.plan;
    EXPECT_TRUE(verify(plan, {cut_of(plan, 0)}).is_good());
}

TEST(Rerouting, ThePlanWarnsIfHitlessLspsCannotCarryIpv6) {
    Network network = lettered("AB BC CA");
    network.links[1].mtu = 1280;
    EXPECT_THAT(Design(network, {.scheme = Scheme::frr, .hitless = true}).notes(),
                testing::Contains(testing::HasSubstr("at most 1268 bytes")));
}

}  // namespace
}  // namespace pcycle::test
