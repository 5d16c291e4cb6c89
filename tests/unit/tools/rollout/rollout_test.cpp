// Planning from an earlier plan, and the stages between the two.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/rollout/local_entries.hpp"
#include "tools/rollout/stages.hpp"

namespace pcycle::test {
namespace {

LabelledPlan planned_after(const Plan& earlier, Network network, PlanOptions options) {
    options.earlier = std::make_shared<const Plan>(earlier);
    return Design(std::move(network), options).labelled;
}

TEST(Replanning, ChangesNothingIfNothingHasChanged) {
    for (const PlanOptions& options : std::vector<PlanOptions>{
             {.scheme = Scheme::frr},
             {.scheme = Scheme::frr_cycles, .plain_bypasses = true},
             {.scheme = Scheme::hamiltonian},
             {.scheme = Scheme::encircling, .recovery = Recovery::hybrid, .hitless = true}}) {
        const Plan first = Design(example_network("cost239"), options).labelled.plan;
        const LabelledPlan second = planned_after(first, example_network("cost239"), options);
        EXPECT_EQ(second.kept_lsps, first.lsps.size());
        EXPECT_TRUE(second.plan.routers == first.routers) << name_of(options.scheme);
    }
}

TEST(Replanning, GivesANewLabelOnlyToTheLspsWhosePathsChange) {
    Network network = lettered("AB BC CD DE EA");
    const Plan first = plan_of(network, Scheme::hamiltonian);
    network.links[0].cost = 2.5;  // A-C and B-E go the other way round.
    EXPECT_EQ(planned_after(first, network, {.scheme = Scheme::hamiltonian}).kept_lsps, 20 - 4);
}

TEST(Replanning, KeepsAddressesWhenRoutersAndLinksComeAndGo) {
    const Plan first = plan_of(lettered("AB BC CA CD DA"), Scheme::frr);
    Network network = lettered("DB CB DC BE EC");
    network.routers[0].name = "new";
    std::swap(network.routers[0], network.routers[4]);
    const Plan second = planned_after(first, network, {.scheme = Scheme::frr}).plan;
    const auto address = [](const RouterConfig& router, const char* port) {
        return router.port(router.require_port(port)).addresses;
    };
    EXPECT_EQ(second.routers[1].loopback, first.routers[1].loopback);
    EXPECT_EQ(address(second.routers[1], "C"), address(first.routers[1], "C"));
    EXPECT_NE(second.routers[4].loopback, first.routers[0].loopback);
    EXPECT_NE(address(second.routers[1], "D"), address(first.routers[1], "A"));
}

TEST(RollOut, RefusesPlansThatGiveALabelTwoMeanings) {
    const Plan first = plan_of(example_network("cost239"), Scheme::hamiltonian);
    const Plan second = plan_of(example_network("cost239"), Scheme::frr_cycles);
    EXPECT_THAT(refusal_of([&] { rollout::Stages(first.routers, second.routers); }),
                testing::HasSubstr("plan with --from"));
}

/// Each router, at random, at this stage or the next; as its daemon would read the file.
Plan between_stages(Plan plan, const rollout::Stages& stages, std::size_t stage,
                    std::mt19937& random) {
    for (RouterId id = 0; id < plan.routers.size(); ++id)
        plan.routers[id] = parse_router_file(
            format_router_file(stages.file(id, stage + random() % 2)), plan.name(id));
    return plan;
}

TEST(RollOut, DeliversEveryLspWheneverRoutersAreWithinOneStage) {
    const std::array schemes{Scheme::frr, Scheme::frr_cycles, Scheme::encircling};
    for (unsigned seed = 0; seed < 24; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const auto options = [&] {
            PlanOptions chosen{.scheme = schemes[random() % 3], .plain_ip = random() % 3 == 0};
            if (!chosen.plain_ip && random() % 2 == 0)
                chosen.recovery = static_cast<Recovery>(random() % recovery_names.size());
            chosen.hitless = !chosen.plain_ip && random() % 4 == 0;
            return chosen;
        };
        Network network = random_network(random, 6, 11);
        const Plan first = Design(network, options()).labelled.plan;
        for (NetworkLink& link : network.links) link.cost = static_cast<double>(1 + random() % 5);
        const Plan second = planned_after(first, network, options()).plan;
        const rollout::Stages stages(first.routers, second.routers);
        for (std::size_t stage = 0; stage < stages.last(); ++stage) {
            Plan mixed = between_stages(first, stages, stage, random);
            for (Lsp& lsp : mixed.lsps)
                lsp.labelled = false;  // Either plan may carry it as plain IP.
            EXPECT_EQ(verify(mixed, {}).intact.faults(), 0) << "after stage " << stage;
        }
    }
}

TEST(RollOut, KeepsEveryLspProtectedThroughout) {
    std::mt19937 random(1);
    Network network = example_network("cost239");
    const Plan first = plan_of(network, Scheme::hamiltonian);
    network.links[0].cost *= 3;
    const Plan second = planned_after(first, network, {.scheme = Scheme::frr_cycles}).plan;
    const rollout::Stages stages(first.routers, second.routers);
    for (std::size_t stage = 0; stage < stages.last(); ++stage)
        EXPECT_TRUE(verdict_on(between_stages(first, stages, stage, random)).delivers()) << stage;
}

std::vector<RouterConfig> as_daemons_read(std::vector<RouterConfig> routers) {
    for (RouterConfig& router : routers)
        router = parse_router_file(format_router_file(router), router.name);
    return routers;
}

TEST(RollOut, TakesNoEntryOfThePlannerForAnOperators) {
    const std::array schemes{Scheme::frr, Scheme::frr_cycles, Scheme::encircling};
    for (unsigned seed = 0; seed < 30; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        const auto options = [&] {
            PlanOptions chosen{.scheme = schemes[random() % 3],
                               .plain_bypasses = random() % 3 == 0};
            chosen.plain_ip = random() % 4 == 0;
            if (!chosen.plain_ip)
                chosen.recovery = static_cast<Recovery>(random() % recovery_names.size());
            chosen.hitless = !chosen.plain_ip && random() % 4 == 0;
            return chosen;
        };
        Network network = seed == 0 ? example_network("cost239") : random_network(random, 6, 11);
        network.routers[0].lan = {parse_interface_address("198.18.1.1/24")};
        network.links[0].mtu = 1400;
        const Plan first = Design(network, options()).labelled.plan;
        for (NetworkLink& link : network.links) link.cost = static_cast<double>(1 + random() % 5);
        network.routers[0].lan.clear();
        network.links[0].mtu.reset();
        std::vector<RouterConfig> before = as_daemons_read(first.routers);
        std::vector<RouterConfig> after = planned_after(first, network, options()).plan.routers;
        // In every other run, the last router takes no part, as when the new plan lacks it.
        before.resize(before.size() - seed % 2);
        after.resize(before.size());
        const std::vector<RouterConfig> planned = after;
        EXPECT_THAT(rollout::keep_local_entries(before, after).kept, testing::IsEmpty());
        EXPECT_TRUE(after == planned);
    }
}

/// A triangle with two LANs, whose new plan takes A's traffic to B through C.
class LocalEntriesInRollOut : public testing::Test {
protected:
    LocalEntriesInRollOut() {
        network.routers[0].lan = {parse_interface_address("198.18.1.1/24")};
        network.routers[1].lan = {parse_interface_address("198.18.2.1/24")};
        first = plan_of(network, Scheme::frr);
        before = first.routers;
        network.links[0].cost = 5;
    }

