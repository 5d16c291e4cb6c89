// What must not crash the router or stop its traffic: odd files, odd moments, and floods of junk.
#include <gmock/gmock.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// The sample router on a triangle: link 0 leads by east to E, and link 2 by south to S.
std::string on_a_triangle(std::string_view tables, bool east_runs_bfd = false) {
    std::string text = sample_text(
        R"("loopback": "198.19.128.1", "map": {"routers": ["R", "E", "S"], "loopbacks": ["198.19.128.1", "198.19.128.2", "198.19.128.3"],
           "links": [{"ends": [0, 1], "labels": [100, 100]}, {"ends": [1, 2], "labels": [101, 100]}, {"ends": [2, 0], "labels": [101, 101]}]},)" +
            std::string(tables),
        fmt::format(R"("bfd": {}, "peer_mac": "02:00:00:00:00:21", "link": 0)", east_runs_bfd));
    return text.insert(text.find(R"("name": "south")"), R"("link": 2, )");
}

std::vector<Bytes> labelled_among(std::vector<Bytes> frames) {
    std::erase_if(frames, [](const Bytes& each) { return number_at(each, 12, 2) != type_mpls; });
    return frames;
}

TEST(JoinedHitlessLsps, PassEveryPacketOnInOrderWhicheverWorkersOwnThem) {
    for (const unsigned workers : {1U, 2U, 3U}) {
        RouterRig rig(on_a_triangle(R"(
            "lsps": [{"from": "E", "to": "R", "hitless": true, "path": []}, {"from": "R", "to": "S", "hitless": true, "path": [2]}],
            "labels": [{"in": 3000, "lsp": 0}, {"in": 3001, "out": [3001], "port": "south", "lsp": 1}],
            "routes": [{"prefix": "198.18.2.0/24", "out": [3001], "port": "south", "lsp": 1}])"),
                      {.workers = workers});
        for (const unsigned number : {0U, 1U, 3U, 2U, 4U}) {
            rig[east].arrive(own_mac(east) + peer_mac(east) + u16(type_mpls) + stack({{3000}}) +
                             u32(number) + Ip{.payload = udp(number)}.bytes());
            rig.settle();
        }
        const Sent sent = labelled_among(rig.take(south));
        ASSERT_EQ(sent.size(), 5) << workers << " workers";
        for (unsigned i = 0; i < sent.size(); ++i)
            EXPECT_EQ(slice(sent[i], 22), (Ip{.ttl = 63, .payload = udp(i)}.bytes()));
    }
}

TEST(StartUp, SurvivesAnLspPingThatComesBeforeTheControlThreadsFirstTurn) {
    RouterRig rig(on_a_triangle(R"("labels": [{"in": 1002}],
        "routes": [{"prefix": "198.19.128.2/32", "out": [200], "port": "east"}])"),
                  {}, 1, false);
    const Bytes nil_fec = u16(1) + u16(8) + u16(16) + u16(4) + u32(0);
    const Bytes request = u16(1) + u16(0) + Bytes{1, 2, 0, 0} + Bytes(24) + nil_fec;
    const Ip ip{"198.19.128.2", "127.0.0.1", 1, 17, 0, 0, udp(4000, 3503, request)};
    EXPECT_EQ(labelled_among(rig.exchange(east, from(east, {{1002}}, ip), east)).size(), 1);
}

TEST(AcceptedFiles, SurviveACutOfAnLspThatPassesTheRouterTwice) {
    RouterRig rig(on_a_triangle(R"("lsps": [{"to": "S", "path": [0, 0, 2]}],
        "labels": [{"in": 1000, "out": [1000], "port": "east", "lsp": 0}])"));
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_EQ(labelled_among(rig.exchange(west, from(west, {{1000}}), south)),
              Sent{to(south, {{1000, 63}})});
}

TEST(AcceptedFiles, SurviveTheLossOfAllButTheVanishingSharesOfABypass) {
    RouterRig rig(
        sample_text(R"("labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "b"}],
        "bypasses": [{"name": "b", "paths": [{"out": [900], "port": "west", "share": 1e15},
            {"out": [901], "port": "south", "share": 1e-320}, {"out": [902], "port": "south", "share": 1e-320}]}])"));
    rig[east].carrier = rig[west].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_EQ(rig.exchange(south, from(south, {{1000}}), south).size(), 1);
}

