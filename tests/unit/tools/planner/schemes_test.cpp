// What each scheme promises, and that every plan keeps it.
#include <gmock/gmock.h>

#include "control/paths/connectivity.hpp"
#include "tests/unit/support/networks.hpp"
#include "tools/planner/schemes/encircling_search.hpp"
#include "tools/planner/schemes/hamiltonian_search.hpp"

namespace pcycle::test {
namespace {

using testing::HasSubstr;

std::vector<std::string> unprotected_in(const Design& design) {
    std::vector<std::string> lines;
    for (const auto& [request, reason] : design.unprotected())
        lines.push_back(design.problem.describe(*request) + ": " + std::string(reason));
    return lines;
}

std::string spelled(const Design& design, const Path& path) {
    std::string letters;
    for (const RouterId router : design.problem.graph.routers_on(path))
        letters += design.problem.network.name(router);
    return letters;
}

class EveryScheme : public testing::TestWithParam<std::tuple<Scheme, Protect>> {};

TEST_P(EveryScheme, KeepsItsPromisesOnRandomNetworks) {
    const auto [scheme, protect] = GetParam();
    std::mt19937 random(11);
    int planned = 0;
    for (int round = 0; round < 12; ++round) {
        Network network = random_network(random, 8, 9 + random() % 9);
        for (NetworkLink& link : network.links) {
            if (random() % 3 == 0) link.srlg = {"duct" + std::to_string(random() % 3)};
        }
        const PlanOptions options{.scheme = scheme,
                                  .protect = protect,
                                  .plain_bypasses = round % 6 == 1,
                                  .plain_ip = round % 3 == 2,
                                  .max_hops = round % 4 == 3 ? 3U : 255U};
        std::optional<Design> design;
        const std::string refusal = refusal_of([&] { design.emplace(network, options); });
        if (!design) {
            ASSERT_THAT(refusal, HasSubstr("no Hamiltonian cycle exists"));
            continue;
        }
        ++planned;
        for (DetourRequestId id = 0; id < design->problem.requests.size(); ++id) {
            const std::vector<DetourPath>& paths = design->protection.detours[id].paths;
            EXPECT_TRUE(scheme == Scheme::hamiltonian ||
                        design->problem.requests[id].can_be_met() != paths.empty())
                << round;
            for (const DetourPath& way : paths) EXPECT_LE(way.path.size(), options.max_hops);
        }
        for (const RouterConfig& router : design->labelled.plan.routers)
            EXPECT_NO_THROW(parse_router_file(format_router_file(router), ""));
        for (const Failures kind : {Failures::links, Failures::nodes, Failures::srlgs}) {
            const Verdict verdict = verdict_on(design->labelled.plan, kind);
            EXPECT_EQ(verdict.intact.faults(), 0) << round;
            EXPECT_EQ(verdict.under_failure.faults(), verdict.lost_unprotected)
                << round << ' ' << static_cast<int>(kind);
        }
    }
    EXPECT_GE(planned, 6);
}

TEST_P(EveryScheme, PlansANetworkWithNothingToProtect) {
    for (Network network : {lettered("AB BC CA"), lettered("AB"), Network{{{"alone"}}, {}}}) {
        network.demands.emplace();
        EXPECT_EQ(verdict_on(plan_of(network, std::get<0>(GetParam()), std::get<1>(GetParam())))
                      .scenarios,
                  network.links.size());
    }
}

INSTANTIATE_TEST_SUITE_P(
    Seeded, EveryScheme,
    testing::Combine(testing::Values(Scheme::frr, Scheme::hamiltonian, Scheme::area,
                                     Scheme::encircling, Scheme::frr_cycles, Scheme::optimal),
                     testing::Values(Protect::link, Protect::node, Protect::both)));

TEST(NodeProtection, TakesNoLabelsBeyondTheHamiltonianCyclesOwn) {
    const Design design(example_network("cost239"), {.scheme = Scheme::hamiltonian});
    EXPECT_EQ(design.labelled.protection_labels, 22);
    EXPECT_THAT(design.unprotected(), testing::IsEmpty());
    EXPECT_TRUE(verdict_on(design.labelled.plan, Failures::links).is_good());
    EXPECT_TRUE(verdict_on(design.labelled.plan, Failures::nodes).is_good());
}

TEST(NodeProtection, IsMissedByTheVerifierOnlyWhereItWasPromised) {
    const Verdict never_promised = verdict_on(
        plan_of(lettered("AB BC CD DE EA"), Scheme::frr, Protect::link), Failures::nodes);
    EXPECT_EQ(never_promised.under_failure[Outcome::lost], 10);
    EXPECT_EQ(never_promised.lost_unprotected, 10);

    Plan spoiled = plan_of(lettered("AB BC CD DE EA"), Scheme::frr, Protect::both);
    for (Route& route : spoiled.routers[0].routes) route.next.bypass.reset();
    EXPECT_EQ(verdict_on(spoiled, Failures::nodes).under_failure[Outcome::lost], 2);
    EXPECT_EQ(verdict_on(spoiled, Failures::nodes).lost_unprotected, 0);
}

TEST(NodeProtection, AddsUpAllThatAFailedRouterMoves) {
    // A and D both reach C through B. Without B, A goes by D, so D-E and E-C carry both.
    Network network = lettered("AB BC DB AD DE EC");
    network.links[4].cost = 5;
    network.demands = {{0, 2, 3}, {3, 2, 4}};
    const Design design(network, {.scheme = Scheme::frr, .protect = Protect::node});
    EXPECT_EQ(design.capacity.total_spare, 3 + 7 + 7);
}

TEST(SharedRisks, AreAvoidedAndFailTogether) {
    Network network = lettered("AB AC CB AD DB");
    network.links[0].srlg = network.links[1].srlg = {"duct"};
    network.demands = {{0, 1, 3}, {0, 2, 4}};
    const Design design(network, {.scheme = Scheme::frr});
    EXPECT_EQ(spelled(design, design.protection.detours[0].paths.at(0).path), "ADB");
    EXPECT_EQ(design.capacity.total_spare, 7 + 7 + 4);

    network.links[3].srlg = {"duct"};
    EXPECT_THAT(unprotected_in(Design(network, {.scheme = Scheme::frr})),
                testing::Contains("link A-B: every detour shares a risk (srlg) with the link"));
}

TEST(SharedRisks, InARowAreNotChargedForTrafficThatWentRoundBoth) {
    // A goes round B by D. Nothing then reaches B-C, whose own detour would take D-C too.
    Network network = lettered("AB BC AD DC");
    network.links[2].cost = 2;
    network.links[0].srlg = network.links[1].srlg = {"duct"};
    network.links.push_back({{1, 3}, 5});
    network.demands = {{0, 2, 10}};
    for (const Scheme scheme : {Scheme::frr, Scheme::optimal}) {
        const Capacity capacity = Design(network, {.scheme = scheme}).capacity;
        EXPECT_EQ(capacity.under_risks[arc_of(3, 0)], 10);
        EXPECT_EQ(capacity.under_risks[arc_of(4, 0)], 0);
        EXPECT_EQ(capacity.total_spare, 30) << "B-D is needed when B-C fails alone";
    }
}

TEST(ParallelLinks, ProtectEachOther) {
    for (const Scheme scheme : {Scheme::frr, Scheme::hamiltonian, Scheme::area, Scheme::encircling,
                                Scheme::frr_cycles, Scheme::optimal}) {
        EXPECT_EQ(verdict_on(plan_of(lettered("AB AB"), scheme)).under_failure[Outcome::delivered],
                  4)
            << name_of(scheme);
    }
}

TEST(Encircling, PassesALinkTwiceWhereItMustAndIsSimpleWhereItCan) {
    // Without the hub A, the rim B-C-D is a cycle, and E hangs from it.
    const Design wheel(lettered("AB AC AD BC CD DB"), {.scheme = Scheme::encircling});
    EXPECT_EQ(spelled(wheel, wheel.protection.cycles.at(0)), "BCDB");
    const Design design(lettered("AB AC AD BC CD DB AE EB"), {.scheme = Scheme::encircling});
    EXPECT_THAT(spelled(design, design.protection.cycles.at(0)),
                testing::AllOf(testing::SizeIs(6), HasSubstr("BEB")));
    EXPECT_TRUE(verdict_on(design.labelled.plan, Failures::nodes).is_good());
}

/// Tries every simple cycle that continues `path` and avoids router 0. Returns the hops of the
/// shortest that passes all of `wanted`, or SIZE_MAX if none does.
std::size_t fewest_hops_round(const Graph& graph, const std::vector<RouterId>& wanted,
                              const Path& path = {}) {
    const std::vector<RouterId> passed =
        path.empty() ? std::vector{wanted.front()} : graph.routers_on(path);
    const auto is_passed = [&](RouterId router) { return std::ranges::count(passed, router) != 0; };
    std::size_t fewest = SIZE_MAX;
    for (const Arc arc : graph.leaving(passed.back())) {
        if (graph.head(arc) == 0 || std::ranges::count(path, opposite(arc)) != 0) continue;
        Path longer = path;
        longer.push_back(arc);
        if (!is_passed(graph.head(arc)))
            fewest = std::min(fewest, fewest_hops_round(graph, wanted, longer));
        if (graph.head(arc) == wanted.front() && std::ranges::all_of(wanted, is_passed))
            fewest = std::min(fewest, longer.size());
    }
    return fewest;
}

TEST(Encircling, IsTheShortestSimpleCycleWhereThereIsOneAndOtherwiseAClosedWalk) {
    std::mt19937 random(17);
    std::array<int, 2> kinds{};
    for (int round = 0; round < 150; ++round) {
        const Graph graph = graph_of(random_network(random, 9, 14 + random() % 7));
        std::vector<LinkId> links;
        std::set<RouterId> neighbours;
        for (const Arc arc : graph.leaving(0)) {
            links.push_back(link_of(arc));
            neighbours.insert(graph.head(arc));
        }
        const std::vector<RouterId> side = components(graph, links);
        std::vector<RouterId> wanted;
        for (const RouterId router : neighbours) {
            if (side[router] == side[*neighbours.begin()]) wanted.push_back(router);
        }
        if (wanted.size() < 2) continue;
        const std::size_t fewest = fewest_hops_round(graph, wanted);
        ++kinds[fewest == SIZE_MAX ? 0 : 1];
        const std::vector<Cycle> cycles = encircling_cycles(graph, wanted, 0);
        ASSERT_FALSE(cycles.empty()) << round;
        for (const Cycle& cycle : cycles) {
            for (std::size_t i = 0; i < cycle.size(); ++i)
                ASSERT_EQ(graph.head(cycle[i]), graph.tail(cycle[(i + 1) % cycle.size()])) << round;
            const std::vector<bool> is_on = routers_on(graph, cycle);
            EXPECT_FALSE(is_on[0]) << round;
            for (const RouterId router : wanted) EXPECT_TRUE(is_on[router]) << round;
            if (fewest == SIZE_MAX) continue;
            EXPECT_EQ(cycle.size(), fewest) << round;
            EXPECT_EQ(std::ranges::count(is_on, true), fewest) << round;
        }
    }
    EXPECT_GT(kinds[0], 10);
    EXPECT_GT(kinds[1], 50);
}

TEST(Encircling, SettlesForAWalkWhereTheSearchWouldNotEnd) {
    // Twelve routers are linked only to eleven others, so no simple cycle passes all twelve.
    Graph graph(24);
    std::vector<RouterId> wanted;
    for (RouterId one = 1; one <= 12; ++one) {
        wanted.push_back(one);
        for (RouterId other = 13; other < 24; ++other) graph.add_link({one, other});
    }
    const std::vector<bool> is_on = routers_on(graph, encircling_cycles(graph, wanted, 0).at(0));
    for (const RouterId router : wanted) EXPECT_TRUE(is_on[router]);
}

TEST(Encircling, TakesAmongEquallyShortCyclesOneThatAvoidsASharedRisk) {
    // The cycle round A joins B and C by two of D, E and F. Only one is clear of the duct.
    for (const LinkId clear : {2U, 4U, 6U}) {
        Network network = lettered("BA AC BD DC BE EC BF FC");
        for (LinkId link = 2; link < 8; ++link) network.links[link].cost = 2;
        for (const LinkId link : {0U, 2U, 4U, 6U}) {
            if (link != clear) network.links[link].srlg = {"duct"};
        }
        network.demands = {{1, 2, 10}};
        const Design design(network, {.scheme = Scheme::encircling, .protect = Protect::node});
        EXPECT_EQ(design.protection.detours.at(0).paths.at(0).entry->cycle, 0) << clear;
    }
}

TEST(HamiltonianSearch, EndsAfterItsWorkUnlessItIsGivenADeadline) {
    // The Petersen graph has no Hamiltonian cycle, and it takes some work to prove that.
    const Graph graph = graph_of(lettered("AB BC CD DE EA AF BG CH DI EJ FH HJ JG GI IF"));
    const std::vector<LinkId> block = blocks(graph).at(0);
    EXPECT_FALSE(find_hamiltonian_cycles(graph, block, never, 100).is_proven);
    EXPECT_TRUE(find_hamiltonian_cycles(graph, block, never).is_proven);
    const Time tomorrow = Clock::now() + std::chrono::hours(24);
    EXPECT_TRUE(find_hamiltonian_cycles(graph, block, tomorrow, 100).is_proven);
}

TEST(Areas, OfTheUserGetACycleEachAndTheRestIsCoveredToo) {
    Network network = lettered("AB BC CA CD DE EA");
    network.areas = {{2, 0, 1}, {0, 1, 2}};  // The same one twice.
    const Design design(network, {.scheme = Scheme::area, .protect = Protect::link});
    EXPECT_EQ(spelled(design, design.protection.cycles.at(0)), "ABCA");
    EXPECT_EQ(design.protection.cycles.size(), 2);
    EXPECT_THAT(design.notes(),
                testing::ElementsAre(HasSubstr("the given areas do not cover everything")));
}

TEST(GivenCycles, AreAllThatIsUsed) {
    const std::string text =
        "routers: {A: {}, B: {}, C: {}, D: {}}\nlinks: [{ends: [A, B]}, {ends: [B, C]}, {ends: [C, "
        "A]}, {ends: [C, D]}, {ends: [D, A]}]\n";
    const Design design(parse_network_yaml(text + "cycles: [[A, B, C]]", "net"),
                        {.scheme = Scheme::given, .protect = Protect::link});
    EXPECT_THAT(unprotected_in(design),
                testing::ElementsAre("link C-D: none of the given cycles has a way round it",
                                     HasSubstr("link D-A")));
    EXPECT_THAT(refusal_of([&] { parse_network_yaml(text + "cycles: [[A, B, D]]", "net"); }),
                HasSubstr(R"(net:3: cycles: no link joins "B" and "D")"));
}

TEST(PlainIp, LeavesTheCycleAtTheFirstRouterThatIsDownhill) {
    // A reaches C through B at cost 3. Round the ring from A, E is no nearer, and D is.
    Network network = lettered("AB BC CD DE EA");
    network.links[0].cost = network.links[2].cost = network.links[3].cost = 2;
    network.demands = {{0, 2, 5, false}};
    const Design design(network, {.scheme = Scheme::hamiltonian, .protect = Protect::link});
    const RouterConfig& a = design.labelled.plan.routers[0];
    EXPECT_THAT(a.routes.at(0).next.out, testing::IsEmpty());
    EXPECT_EQ(a.bypasses.at(*a.routes[0].next.bypass).paths.at(0).hops, 2);
    EXPECT_EQ(design.capacity.total_spare, 5 * 4) << "A-E-D-C and B-A, but never C-B";
    EXPECT_TRUE(verdict_on(design.labelled.plan).is_good());
}

}  // namespace
}  // namespace pcycle::test
