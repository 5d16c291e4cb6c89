#include <gmock/gmock.h>

#include <numeric>

#include "config/io/files.hpp"
#include "control/paths/connectivity.hpp"
#include "tests/unit/support/networks.hpp"
#include "tools/planner/schemes/hamiltonian_search.hpp"

namespace pcycle::test {
namespace {

using testing::HasSubstr;

constexpr std::array first_schemes{Scheme::frr, Scheme::hamiltonian, Scheme::frr_cycles};
constexpr const char* petersen = "AB BC CD DE EA AF BG CH DI EJ FH HJ JG GI IF";

Design link_design(Network network, Scheme scheme) {
    return {std::move(network), {.scheme = scheme, .protect = Protect::link}};
}

TEST(Planner, UsesAsManyLabelsOnAHamiltonianCycleAsThePapersTableI) {
    EXPECT_EQ(
        link_design(example_network("cost239"), Scheme::hamiltonian).labelled.protection_labels,
        22);
    NEED_PUBLIC_DATA();
    EXPECT_EQ(
        link_design(reference_network("cost239"), Scheme::hamiltonian).labelled.protection_labels,
        22);
    EXPECT_EQ(link_design(reference_network("nobel-germany"), Scheme::hamiltonian)
                  .labelled.protection_labels,
              34);
}

TEST(Planner, GivesTheKnownDedicatedSpareRatioForPureFrr) {
    NEED_PUBLIC_DATA();
    for (const auto& [name, working, ratio] : {std::tuple("cost239", 172, 2.0233),
                                               {"nobel-germany", 734, 2.6921},
                                               {"nobel-eu", 2692, 3.3276},
                                               {"germany50", 9918, 2.9141}}) {
        const Design design = link_design(reference_network(name), Scheme::frr);
        EXPECT_EQ(design.problem.routing.working(), working) << name;
        EXPECT_NEAR(design.ratio(design.paper.spare), ratio, 5e-5) << name;
    }
}

TEST(Planner, PassesVerificationOnTheReferenceNetworks) {
    NEED_PUBLIC_DATA();
    for (const char* name : {"cost239", "nobel-germany"}) {
        for (const Scheme scheme : first_schemes) {
            const Plan plan = plan_of(reference_network(name), scheme);
            EXPECT_EQ(verdict_on(plan).under_failure[Outcome::delivered], 52 * 26)
                << name << ' ' << name_of(scheme);
        }
    }
}

TEST(Planner, SizesSpareCapacityByTheWorstSingleCut) {
    // A square with a diagonal. Cutting A-B puts 4 on each arc of A-D-C-B; cutting A-C puts 5 on
    // each of A-B-C and A-D-C. So A>B, B>C, A>D and D>C need 5, and C>B needs 4.
    Network network = lettered("AB BC CD DA AC");
    network.demands = {{0, 1, 4}, {0, 2, 10}};
    network.links[0].capacity = 6;
    const Design design = link_design(network, Scheme::hamiltonian);
    EXPECT_EQ(design.capacity.total_spare, 24);
    EXPECT_EQ(design.capacity.oversubscription, (4.0 + 5.0) / 6);
}

TEST(Planner, RoutesByCost) {
    Network network = lettered("AB BC CA");
    network.links[0].cost = 2.5;
    network.demands = {{0, 1, 7}};
    EXPECT_EQ(link_design(network, Scheme::frr).problem.routing.working(), 14);
}

TEST(Planner, ListsABridgeAsUnprotectedAndPlansTheRest) {
    for (const Scheme scheme : first_schemes) {
        const Design design = link_design(lettered("AB BC CA CD"), scheme);
        ASSERT_EQ(design.unprotected().size(), 1);
        EXPECT_EQ(design.problem.describe(*design.unprotected()[0].request), "link C-D");
        EXPECT_THAT(design.unprotected()[0].reason, HasSubstr("bridge"));
        const Verdict verdict = verdict_on(design.labelled.plan);
        EXPECT_TRUE(verdict.is_good());
        EXPECT_EQ(verdict.under_failure[Outcome::unreachable], 6);
    }
}

TEST(Planner, JoinsEveryPairOfLansWhateverTheDemandsSay) {
    Network network = example_network("triangle");
    network.demands.emplace();
    const Design design = link_design(network, Scheme::frr);
    EXPECT_EQ(design.problem.routing.working(), 0);
    EXPECT_EQ(verdict_on(design.labelled.plan).under_failure[Outcome::delivered], 2 * 3);
}

TEST(Planner, SaysWhetherAHamiltonianCycleIsAbsentOrWasNotFoundInTime) {
    EXPECT_THAT(refusal_of([] { link_design(lettered(petersen), Scheme::hamiltonian); }),
                HasSubstr("no Hamiltonian cycle exists; --scheme frr-cycles"));
    EXPECT_THAT(
        refusal_of([] {
            Design(lettered(petersen), {.scheme = Scheme::hamiltonian, .time_limit = Duration()});
        }),
        testing::AllOf(HasSubstr("within the time limit of 0s"), HasSubstr("--scheme frr-cycles")));
}

TEST(HamiltonianSearch, CountsThe394CyclesOfCost239) {
    const Graph graph = graph_of(example_network("cost239"));
    EXPECT_EQ(find_hamiltonian_cycles(graph, blocks(graph).at(0), never).cycles.size(), 394);
}

TEST(HamiltonianSearch, AgreesWithTryingEveryOrderOfTheRouters) {
    std::mt19937 random(3);
    std::array<int, 2> answers{};
    for (int round = 0; round < 600; ++round) {
        const Graph graph = graph_of(random_network(random, 7, 10 + random() % 4));
        const std::vector<std::vector<LinkId>> parts = blocks(graph);
        std::vector<RouterId> order(graph.routers());
        std::iota(order.begin(), order.end(), 0);
        if (parts.size() != 1 ||
            std::ranges::any_of(order, [&](RouterId id) { return graph.leaving(id).empty(); }))
            continue;
        bool exists = false;
        do {
            std::size_t i = 0;
            while (i < 7 && std::ranges::any_of(graph.leaving(order[i]), [&](Arc arc) {
                       return graph.head(arc) == order[(i + 1) % 7];
                   }))
                ++i;
            exists = i == 7;
        } while (!exists && std::next_permutation(order.begin() + 1, order.end()));
        const HamiltonianCycles found = find_hamiltonian_cycles(graph, parts[0], never);
        ASSERT_EQ(!found.cycles.empty(), exists) << "round " << round;
        ++answers[exists ? 1 : 0];
    }
    EXPECT_GT(answers[0], 5);
    EXPECT_GT(answers[1], 5);
}

TEST(Planner, ProtectsEveryLinkThatIsNoBridgeInRandomNetworks) {
    std::mt19937 random(5);
    for (int round = 0; round < 30; ++round) {
        const Network network = random_network(random, 10, 10 + random() % 12);
        for (const Scheme scheme : {Scheme::frr, Scheme::frr_cycles}) {
            ASSERT_TRUE(verdict_on(plan_of(network, scheme)).is_good())
                << "round " << round << ' ' << name_of(scheme);
        }
    }
}

TEST(PlanFolder, HoldsRoutersOfAnyNameAndReadsBackWhole) {
    Network network = lettered("AB BC CA AB");
    network.routers = {{"../up", {parse_interface_address("198.19.0.1/16")}},
                       {"lan"},
                       {std::string(78, 'x') + "é"}};
    const Plan plan = plan_of(network, Scheme::frr_cycles);
    const TemporaryFolder folder;
    write_plan(folder.path() / "plan", plan, {});
    EXPECT_EQ(read_plan(folder.path() / "plan").routers, plan.routers);
    EXPECT_EQ(
        std::distance(std::filesystem::directory_iterator(folder.path() / "plan/routers"), {}), 3);
    EXPECT_TRUE(verdict_on(plan).is_good());
}

TEST(PlanFolder, ReplacesAnEarlierPlanButNoOtherFiles) {
    const TemporaryFolder folder;
    write_plan(folder.path(), plan_of(lettered("AB BC CD DA"), Scheme::frr), {});
    const Plan smaller = plan_of(lettered("AB BC CA"), Scheme::frr);
    write_file(folder.path() / "routers/notes.txt", "mine");
    write_plan(folder.path(), smaller, {});
    EXPECT_EQ(read_file(folder.path() / "routers/notes.txt", 100), "mine");
    EXPECT_FALSE(std::filesystem::exists(folder.path() / "routers/D.json"));

    write_file(folder.path() / "plan.json", R"({"of": "something else"})");
    EXPECT_THAT(refusal_of([&] { write_plan(folder.path(), smaller, {}); }),
                HasSubstr("no part of an earlier plan"));
}

}  // namespace
}  // namespace pcycle::test
