// The router on each simulated NIC.
#include <gmock/gmock.h>

#include "control/show/status.hpp"
#include "tests/unit/support/nic_rig.hpp"

namespace pcycle::test {
namespace {

class OnEachNic : public testing::TestWithParam<NicProfile> {
protected:
    static const NicProfile& nic() { return GetParam(); }

    /// West runs BFD with a peer of either family. Labels 1000 and 1001 lead east and south.
    static std::string file(bool is_ipv6 = false, std::string_view west_keys = "") {
        return fmt::format(R"({{"format": 1, "router": "R", "ports": [
            {{"name": "west", "address": ["198.19.0.0/31", "2001:db8:1::1/64"], "peer": "{}", "peer_mac": "02:00:00:00:00:20"{}}},
            {{"name": "east", "address": "198.19.0.2/31", "peer": "198.19.0.3", "bfd": false, "peer_mac": "02:00:00:00:00:21"}},
            {{"name": "south", "address": "198.19.0.4/31", "peer": "198.19.0.5", "bfd": false, "peer_mac": "02:00:00:00:00:22"}}],
            "bypasses": [{{"name": "round", "out": [900], "port": "south"}}],
            "labels": [{{"in": 1000, "out": [1007], "port": "east", "bypass": "round"}}, {{"in": 1001, "out": [1008], "port": "south"}}],
            "routes": [{{"prefix": "198.18.2.0/24", "out": [200], "port": "east"}}, {{"prefix": "198.18.3.0/24", "out": [300], "port": "south"}}]}})",
                           is_ipv6 ? "2001:db8:1::2" : "198.19.0.1", west_keys);
    }
    static Sent flows(unsigned count, const char* to = "198.18.2.7", unsigned port = 5001) {
        Sent frames;
        for (unsigned flow = 0; flow < count; ++flow)
            frames.push_back(from(west, {}, {.to = to, .payload = udp(1000 + flow, port)}));
        return frames;
    }
    static Bytes hello(const Hello& fields, bool is_ipv6 = false) {
        Ip ip{is_ipv6 ? "2001:db8:1::2" : "198.19.0.1",
              is_ipv6 ? "2001:db8:1::1" : "198.19.0.0",
              255,
              17,
              0,
              0,
              udp(49200, 3784, fields.bytes())};
        ip.payload = with(ip.payload, 6, u16(checksum(ip.pseudo_header() + ip.payload)));
        return from(west, {}, ip);
    }
    static std::uint64_t hellos_read(const NicRig& rig) {
        return rig.router->sessions.counters(west).received.get();
    }
    static Bytes solicitation() {
        const Ip ip{"2001:db8:1::9", "ff02::1:ff00:1", 255};
        return frame({0x33, 0x33, 0xff, 0, 0, 1}, peer_mac(west), {},
                     with_icmp(ip, u8(135) + Bytes(7) + address("2001:db8:1::1")));
    }
    static std::string reasons(const NicRig& rig, PortId port) {
        return describe_port(*rig.router, port, rig.now).at("reasons").dump();
    }
    /// All that was set up at the start works.
    static void expect_working(NicRig& rig) {
        EXPECT_EQ(rig.pass(west, flows(20), east), 20);
        EXPECT_GE(rig.pass(west, {solicitation()}, west, type_ipv6), 1);
        EXPECT_TRUE(rig[west].arrive(hello({})) == 2 || nic().rules == NicProfile::Rules::none);
    }

    const Bytes labelled = from(west, {{1000}});
};

TEST_P(OnEachNic, EveryFlowIsForwardedWhateverTheNumberOfWorkers) {
    for (const unsigned workers : {1U, 2U})
        EXPECT_EQ(NicRig(nic(), file(), workers).pass(west, flows(100), east), 100);
}

TEST_P(OnEachNic, AVlanIsAddedBesideAPortThatGoesOnForwarding) {
    const std::string text = file(false, R"(, "vlan": 100)");
    NicRig rig(nic(), text);
    RouterConfig next = parse_router_file(text, "test");
    PortConfig& added = next.ports.emplace_back(next.ports[index(east)]);
    added.name = "west.101";
    added.vlan = 101;
    added.mac.reset();
    added.addresses = {parse_interface_address("198.19.0.6/31")};
    added.peer = parse_address("198.19.0.7");
    const AdjacencyState before = rig.state(west);
    rig.apply(next, {{"west.101", "west"}});
    EXPECT_EQ(rig.state(west).is_dead(), before.is_dead());
    EXPECT_EQ(rig.pass(west, {with_tag(labelled, 100)}, east), 1);
    rig.advance(30ms);
    EXPECT_EQ(rig.pass(west, {with_tag(labelled, 101), with_tag(labelled, 102)}, east), 1);
}

