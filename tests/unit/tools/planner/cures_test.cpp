// The new links that the planner proposes are checked by adding them and planning again.
#include "tools/planner/cures.hpp"

#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/planner/cure_report.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

const PlanOptions plain_cycles{.scheme = Scheme::frr_cycles};

/// The new links cost so much that no working path moves, and so every request is made again.
void expect_cure_works(const Design& design, const std::vector<Cure>& cures, const Cure& cure) {
    Network network = design.problem.network;
    network.links.push_back({cure.ends, 1e6});
    for (const std::size_t other : cure.needs) network.links.push_back({cures[other].ends, 1e6});
    const Design again(network, design.problem.options);
    EXPECT_FALSE(cure.protects.empty());
    const std::vector<Unprotected> unprotected = design.unprotected();
    for (const std::size_t item : cure.protects) {
        const DetourRequest& request = *unprotected[item].request;
        const std::optional<DetourRequestId> id = again.problem.find(request.arc, request.onward);
        EXPECT_TRUE(id && !again.protection.detours[*id].paths.empty())
            << design.problem.describe(request);
    }
}

/// Returns the number of unprotected items that no cure is for.
std::size_t check_cures(const Design& design, const std::vector<Cure>& cures) {
    std::set<std::size_t> cured;
    for (const Cure& cure : cures) {
        expect_cure_works(design, cures, cure);
        for (const std::size_t item : cure.protects) EXPECT_TRUE(cured.insert(item).second);
    }
    return design.unprotected().size() - cured.size();
}

std::vector<std::string> checked_cures(const Network& network, const PlanOptions& options) {
    const Design design(network, options);
    const std::vector<Cure> cures = find_cures(design);
    EXPECT_EQ(check_cures(design, cures), 0U);
    std::vector<std::string> names;
    names.reserve(cures.size());
    for (const Cure& cure : cures)
        names.push_back(network.name(cure.ends[0]) + network.name(cure.ends[1]));
    return names;
}

TEST(Cures, AProtectedNetworkNeedsNone) {
    EXPECT_THAT(checked_cures(lettered("AB BC CA"), plain_cycles), testing::IsEmpty());
}

TEST(Cures, OneLinkClosesAChainIntoARing) {
    EXPECT_THAT(checked_cures(lettered("AB BC CD DE"), plain_cycles), testing::ElementsAre("AE"));
}

TEST(Cures, AStubIsJoinedToTheClosestRouterThatIsNotItsNeighbour) {
    for (const auto& [north, expected] : {std::pair(400.0, "BE"), {-400.0, "DE"}}) {
        Network network = lettered("AB BC CD DA AE");
        const std::vector<std::array<double, 2>> positions{
            {1000, 0}, {1500, 500}, {2000, 0}, {1500, -500}, {900, north}};
        for (RouterId id = 0; id < 5; ++id) network.routers[id].position = positions[id];
        EXPECT_THAT(checked_cures(network, plain_cycles), testing::ElementsAre(expected));
    }
}

TEST(Cures, TwoRoutersAloneGetASecondLink) {
    EXPECT_THAT(checked_cures(lettered("AB"), plain_cycles), testing::ElementsAre("AB"));
}

TEST(Cures, TheSpokesOfAHubNeedOneLinkFewerThanTheyAre) {
    EXPECT_EQ(checked_cures(lettered("AB AC AD AE AF AG"), plain_cycles).size(), 5U);
}

TEST(Cures, ALinkOutsideTheDuctCuresASharedRisk) {
    Network network = lettered("AB BC CD DA");
    network.links[0].srlg = network.links[2].srlg = {"duct"};
    EXPECT_THAT(checked_cures(network, {.scheme = Scheme::frr, .protect = Protect::link}),
                testing::ElementsAre(testing::AnyOf("AC", "BD")));
}

TEST(Cures, AChordHalvesARingThatIsTooLong) {
    const PlanOptions options{.scheme = Scheme::frr, .protect = Protect::link, .max_hops = 3};
    EXPECT_THAT(checked_cures(lettered("AB BC CD DE EF FA"), options),
                testing::ElementsAre(testing::AnyOf("AD", "BE", "CF")));
}

TEST(Cures, AChordHalvesARingThatIsTooSlow) {
    Network network = lettered("AB BC CD DE EF FA");
    for (NetworkLink& link : network.links) link.delay = 1ms;
    const PlanOptions options{.scheme = Scheme::frr, .protect = Protect::link, .max_delay = 2ms};
    EXPECT_THAT(checked_cures(network, options),
                testing::ElementsAre(testing::AnyOf("AD", "BE", "CF")));
}

TEST(Cures, NoneIsProposedWhereTheCyclesAreTheCause) {
    Network network = lettered("AB BC CA CD");
    network.cycles = {{0, 1, 2}};
    for (NetworkLink& link : network.links) link.capacity = 100;
    for (const PlanOptions& options :
         {PlanOptions{.scheme = Scheme::given},
          PlanOptions{.objective = Objective::oversubscription, .max_cycles = 1}}) {
        const Design design(network, options);
        EXPECT_FALSE(design.unprotected().empty());
        EXPECT_TRUE(find_cures(design).empty());
    }
}

TEST(Cures, EachProtectsWhatItListsOnRandomNetworks) {
    constexpr std::array schemes{Scheme::frr, Scheme::frr_cycles, Scheme::area, Scheme::encircling,
                                 Scheme::optimal};
    std::size_t checked = 0;
    for (unsigned seed = 0; seed < 30; ++seed) {
        SCOPED_TRACE(seed);
        std::mt19937 random(seed);
        Network network = random_network(random, 5 + seed % 4, 6 + random() % 4);
        PlanOptions options{.scheme = schemes[seed % schemes.size()],
                            .protect = static_cast<Protect>(random() % 3)};
        for (NetworkLink& link : network.links) {
            if (random() % 4 == 0) link.srlg = {"duct" + std::to_string(random() % 2)};
        }
        if (random() % 3 == 0) options.max_hops = 2 + random() % 3;
        if (random() % 2 == 0) {
            for (NetworkRouter& router : network.routers) {
                router.position = {static_cast<double>(200 + random() % 1000),
                                   static_cast<double>(random() % 1000)};
            }
            if (random() % 2 == 0) options.max_delay = 3ms;
        }
        const Design design(network, options);
        // Half of the searches have room for the paths of only a few requests at once.
        const std::vector<Cure> cures = seed % 2 == 0 ? find_cures(design) : find_cures(design, 30);
        EXPECT_EQ(check_cures(design, cures), 0U);
        checked += cures.size();
    }
    EXPECT_GT(checked, 40U);
}

TEST(Cures, TheReportSaysWhatEachLinkProtects) {
    Network network = lettered("AB BC");
    network.routers[0].position = {300, 0};
    network.routers[2].position = {0, 400};
    const Design design(network, plain_cycles);
    EXPECT_THAT(describe_cures(design),
                testing::ElementsAre(
                    "A-C, of 500 km: link A-B, router B from A to C, link B-C and 1 more"));
    EXPECT_EQ(
        cures_json(design).dump(),
        R"([{"from":"A","to":"C","km":500.0,"delay_ms":null,"protects":[0,1,2,3],"needs":[]}])");
}

}  // namespace
}  // namespace pcycle::test
