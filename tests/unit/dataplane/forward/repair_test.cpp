// Facility backup (RFC 4090) and cycle labels in the pipeline.
#include <gtest/gtest.h>

#include "tests/unit/support/pipeline_rig.hpp"

namespace pcycle::test {
namespace {

class Repair : public testing::Test {
protected:
    /// How many of 4000 flows leave by each port.
    std::map<std::string, int> spread(const Ip& model) {
        std::map<std::string, int> counts;
        for (unsigned flow = 0; flow < 4000; ++flow) {
            Ip ip = model;
            ip.payload = udp(flow);
            const std::string port = rig.run(west, from(west, {{1003}}, ip)).verdict;
            ip.payload = udp(flow, 5001, Bytes(99, 1));
            EXPECT_EQ(rig.run(west, from(west, {{1003, 30}}, ip.with_ttl(7))).verdict, port)
                << "flow " << flow << " was torn apart";
            ++counts[port];
        }
        return counts;
    }

    PipelineRig rig{R"(
"bypasses": [{"name": "round", "out": [900], "port": "south"},
             {"name": "cycle", "out": [50], "port": "south", "hops": 4},
             {"name": "arcs", "paths": [{"out": [50], "port": "south", "hops": 4, "share": 0.75},
                                        {"out": [60], "port": "west", "hops": 7, "share": 0.25}]}],
"labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"},
           {"in": 1001, "out": [], "port": "east", "bypass": "round"},
           {"in": 1002, "out": [1007], "port": "east", "bypass": "cycle", "merge_out": [2007]},
           {"in": 1003, "out": [1007], "port": "east", "bypass": "arcs"},
           {"in": 1004, "out": [1007], "port": "east"},
           {"in": 1005, "out": [1008], "port": "south"},
           {"in": 40, "out": [41], "port": "south", "cycle": true}],
"routes": [{"prefix": "198.18.2.0/24", "out": [200], "port": "east", "bypass": "round"}])"};
};

TEST_F(Repair, WritesTheMergePointsLabelAndPushesTheProtectionLabel) {
    EXPECT_EQ(rig.run(west, from(west, {{1000, 64, 5}})),
              (Disposition{"east", to(east, {{1007, 63, 5}})}));
    rig.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1000, 64, 5}})),
              (Disposition{"south", to(south, {{900, 255, 5}, {1007, 63, 5}})}));
    EXPECT_EQ(rig.run(lan, from(lan, {})),
              (Disposition{"south", to(south, {{900, 255}, {200, 63}}, Ip().with_ttl(63))}));
}

TEST_F(Repair, PutsTheProtectionLabelAtTheBottomAfterAPenultimatePop) {
    rig.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1001, 20}})),
              (Disposition{"south", to(south, {{900, 255}}, Ip().with_ttl(19))}));
    EXPECT_EQ(rig.run(west, from(west, {{1001, 20}, {55}})),
              (Disposition{"south", to(south, {{900, 255}, {55, 19}})}));
}

TEST_F(Repair, CountsTheHopsToTheMergePointInTheCycleLabel) {
    rig.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1002}})),
              (Disposition{"south", to(south, {{50, 4}, {2007, 63}})}));
}

TEST_F(Repair, PassesACycleLabelOnUntilItsCountEnds) {
    EXPECT_EQ(rig.run(west, from(west, {{40, 2}, {1000, 63}})),
              (Disposition{"south", to(south, {{41, 1}, {1000, 63}})}));
    EXPECT_EQ(rig.run(west, from(west, {{40, 1}, {1000, 63}})),
              (Disposition{"east", to(east, {{1007, 62}})}));
    EXPECT_EQ(rig.run(west, from(west, {{40, 0}, {1000, 63}})), Disposition{"ttl_expired"});
}

TEST_F(Repair, DoesNotLeaveACycleEarlyAtARouterThatKnowsOfAnotherFailure) {
    rig.states.fail(south, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{40, 3}, {1000}})), Disposition{"port_dead"});
}

TEST_F(Repair, SplitsFlowsOverBothArcsInTheirShares) {
    rig.states.fail(east, AdjacencyState::silent);
    for (const Ip& model : {Ip(), ipv6_packet()}) {
        std::map<std::string, int> counts = spread(model);
        EXPECT_NEAR(counts["south"], 3000, 120);
        EXPECT_EQ(counts["south"] + counts["west"], 4000);
    }
}

TEST_F(Repair, SendsAllFlowsByTheArcThatIsLeft) {
    rig.states.fail(east, AdjacencyState::silent);
    rig.states.fail(south, AdjacencyState::no_carrier);
    EXPECT_EQ(spread({})["west"], 4000);
}

TEST_F(Repair, DropsByNameWhatHasNoLiveBackup) {
    rig.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1004}})), Disposition{"port_dead"});
    EXPECT_EQ(rig.run(west, from(west, {{1005}})).verdict, "south");
    rig.states.fail(south, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1000}})), Disposition{"port_dead"});
}

TEST_F(Repair, UsesAWaitingPortOnlyWhereNoBackupIsAlive) {
    rig.states.fail(east, AdjacencyState::silent);
    rig.states.clear(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1000}})).verdict, "south");
    EXPECT_EQ(rig.run(west, from(west, {{1004}})).verdict, "east");
    rig.states.fail(south, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1000}})).verdict, "east");
}

TEST(AdjacencyStates, DoNotRestoreAPortThatFailedAgainMeanwhile) {
    AdjacencyStates states;
    states.fail(east, AdjacencyState::silent);
    states.clear(east, AdjacencyState::silent);
    const AdjacencyState seen = states[east];
    states.fail(east, AdjacencyState::silent);
    states.clear(east, AdjacencyState::silent);
    EXPECT_FALSE(states.restore(east, seen));
    EXPECT_TRUE(states.restore(east, states[east]));
    EXPECT_TRUE(states[east].is_up());
}

}  // namespace
}  // namespace pcycle::test