TEST_P(OnEachNic, AHigherMtuTakesEffectWithNoRestart) {
    NicRig rig(nic(), file(), 2);
    const Bytes jumbo = from(west, {}, {.to = "198.18.2.7", .payload = udp(1, 2, Bytes(2000))});
    EXPECT_EQ(rig.pass(west, {jumbo}, east), 2) << "the packet leaves in two fragments";
    RouterConfig next = parse_router_file(file(), "test");
    next.ports[index(west)].mtu = next.ports[index(east)].mtu = 3000;
    rig.apply(next);
    // The third NIC is left alone meanwhile.
    EXPECT_EQ(rig.pass(south, {from(south, {{1001}})}, south), 1);
    rig.advance(100ms);
    EXPECT_EQ(rig.pass(west, {jumbo}, east), 1);
    expect_working(rig);
}

TEST_P(OnEachNic, TaggedFramesArrive) {
    NicRig rig(nic(), file(false, R"(, "vlan": 100)"));
    EXPECT_EQ(rig.pass(west, {with_tag(labelled, 100), with_tag(labelled, 101)}, east), 1);
    EXPECT_EQ(rig.pass(south, {with_tag(from(south, {{1000}}), 5 << 13)}, east), 1)
        << "with only a priority";
}

TEST_P(OnEachNic, NeighbourSolicitationsArrive) {
    NicRig rig(nic(), file());
    rig.advance(2s);
    EXPECT_EQ(rig.pass(west, {solicitation()}, west, type_ipv6), 1);
}

TEST_P(OnEachNic, APortsOwnMacAddressIsReceivedOrRefusedAtTheStart) {
    std::ptrdiff_t passed = 0;
    const std::string refusal = refusal_of([&] {
        passed = NicRig(nic(), file(false, R"(, "mac": "02:00:00:00:00:77")"))
                     .pass(west, {with(labelled, 0, mac(0x77))}, east);
    });
    EXPECT_TRUE(passed == 1 || refusal.find("trust on") != std::string::npos) << refusal;
}

TEST_P(OnEachNic, TheLabelledTrafficOfTwoPortsGoesToTwoWorkers) {
    NicRig rig(nic(), file(), 2);
    rig[west].arrive(labelled);
    rig[east].arrive(from(east, {{1000}}));
    EXPECT_EQ(rig.router->poll(1, rig.now), 1);
}

TEST_P(OnEachNic, ThreeWorkersShareTheFlowsEvenly) {
    NicRig rig(nic(), file(), 3);
    std::map<int, int> by_queue;
    for (const Bytes& each : flows(900)) ++by_queue[rig[west].arrive(each)];
    ASSERT_EQ(by_queue.size(), 3);
    for (const auto& [queue, count] : by_queue) EXPECT_NEAR(count, 300, 60);
}

TEST_P(OnEachNic, HellosGetAQueueOfTheirOwnOrStartUpSaysThatTheyCannot) {
    if (nic().has_queue_pairs) GTEST_SKIP() << "the host chooses the queue, so BFD asks for none";
    for (const auto& [is_ipv6, is_tagged] :
         {std::pair(false, false), {true, false}, {false, true}}) {
        NicRig rig(nic(), file(is_ipv6, is_tagged ? R"(, "vlan": 100)" : ""));
        const int queue =
            rig[west].arrive(is_tagged ? with_tag(hello({}, is_ipv6), 100) : hello({}, is_ipv6));
        const bool can_steer = nic().rules != NicProfile::Rules::none &&
                               (!is_ipv6 || nic().rules != NicProfile::Rules::ipv4_only);
        EXPECT_EQ(queue, can_steer ? 1 : 0);
        EXPECT_EQ(rig.log().find("cannot steer") == std::string::npos, can_steer);
    }
}

TEST_P(OnEachNic, AFullDataQueueDoesNotHoldUpHellos) {
    if (nic().rules == NicProfile::Rules::none) GTEST_SKIP() << "hellos share the data's queue";
    NicRig rig(nic(), file());
    for (int i = 0; i < 1500; ++i) rig[west].arrive(labelled);
    rig[west].arrive(hello({.state = Hello::down}));
    rig.router->poll(0, rig.now);
    EXPECT_EQ(hellos_read(rig), 1);
}

TEST_P(OnEachNic, AFullDataQueueDoesNotHoldUpTheNeighboursEchoes) {
    if (nic().rules == NicProfile::Rules::none) GTEST_SKIP() << "echoes share the data's queue";
    NicRig rig(nic(), file());
    for (int i = 0; i < 1500; ++i) rig[west].arrive(labelled);
    const Ip echo{"198.19.0.1", "198.19.0.1", 255, 17, 0, 0, udp(49200, 3785)};
    rig[west].arrive(from(west, {}, echo));
    rig[west].sent.clear();
    rig.router->poll(0, rig.now);
    EXPECT_EQ(std::ranges::count(rig[west].sent, to(west, {}, echo.with_ttl(254))), 1);
}

