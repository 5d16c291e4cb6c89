// Planning from an earlier plan, and the stages between the two.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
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
        EXPECT_TRUE(verdict_on(between_stages(first, stages, stage, random)).is_good()) << stage;
}

}  // namespace
}  // namespace pcycle::test
