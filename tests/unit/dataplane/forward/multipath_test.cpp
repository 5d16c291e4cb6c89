// Entries with several next hops, and routes that drop their packets.
#include <gmock/gmock.h>

#include "tests/unit/support/environment.hpp"
#include "tests/unit/support/pipeline_rig.hpp"

namespace pcycle::test {
namespace {

constexpr std::string_view three_next_hops =
    R"("next_hops": [{"out": [1007], "port": "east", "weight": 3},
    {"out": [2007], "port": "south"}, {"out": [3007], "port": "west", "weight": 4}])";

/// The parameter says whether the entry is a label. Otherwise it is a route.
class Multipath : public testing::TestWithParam<bool> {
protected:
    static std::string tables(const std::string& next_hops) {
        return fmt::format(R"("bypasses": [{{"name": "round", "out": [900], "port": "south"}}],
            "labels": [{{"in": 1000, {0}}}], "routes": [{{"prefix": "198.18.2.0/24", {0}}}])",
                           next_hops);
    }

    static Ip flow(unsigned number) { return {.payload = udp(number, 9)}; }
    Disposition send(PipelineRig& router, unsigned number) {
        return GetParam() ? router.run(west, from(west, {{1000}}, flow(number)))
                          : router.run(lan, from(lan, {}, flow(number)));
    }
    /// Returns the port that each of 800 flows leaves by.
    std::vector<std::string> ports_of_flows(PipelineRig& router) {
        std::vector<std::string> ports(800);
        for (unsigned number = 0; number < ports.size(); ++number)
            ports[number] = send(router, number).verdict;
        return ports;
    }

    PipelineRig rig{tables(std::string(three_next_hops))};
};

TEST_P(Multipath, SplitsFlowsByWeightAndGivesEachItsOwnLabel) {
    const std::vector<std::string> ports = ports_of_flows(rig);
    EXPECT_THAT(std::ranges::count(ports, "east"),
                testing::AllOf(testing::Gt(250), testing::Lt(350)));
    EXPECT_THAT(std::ranges::count(ports, "south"),
                testing::AllOf(testing::Gt(65), testing::Lt(135)));
    EXPECT_EQ(ports_of_flows(rig), ports);
    for (const auto& [name, port, label] :
         {std::tuple{"east", east, 1007U}, {"south", south, 2007U}, {"west", west, 3007U}}) {
        const auto number = static_cast<unsigned>(std::ranges::find(ports, name) - ports.begin());
        EXPECT_EQ(send(rig, number).frame,
                  to(port, {{label, 63}}, flow(number).with_ttl(GetParam() ? 64 : 63)));
    }
}

TEST_P(Multipath, AFailureMovesOnlyTheFlowsOfTheNextHopThatFailed) {
    const std::vector<std::string> at_first = ports_of_flows(rig);
    std::vector<std::string> before = at_first;
    for (const auto& [name, port] : {std::pair{"east", east}, {"south", south}}) {
        rig.states.fail(port, AdjacencyState::silent);
        const std::vector<std::string> after = ports_of_flows(rig);
        for (std::size_t i = 0; i < after.size(); ++i)
            ASSERT_EQ(after[i] != before[i], before[i] == name) << i;
        EXPECT_EQ(std::ranges::count(after, "port_dead"), 0);
        before = after;
    }
    rig.states.fail(west, AdjacencyState::no_carrier);
    EXPECT_EQ(send(rig, 0).verdict, "port_dead");
    for (const PortId port : {west, east, south}) rig.states.clear(port, AdjacencyState::reasons);
    EXPECT_EQ(ports_of_flows(rig), at_first);
}

TEST_P(Multipath, ASuspectNextHopGivesWayToOneThatIsUpButDropsNothing) {
    rig.states.set(east, AdjacencyState::suspect);
    EXPECT_EQ(std::ranges::count(ports_of_flows(rig), "east"), 0);
    for (const PortId port : {west, south}) rig.states.fail(port, AdjacencyState::silent);
    EXPECT_EQ(std::ranges::count(ports_of_flows(rig), "east"), 800);
}

TEST_P(Multipath, ANextHopWithABypassKeepsItsFlows) {
    PipelineRig router(tables(
        R"("next_hops": [{"out": [1007], "port": "east", "bypass": "round", "merge_out": [1008]},
                                               {"out": [3007], "port": "west"}])"));
    std::vector<std::string> expected = ports_of_flows(router);
    const auto number =
        static_cast<unsigned>(std::ranges::find(expected, "east") - expected.begin());
    std::ranges::replace(expected, "east", "south");
    router.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(ports_of_flows(router), expected);
    EXPECT_EQ(send(router, number).frame,
              to(south, {{900, 255}, {1008, 63}}, flow(number).with_ttl(GetParam() ? 64 : 63)));
}

TEST_P(Multipath, TheLastNextHopTakesAllHoweverSmallItsWeight) {
    PipelineRig router(tables(
        R"("next_hops": [{"out": [1007], "port": "east", "weight": 65535}, {"out": [3007], "port": "west"}])"));
    router.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(std::ranges::count(ports_of_flows(router), "west"), 800);
}

INSTANTIATE_TEST_SUITE_P(LabelsAndRoutes, Multipath, testing::Bool());

TEST(DiscardRoutes, DropWhatNoLongerRouteTakes) {
    PipelineRig rig(
        R"("routes": [{"prefix": "0.0.0.0/0", "port": "east"}, {"prefix": "198.18.0.0/16", "type": "blackhole"},
        {"prefix": "198.18.2.0/24", "type": "unreachable"}, {"prefix": "198.18.2.128/25", "port": "south"}])");
    const auto verdict_for = [&](const char* address) {
        return rig.run(lan, from(lan, {}, {.to = address})).verdict;
    };
    EXPECT_EQ(verdict_for("198.18.3.1"), "blackhole");
    EXPECT_EQ(verdict_for("198.18.2.1"), "no_route");
    EXPECT_EQ(verdict_for("198.18.2.129"), "south");
    EXPECT_EQ(verdict_for("198.20.0.1"), "east");
}

TEST(NextHops, AreWrittenAsTheyAreReadAndRefusedWithTheirPlace) {
    const std::string entry =
        R"({"prefix": "198.18.2.0/24", "next_hops": [{"out": [], "port": "lan", "via": "198.18.1.9", "weight": 2}, )"
        R"({"out": [200], "port": "east", "weight": 1}]})";
    const auto parse = [](const std::string& route) {
        return parse_router_file(sample_text(R"("routes": [)" + route + "]"), "f");
    };
    EXPECT_THAT(format_router_file(parse(entry)), testing::HasSubstr(entry));
    for (const auto& [keys, message] :
         {std::pair{R"("next_hops": [])", "routes[0].next_hops: the list is empty"},
          {R"("port": "east", "next_hops": [{"port": "east"}])",
           "routes[0].port: it stands beside"},
          {R"("next_hops": [{"port": "east", "weight": 0}])", "next_hops[0].weight"},
          {R"("next_hops": [{"port": "east"}, {"port": "lan", "out": [200]}])",
           "next_hops[1].port: port \"lan\" is a LAN"},
          {R"("type": "blackhole", "port": "east")", "routes[0].port: a route of this type"}}) {
        const std::string route = fmt::format(R"({{"prefix": "198.18.2.0/24", {}}})", keys);
        EXPECT_THAT(refusal_of([&] { parse(route); }), testing::HasSubstr(message));
    }
}

}  // namespace
}  // namespace pcycle::test