TEST(ANeighbourThatHasStopped, IsAWorseLastResortThanADrainedLink) {
    const std::string rerouted = on_a_triangle(R"("lsps": [{"to": "S", "path": [0, 1]}],
        "labels": [{"in": 1000, "out": [1000], "port": "east", "lsp": 0}])",
                                               true);
    for (const std::string& text : {sample_text(protected_tables, east_with_bfd), rerouted}) {
        RouterRig rig(text);
        const auto takes = [&](PortId port) {
            rig.advance(20ms, 50us);
            return labelled_among(rig.exchange(west, from(west, {{1000}}), port)).size() == 1;
        };
        rig.router->drains.set(south, true);
        EXPECT_TRUE(takes(south)) << "the neighbour has never been heard";
        rig.bring_up();
        rig.neighbour.state = Hello::admin_down;
        EXPECT_TRUE(takes(east)) << "it has turned BFD off, but is still there";
        rig.talking = false;
        EXPECT_TRUE(takes(south));
        rig[south].carrier = false;
        EXPECT_TRUE(takes(east)) << "RFC 5882 section 3.2: the link may still work";
    }
}

/// Whether each of twenty `wanted` frames is answered, amid 50,000 frames of `junk` a second.
bool is_answered_amid(RouterRig& rig, PortId port, const Bytes& wanted, PortId junk_port,
                      const Bytes& junk, const std::function<bool(const Bytes&)>& is_answer) {
    std::ptrdiff_t answers = 0;
    for (int round = 0; round < 20; ++round) {
        for (int burst = 0; burst < 10; ++burst) {
            for (int i = 0; i < 50; ++i) rig[junk_port].arrive(junk);
            if (burst == 9) rig[port].arrive(wanted);
            rig.now += 1ms;
            rig.poll();
        }
        rig.settle();
        answers += std::ranges::count_if(rig.take(port), is_answer);
    }
    return answers == 20;
}

TEST(Floods, OfJunkFromADistantHostDoNotCrowdOutTheNeighboursNotices) {
    RouterRig rig(on_a_triangle(R"("labels": [])"));
    const Bytes notice = Bytes{1, 0, 0, 1} + Bytes(8) + u32(0) + u32(77) + u32(0) + u32(1) + u16(0);
    const auto to_notices = [](const char* source, unsigned ttl, const Bytes& payload) {
        return from(east, {}, {source, "198.19.0.2", ttl, 17, 0, 0, udp(49784, 49784, payload)});
    };
    for (const Bytes& junk :
         {to_notices("198.18.7.7", 60, Bytes(30)), to_notices("198.19.0.3", 254, notice),
          to_notices("198.18.7.7", 255, notice)}) {
        EXPECT_TRUE(
            is_answered_amid(rig, east, to_notices("198.19.0.3", 255, notice), east, junk,
                             [](const Bytes& each) { return slice(each, 58, 4) == u32(77); }));
    }
}

TEST(Floods, OfExpiringPacketsDoNotStopPathMtuDiscovery) {
    RouterRig rig(sample_text(protected_tables));
    rig.introduce_host();
    const auto is_too_big = [](const Bytes& each) { return slice(each, 34, 2) == Bytes{3, 4}; };
    for (const PortId port : {west, lan}) {
        EXPECT_TRUE(is_answered_amid(rig, lan, from(lan, {}, sized(1500, true)), port,
                                     from(port, {}, {.from = "198.19.0.1", .ttl = 1}), is_too_big));
    }
}

TEST(Floods, OfPingsOrOfOtherHostsArpDoNotStopAddressResolution) {
    RouterRig rig(sample_text(protected_tables));
    const Bytes solicitation = from(
        lan, {},
        with_icmp({"2001:db8:1::9", "2001:db8:1::1", 255},
                  u8(135) + Bytes(7) + address("2001:db8:1::1") + Bytes{1, 1} + peer_mac(lan)));
    const Bytes ping =
        from(lan, {}, with_icmp({"2001:db8:2::9", "2001:db8:1::1"}, u8(128) + Bytes(7)));
    EXPECT_TRUE(is_answered_amid(rig, lan, solicitation, lan, ping, [](const Bytes& each) {
        return slice(each, 0, 6) == peer_mac(lan) && slice(each, 54, 1) == u8(136);
    }));
    EXPECT_TRUE(is_answered_amid(rig, lan,
                                 arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1"), lan,
                                 arp(broadcast, 1, mac(7), "198.18.1.7", "198.18.1.8"),
                                 [](const Bytes& each) { return slice(each, 20, 2) == u16(2); }));
}

