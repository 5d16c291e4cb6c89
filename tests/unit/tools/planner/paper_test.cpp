// The formulas, worked examples and traffic patterns of Cao and Rouskas' two papers.
#include "tests/unit/support/networks.hpp"
#include "tools/planner/traffic.hpp"

namespace pcycle::test {
namespace {

/// Figure 3, rebuilt from the text: eight loaded links round the outside, and three inside.
Network figure_3() {
    Network network = lettered("AB BC CD DH HG GF FE EA BE CF DG");
    network.demands.emplace();
    for (const double rate : {3, 5, 1, 3, 3, 2, 5, 4}) {
        const auto [from, to] = network.links[network.demands->size()].ends;
        network.demands->push_back({from, to, rate});
    }
    return network;
}

PaperMetrics metrics_on(const std::vector<std::string>& cycles, Network network,
                        Protect protect = Protect::link) {
    for (const std::string& letters : cycles) {
        network.cycles.emplace_back();
        for (const char letter : letters)
            network.cycles.back().push_back(static_cast<RouterId>(letter - 'A'));
    }
    return Design(network,
                  {.scheme = cycles.empty() ? Scheme::frr : Scheme::given, .protect = protect})
        .paper;
}

TEST(WorkedExample, OfPureFrrNeeds65) {
    const PaperMetrics metrics = metrics_on({}, figure_3());
    EXPECT_EQ(metrics.spare, 65);
    EXPECT_EQ(metrics.weighted_hops / 8, 8.125);
}

TEST(WorkedExample, OfTheHamiltonianCycleNeeds40) {
    const PaperMetrics metrics = metrics_on({"ABCDHGFE"}, figure_3());
    EXPECT_EQ(metrics.spare, 40);
    EXPECT_EQ(metrics.weighted_hops, 182) << "the paper's 189 lists nine loads for eight links";
    EXPECT_EQ(metrics.labels, 16);
}

TEST(WorkedExample, OfThreeAreasNeeds50) {
    const PaperMetrics metrics = metrics_on({"ABCFE", "CDHGF", "BCDGFE"}, figure_3());
    EXPECT_EQ(metrics.spare_unshared, 50);
    EXPECT_EQ(metrics.spare, 40) << "where cycles overlap, equation 7 takes the greatest";
    EXPECT_EQ(metrics.weighted_hops, 110.5) << "printed as 110.4";
}

TEST(WorkedExample, OfRouterBNeeds13ByBypassesAnd18Or9ByCycles) {
    Network network = figure_3();
    network.links[6].cost = 1.5;  // So that E reaches C through B.
    network.demands = {{0, 2, 3}, {4, 2, 2}};
    EXPECT_EQ(metrics_on({}, network, Protect::node).spare, 13);
    network.demands->pop_back();
    EXPECT_EQ(metrics_on({"ABCDHGFE"}, network, Protect::node).spare, 18);
    EXPECT_EQ(metrics_on({"ABCDHGFE"}, network, Protect::node).labels, 16 + 1);
    EXPECT_EQ(metrics_on({"ABCFE", "CDHGF", "BCDGFE"}, network, Protect::node).spare, 9);
}

TEST(JournalFormulas, SendAsMuchOfAStraddlingPairTheShortWayAsIsReserved) {
    // The hub F straddles the rim. From A to C the sides have 2 and 3 hops, and so from B to D.
    Network network = lettered("AF BF CF DF EF AB BC CD DE EA");
    for (LinkId rim = 5; rim < 10; ++rim) network.links[rim].cost = 3;
    network.demands = {{0, 2, 8}, {1, 3, 3}};
    const PaperMetrics metrics = metrics_on({"ABCDE"}, network, Protect::node);
    EXPECT_EQ(metrics.spare, 10 * 4) << "equation 5: half of the greatest pair, both ways round";
    EXPECT_EQ(metrics.weighted_hops, (4 * 2 + 4 * 3) + 3 * 2) << "equation 15";
    EXPECT_EQ(metrics.backup_hops, 26.0 / 6) << "equation 10";
}

TEST(ConferenceFormulas, LetBypassesShareTheirSpare) {
    // The bypasses are A-C-B and A-C-D.
    Network network = lettered("AB BC CD DA AC");
    network.demands = {{0, 1, 3}, {0, 3, 5}};
    const PaperMetrics metrics = metrics_on({}, network);
    EXPECT_EQ(metrics.spare, 2 * 3 + 2 * 5);
    EXPECT_EQ(metrics.conference.value().spare, 5 + 3 + 5);
    EXPECT_EQ(metrics.conference.value().labels, 10 * 2);
}

TEST(ConferenceFormulas, AddUpCyclesThatOverlap) {
    const PaperMetrics metrics = metrics_on({"ABCFE", "CDHGF", "BCDGFE"}, figure_3());
    EXPECT_EQ(metrics.conference.value().spare, 50);
    EXPECT_EQ(metrics.conference.value().labels, 2 * (5 + 5 + 6));
}

TEST(ConferenceFormulas, AreOnlyForLinkProtection) {
    EXPECT_FALSE(metrics_on({}, figure_3(), Protect::node).conference);
    EXPECT_FALSE(metrics_on({}, figure_3(), Protect::both).conference);
}

Design study(Network network, Pattern pattern, Scheme scheme, Protect protect) {
    network.demands = make_traffic(network, pattern, 1);
    scale_to(*network.demands, 1000);
    return {std::move(network), {.scheme = scheme, .protect = protect}};
}

/// Returns the spare of one Hamiltonian cycle over that of shared FRR, by the conference paper.
double cycle_over_frr(const Network& network, Pattern pattern) {
    const auto spare = [&](Scheme scheme) {
        return study(network, pattern, scheme, Protect::link).paper.conference.value().spare;
    };
    return spare(Scheme::hamiltonian) / spare(Scheme::frr);
}

/// These are the findings that docs/studies.md reports.
class PaperStudy : public testing::TestWithParam<Pattern> {};

TEST_P(PaperStudy, FindsOneCycleCheaperThanSharedFrrOnCost239) {
    EXPECT_LT(cycle_over_frr(example_network("cost239"), GetParam()), 1);
}

TEST_P(PaperStudy, FindsOneCycleDearerOnOneSparseNetworkButNotOnTheOther) {
    NEED_PUBLIC_DATA();
    EXPECT_GT(cycle_over_frr(read_network(data_folder() / "sndlib/janos-us.txt"), GetParam()), 1);
    EXPECT_LT(cycle_over_frr(read_network(data_folder() / "sndlib/nobel-germany.txt"), GetParam()),
              1);
}

TEST_P(PaperStudy, FindsEncirclingCyclesCheaperForRoutersThanAreasAndFrrCyclesOnCost239) {
    const auto spare = [&](Scheme scheme) {
        return study(example_network("cost239"), GetParam(), scheme, Protect::node).paper.spare;
    };
    const double encircling = spare(Scheme::encircling);
    for (const Scheme other : {Scheme::frr, Scheme::area, Scheme::frr_cycles})
        EXPECT_LT(encircling, spare(other)) << name_of(other);
}

INSTANTIATE_TEST_SUITE_P(EveryPattern, PaperStudy,
                         testing::Values(Pattern::equal, Pattern::uniform, Pattern::locality,
                                         Pattern::reverse_locality));

TEST(JournalStudy, FindsEncirclingCyclesCheapestForRoutersOnCost239WithEqualTraffic) {
    const auto spare = [](Scheme scheme) {
        return study(example_network("cost239"), Pattern::equal, scheme, Protect::node).paper.spare;
    };
    EXPECT_LT(spare(Scheme::encircling), spare(Scheme::hamiltonian));
}

TEST(TrafficPatterns, LieInThePapersIntervals) {
    const Network line = lettered("AB BC CD DE");
    for (const Pattern pattern :
         {Pattern::equal, Pattern::uniform, Pattern::locality, Pattern::reverse_locality}) {
        const std::vector<Demand> demands = make_traffic(line, pattern, 1);
        ASSERT_EQ(demands.size(), 20);
        for (const Demand& demand : demands) {
            const int hops = std::abs(static_cast<int>(demand.from) - static_cast<int>(demand.to));
            const std::array<std::pair<int, int>, 4> intervals{
                {{1, 1},
                 {0, 20},
                 {4 * (4 - hops), 4 * (5 - hops) - 1},
                 {4 * (hops - 1), 4 * hops - 1}}};
            EXPECT_GE(demand.rate, intervals[static_cast<std::size_t>(pattern)].first);
            EXPECT_LE(demand.rate, intervals[static_cast<std::size_t>(pattern)].second);
        }
    }
}

TEST(TrafficPatterns, FollowTheirSeedAndScaleToATotal) {
    std::vector<Demand> demands = make_traffic(lettered("AB"), Pattern::uniform, 7);
    EXPECT_EQ(demands[0].rate, make_traffic(lettered("AB"), Pattern::uniform, 7)[0].rate);
    EXPECT_NE(demands[0].rate, make_traffic(lettered("AB"), Pattern::uniform, 8)[0].rate);
    scale_to(demands, 1000);
    EXPECT_DOUBLE_EQ(demands[0].rate + demands[1].rate, 1000);
}

}  // namespace
}  // namespace pcycle::test