    static const Route* route_to(const RouterConfig& router, const char* prefix) {
        const auto found = std::ranges::find(router.routes, parse_network(prefix), &Route::prefix);
        return found == router.routes.end() ? nullptr : &*found;
    }
    NextHopConfig by_port(const char* port, LabelStack out = {}) const {
        return {std::move(out), before[0].require_port(port)};
    }
    rollout::LocalEntries merge() {
        after = planned_after(first, network, {.scheme = Scheme::hamiltonian}).plan.routers;
        before = as_daemons_read(before);
        return rollout::keep_local_entries(before, after);
    }

    Network network = lettered("AB BC CA");
    Plan first;
    std::vector<RouterConfig> before;
    std::vector<RouterConfig> after;
};

TEST_F(LocalEntriesInRollOut, AreInEveryStage) {
    RouterConfig& router = before[0];
    router.routes.push_back(
        {parse_network("198.18.77.0/24"),
         {.port = router.require_port("lan"), .via = parse_address("198.18.1.9")}});
    router.bypasses.push_back({"mine", {{{Label{7001}}, router.require_port("C")}}});
    router.labels.push_back({Label{7000}, false, by_port("B", {Label{7002}})});
    router.labels.back().next.bypass = router.bypasses.size() - 1;
    router.ports[0].bfd_multiplier = 7;
    router.ports[0].vlan = 12;
    router.ports[1].mtu = 1400;
    router.ports[2].addresses.push_back(parse_interface_address("2001:db8:1::1/64"));
    router.ports.push_back({"servers", {parse_interface_address("198.18.8.1/24")}});
    EXPECT_EQ(merge().kept.size(), 7);

    const rollout::Stages stages(before, after);
    for (std::size_t stage = 0; stage <= stages.last(); ++stage) {
        const std::string text = format_router_file(stages.file(0, stage));
        for (const char* part :
             {R"("198.18.77.0/24", "out": [], "port": "lan", "via": "198.18.1.9")",
              R"("in": 7000, "out": [7002], "port": "B", "bypass": "mine")",
              R"("name": "mine", "out": [7001], "port": "C")", R"("vlan": 12, "bfd_multiplier": 7)",
              R"("mtu": 1400)", "2001:db8:1::1/64", "198.18.8.1/24"})
            EXPECT_THAT(text, testing::HasSubstr(part)) << "in stage " << stage;
    }
}

TEST_F(LocalEntriesInRollOut, ARouteIntoAPlannedLspMovesWithIt) {
    const NextHopConfig to_b = route_to(before[0], "198.18.2.0/24")->next;
    before[0].routes.push_back({parse_network("0.0.0.0/0"), to_b});
    before[0].routes.push_back(
        {parse_network("198.18.77.0/24"), by_port("B", {to_b.out[0], Label{7000}})});
    merge();
    const NextHopConfig& moved = route_to(after[0], "198.18.2.0/24")->next;
    EXPECT_EQ(after[0].port(*moved.port).name, "C");
    EXPECT_EQ(route_to(after[0], "0.0.0.0/0")->next, moved);
    EXPECT_EQ(route_to(after[0], "198.18.77.0/24")->next,
              (NextHopConfig{{moved.out[0], Label{7000}}, moved.port}));
}

TEST_F(LocalEntriesInRollOut, IncludeASecondNetworkOfALanAndTheRouteToIt) {
    const Prefix second = parse_interface_address("198.18.22.1/24");
    before[1].ports.back().addresses.push_back(second);
    before[0].routes.push_back({second.network(), route_to(before[0], "198.18.2.0/24")->next});
    EXPECT_THAT(merge().removed, testing::IsEmpty());
    EXPECT_THAT(after[1].ports.back().addresses, testing::Contains(second));
    EXPECT_NE(route_to(after[0], "198.18.22.0/24"), nullptr);
}

TEST_F(LocalEntriesInRollOut, DoNotIncludeRoutesThatTheNewPlanDrops) {
    network.routers[1].lan.clear();
    EXPECT_THAT(merge().removed, testing::Contains(R"(router "A": route 198.18.2.0/24)"));
    EXPECT_EQ(route_to(after[0], "198.18.2.0/24"), nullptr);
    EXPECT_FALSE(after[1].find_port("lan"));
}

TEST_F(LocalEntriesInRollOut, AreAllNamedIfTheyDoNotFit) {
    network.routers[2].lan = {parse_interface_address("198.18.3.1/24")};
    network.routers[0].lan = {parse_interface_address("198.18.4.1/24")};
    RouterConfig& router = before[0];
    router.routes.push_back({parse_network("198.18.3.0/24"), by_port("B")});
    router.routes.push_back(
        {parse_network("198.18.77.0/24"),
         {.port = router.require_port("lan"), .via = parse_address("198.18.1.9")}});
    const BypassPath& tunnel = router.bypasses[0].paths[0];
    router.labels.push_back({Label{7000}, false, {tunnel.out, tunnel.port}});
    EXPECT_THAT(refusal_of([&] { merge(); }),
                testing::AllOf(testing::HasSubstr("route 198.18.3.0/24: the new plan has another"),
                               testing::HasSubstr("route 198.18.77.0/24: its gateway"),
                               testing::HasSubstr("label 7000: it relies on label")));
}

}  // namespace
}  // namespace pcycle::test