TEST(ASessionThatStaysDown, HasItsCauseInTheLogOnce) {
    const Bytes plain = Hello{.state = Hello::down}.bytes();
    const auto signed_with = [](unsigned type, unsigned key_id) {
        return Hello{.state = Hello::down, .flags = 4, .length = 52}.bytes() + u8(type) + u8(28) +
               u8(key_id) + Bytes(25);
    };
    struct Symptom {
        bool has_key;
        Bytes hello;
        unsigned ttl;
        const char* words;
    };
    for (const Symptom& each : {Symptom{true, plain, 255, "the peer uses none"},
                                Symptom{false, signed_with(5, 1), 255, "this port has none"},
                                Symptom{true, signed_with(5, 1), 255, "another secret"},
                                Symptom{true, signed_with(5, 2), 255, "an id that this port lacks"},
                                Symptom{true, signed_with(4, 1), 255, "another type"},
                                Symptom{false, plain, 254, "TTL below 255"},
                                Symptom{false, {}, 255, "no BFD packet comes"}}) {
        RouterRig rig(sample_text(protected_tables, east_with_bfd),
                      {.keys = each.has_key ? Keys{Key{.id = 1}} : Keys()});
        for (int second = 0; second < 15; ++second) {
            const Ip ip{
                "198.19.0.3", "198.19.0.2", each.ttl, 17, 0, 0, udp(49200, 3784, each.hello)};
            if (!each.hello.empty()) rig[east].arrive(from(east, {}, ip));
            rig.advance(1s, 100ms);
        }
        const std::string log = rig.log();
        EXPECT_THAT(log, testing::HasSubstr(each.words));
        EXPECT_EQ(log.find("stays down"), log.rfind("stays down")) << log;
    }
}

TEST(AcceptedFiles, AreWarnedOfWhereAnIpv6PathOrItsBypassCarriesLessThan1280Bytes) {
    const auto file = [](unsigned mtu) {
        return sample_text(
            fmt::format(R"("bypasses": [{{"name": "b", "out": [900], "port": "south", "mtu": {}}}],
            "routes": [{{"prefix": "2001:db8:2::/64", "out": [200], "port": "east", "bypass": "b"}}])",
                        mtu));
    };
    RouterRig rig(file(1288));
    EXPECT_THAT(rig.log(), testing::Not(testing::HasSubstr("IPv6")));
    rig.router->installer.adopt(rig.router->installer.prepare(parse_router_file(file(1287), "new")),
                                rig.now);
    EXPECT_THAT(rig.log(),
                testing::HasSubstr("2001:db8:2::/64 carries only 1279 bytes, and IPv6 needs 1280"));
    EXPECT_THAT(RouterRig(file(1280)).log(), testing::HasSubstr("IPv6 needs 1280"));
}

TEST(Floods, FromOneSenderOrToOneAbsentHostDoNotStarveOthersOnTheSamePort) {
    RouterRig rig(sample_text(protected_tables));
    rig.introduce_host();
    EXPECT_TRUE(is_answered_amid(rig, lan, from(lan, {}, {.from = "198.18.1.9", .ttl = 1}), lan,
                                 from(lan, {}, {.from = "198.18.2.66", .ttl = 1}),
                                 [](const Bytes& each) {
                                     return slice(each, 34, 2) == Bytes{11, 0};
                                 }));

    for (int i = 0; i < 200; ++i) rig[west].arrive(from(west, {}, {.to = "198.18.1.222"}));
    rig.settle();
    for (int i = 0; i < 200; ++i) rig[west].arrive(from(west, {}, {.to = "198.18.1.222"}));
    EXPECT_THAT(rig.exchange(west, from(west, {}, {.to = "198.18.1.5"}), lan),
                testing::Contains(arp(broadcast, 1, own_mac(lan), "198.18.1.1", "198.18.1.5")));
}

TEST(Floods, ToTheLspPingPortFromADistantHostAreNotAnsweredAndLeaveRequestsTheirShare) {
    RouterRig rig(sample_text(protected_tables));
    const auto message = [](unsigned type) {
        return udp(4000, 3503, u16(1) + u16(0) + u8(type) + u8(2) + Bytes(26));
    };
    for (unsigned host = 0; host < 250; ++host) {
        const std::string source = fmt::format("198.18.2.{}", host);
        for (const unsigned type : {1U, 2U, 2U, 2U})
            rig[west].arrive(
                from(west, {}, {.from = source, .to = "198.19.0.0", .payload = message(type)}));
        rig.settle();
    }
    EXPECT_THAT(rig.take(east), testing::IsEmpty());
    const Ip request{.from = "198.19.0.1", .to = "127.0.0.1", .ttl = 1, .payload = message(1)};
    EXPECT_EQ(rig.exchange(west, from(west, {{1002}}, request), west).size(), 1);
}

}  // namespace
}  // namespace pcycle::test