TEST_P(OnEachNic, ADeadlineIsNotJudgedWithAHelloUnreadBehindAShortBurst) {
    NicRig rig(nic(), file(true));
    const unsigned yours = rig.router->sessions.report(west).status.discriminator;
    rig[west].arrive(hello({.state = Hello::init, .yours = yours}, true));
    rig.poll();
    ASSERT_TRUE(rig.state(west).is_up());
    for (int step = 0; step < 29; ++step) rig.router->poll(0, rig.now += 10us);
    for (int i = 0; i < 40; ++i) rig[west].arrive(from(west, {{999}}));
    rig[west].arrive(hello({.yours = yours}, true));
    for (int step = 0; step < 5; ++step) rig.router->poll(0, rig.now += 10us);
    EXPECT_EQ(rig.state(west).failures(), 0);
    for (int step = 0; step < 31; ++step) rig.router->poll(0, rig.now += 10us);
    EXPECT_TRUE(rig.state(west).is_dead()) << "a real silence is still found";
}

TEST_P(OnEachNic, TransitPacketsToBfdsPortDoNotUseUpItsBuffers) {
    NicRig rig(nic(), file());
    EXPECT_EQ(rig.pass(west, flows(1100, "198.18.2.7", 3784), east), 1100);
    EXPECT_EQ(rig.pass(west, flows(1100, "198.18.3.7", 3784), south), 1100);
    rig.pass(west, {hello({.state = Hello::down})}, west);
    EXPECT_EQ(hellos_read(rig), 1);
}

TEST_P(OnEachNic, SixtyVlansTakeNoMoreBuffersThanOne) {
    std::vector<std::string> ports;
    for (int vlan = 1; vlan <= 60; ++vlan)
        ports.push_back(
            fmt::format(R"({{"name": "v{0}", "vlan": {0}, "address": "198.18.{0}.1/24"}})", vlan));
    const auto buffers = [&](std::size_t count) {
        const std::string text = fmt::format(R"({{"format": 1, "router": "R", "ports": [{}]}})",
                                             fmt::join(std::span(ports).first(count), ","));
        return NicRig(nic(), text).router->plane.ports().own_frames->size();
    };
    EXPECT_EQ(buffers(60), buffers(1));
}

TEST_P(OnEachNic, PauseFramesAreNotObeyed) {
    EXPECT_FALSE(NicRig(nic(), file())[west].obeys_pause);
}

TEST_P(OnEachNic, NoStaleFrameLeavesWhenALinkReturns) {
    NicRig rig(nic(), file());
    rig[east].set_link(false);
    rig.pass(west, {labelled}, east);
    EXPECT_EQ(rig.pass(west, {labelled}, south), 1);
    rig.advance(50ms);
    rig[east].set_link(true);
    EXPECT_THAT(rig[east].sent, testing::IsEmpty());
    rig.advance(20ms);
    EXPECT_EQ(rig.pass(west, {labelled}, east), 1);
}

TEST_P(OnEachNic, ADeviceThatIsResetComesBackWithAllItsSettings) {
    NicRig rig(nic(), file(), 2);
    rig[east].suffer_reset();
    // A driver that says nothing is found out by its send ring, which no longer empties.
    for (int round = 0; round < 16 && !nic().tells_of_reset; ++round) {
        for (int i = 0; i < 600; ++i) rig[west].arrive(labelled);
        for (int step = 0; step < 50 && !rig.state(east).is_dead(); ++step) rig.advance(10ms);
        if (rig.state(east).is_dead()) break;
    }
    if (nic().tells_of_reset) rig.advance(10ms);
    ASSERT_THAT(reasons(rig, east), testing::HasSubstr("device_reset"));
    EXPECT_GE(rig.pass(west, {labelled}, south), 1);
    rig.advance(50ms);
    EXPECT_EQ(rig.pass(west, {labelled}, east), 1);

    rig[west].raise(RTE_ETH_EVENT_INTR_RESET);
    rig.advance(50ms);
    EXPECT_THAT(rig.log(), testing::HasSubstr("device fffe:00:00.0 is open again"));
    expect_working(rig);
}

TEST_P(OnEachNic, ADeviceThatIsUnpluggedIsLetGoAndComesBackOncePluggedIn) {
    NicRig rig(nic(), file(), 2);
    rig[east].unplug();
    rig.advance(3s);
    EXPECT_FALSE(rig[east].is_probed) << "the kernel waits for that";
    EXPECT_THAT(reasons(rig, east), testing::HasSubstr("device_removed"));
    EXPECT_EQ(rig.pass(west, {labelled}, south), 1);
    rig[west].unplug();
    rig.advance(100ms);
    rig[east].plug_in();
    rig[west].plug_in();
    rig.advance(1100ms);
    EXPECT_TRUE(rig.state(east).is_up());
    expect_working(rig);
}

INSTANTIATE_TEST_SUITE_P(Simulated, OnEachNic, testing::ValuesIn(nic_profiles),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace pcycle::test
