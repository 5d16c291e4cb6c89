// Frames that other people's hosts, switches and routers send, and that are forwarded or refused.
#include <gmock/gmock.h>

#include <set>

#include "tests/unit/support/pipeline_rig.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

TEST(PriorityTags, BelongToTheUntaggedPort) {
    RouterRig rig(sample_text(protected_tables));
    const unsigned priority = 5 << 13;
    EXPECT_EQ(rig.exchange(west, with_tag(from(west, {{1000}}), priority), east),
              Sent{to(east, {{1007, 63}})});
    EXPECT_EQ(rig.exchange(lan, with_tag(from(lan, {}), priority), east),
              Sent{to(east, {{200, 63}}, Ip().with_ttl(63))});
    const Bytes request = arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1");
    EXPECT_EQ(rig.exchange(lan, with_tag(request, priority), lan),
              Sent{arp(peer_mac(lan), 2, own_mac(lan), "198.18.1.1", "198.18.1.9")});
}

TEST(PriorityTags, DoNotLetAnotherVlanIn) {
    RouterRig rig(sample_text(protected_tables));
    const Bytes frame = from(west, {{1000}});
    for (const Bytes& each : {with_tag(frame, 7), with_tag(with_tag(frame, 7), 0),
                              with_tag(with_tag(frame, 0), 0), with_tag(frame, 4095)})
        EXPECT_EQ(rig.exchange(west, each, east), Sent{});
    EXPECT_EQ(rig.router->dropped(Drop::unknown_vlan), 4);
}

TEST(Martians, AreNotForwardedByAnyRoute) {
    std::vector<std::string> routes;
    for (const char* prefix : {"0.0.0.0/0", "::/0", "169.254.7.0/24", "224.0.0.0/4", "127.1.0.0/16",
                               "fe80::/64", "ff0e::/16"})
        routes.push_back(
            fmt::format(R"({{"prefix": "{}", "out": [200], "port": "east"}})", prefix));
    PipelineRig rig(fmt::format(R"("routes": [{}])", fmt::join(routes, ",")));
    for (const char* martian : {"169.254.7.7", "224.0.0.9", "127.1.0.1", "0.1.2.3", "240.0.0.1"}) {
        EXPECT_EQ(rig.run(west, from(west, {}, {.to = martian})).verdict, "martian") << martian;
        EXPECT_EQ(rig.run(west, from(west, {}, {.from = martian})).verdict, "martian") << martian;
    }
    for (const char* martian : {"fe80::7", "ff0e::1", "::1"}) {
        EXPECT_NE(rig.run(west, from(west, {}, {"2001:db8::1", martian})).verdict, "east");
        EXPECT_EQ(rig.run(west, from(west, {}, {martian, "2001:db8::1"})).verdict, "martian");
    }
    EXPECT_EQ(rig.run(west, from(west, {}, {"169.253.0.1", "169.255.0.1"})).verdict, "east");
}

TEST(Martians, LeaveALinkWithLinkLocalAddressesWorking) {
    std::string text = sample_text(protected_tables);
    for (std::size_t at = 0; (at = text.find("198.19.0.")) != std::string::npos;)
        text.replace(at, 6, "169.254");
    RouterRig rig(text);
    const Ip ping = with_icmp({"169.254.0.1", "169.254.0.0"}, u8(8) + Bytes(7));
    EXPECT_EQ(rig.exchange(west, from(west, {}, ping), west).size(), 1);
    EXPECT_EQ(rig.exchange(east, from(east, {}, {.to = "169.254.0.1"}), west), Sent{});
}

TEST(Pseudowires, KeepToOnePathOfASplitWhateverTheirMacAddressesAre) {
    PipelineRig rig(R"("labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "b"}],
        "bypasses": [{"name": "b", "paths": [{"out": [900], "port": "south"}, {"out": [901], "port": "west"}]}])");
    rig.states.fail(east, AdjacencyState::silent);
    const Bytes labels = own_mac(west) + peer_mac(west) + u16(type_mpls) + stack({{1000}, {16}});
    // The last two have, for one size of frame, the length that an IP header would have there.
    for (const Bytes& station : {Bytes{0x62, 0, 0, 0, 0, 9}, Bytes{0x46, 0, 0, 40, 0, 9},
                                 Bytes{0x62, 0, 0, 0, 0, 60}, Bytes{0x46, 0, 0, 100, 0, 9}}) {
        for (unsigned sender = 0; sender < 8; ++sender) {
            std::set<std::string> ports;
            for (std::size_t size = 46; size < 120; ++size)
                ports.insert(
                    rig.run(west, labels + frame(station, mac(sender), {}, sized(size, true)))
                        .verdict);
            EXPECT_EQ(ports.size(), 1) << testing::PrintToString(station);
        }
    }
    std::set<std::string> ports;
    for (unsigned flow = 0; flow < 20; ++flow)
        ports.insert(rig.run(west, labels + Ip{.payload = udp(flow)}.bytes()).verdict);
    EXPECT_EQ(ports.size(), 2) << "IP flows are still split";
}

TEST(Flows, AreSplitThoughTheirSourceAddressHasAnEtherTypeInItsPlace) {
    PipelineRig rig(R"("labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "b"}],
        "routes": [{"prefix": "198.18.2.0/24", "out": [1007], "port": "east", "bypass": "b"},
                   {"prefix": "2001:db8:2::/48", "out": [1007], "port": "east", "bypass": "b"}],
        "bypasses": [{"name": "b", "paths": [{"out": [900], "port": "south"}, {"out": [901], "port": "west"}]}])");
    rig.states.fail(east, AdjacencyState::silent);
    const auto ports_taken = [&](const std::string& source, const std::vector<Entry>& labels) {
        Ip packet = source.find(':') == std::string::npos ? Ip() : ipv6_packet();
        packet.from = source;
        std::set<std::string> ports;
        for (unsigned flow = 0; flow < 20; ++flow) {
            packet.payload = udp(flow);
            ports.insert(rig.run(west, from(west, labels, packet)).verdict);
        }
        return ports;
    };
    const std::set<std::string> both{"south", "west"};
    for (const char* source :
         {"8.0.69.1", "129.0.0.1", "134.221.0.1", "136.71.0.1", "2001:db8:800::1"}) {
        EXPECT_EQ(ports_taken(source, {}), both) << source;
        EXPECT_EQ(ports_taken(source, {{1000}}), both) << source;
    }
    EXPECT_EQ(ports_taken("2001:db8:8847::1", {}), both);
}

TEST(RouterAlertLabel, IsPushedBackAboveWhatTheNextLabelBecomes) {
    PipelineRig rig(R"("bypasses": [{"name": "b", "out": [900], "port": "south"}],
        "labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "b"}, {"in": 1001, "out": [], "port": "west"}])");
    EXPECT_EQ(rig.run(west, from(west, {{1, 9, 3}, {1000, 9}})),
              (Disposition{"east", to(east, {{1, 8, 3}, {1007, 8}})}));
    EXPECT_EQ(rig.run(east, from(east, {{1}, {1001}})),
              (Disposition{"west", to(west, {}, Ip().with_ttl(63))}))
        << "it may not be the bottom of a stack";
    EXPECT_EQ(rig.run(west, from(west, {{1}})).verdict, "reserved_label");
    rig.states.fail(east, AdjacencyState::silent);
    EXPECT_EQ(rig.run(west, from(west, {{1}, {1000}})),
              (Disposition{"south", to(south, {{1, 63}, {900, 255}, {1007, 63}})}));
    EXPECT_EQ(rig.run(west, from(west, {{1}, {1000}}, sized(1488, true))).verdict, "south");
    EXPECT_EQ(rig.run(west, from(west, {{1}, {1000}}, sized(1489, true))).verdict, "too_big");
}

TEST(VlanTags, MarkHellosAndArpAsNetworkControl) {
    RouterRig rig(sample_text(protected_tables, R"("vlan": 100)"));
    rig[west].arrive(
        with_tag(arp(own_mac(east), 2, peer_mac(east), "198.19.0.3", "198.19.0.2"), 100));
    rig.settle();
    std::set<unsigned> types;
    for (const Bytes& each : rig[west].sent) {
        EXPECT_EQ(slice(each, 12, 4), u16(0x8100) + u16(6 << 13 | 100));
        types.insert(number_at(each, 16, 2));
    }
    EXPECT_EQ(types, (std::set{type_ipv4, type_arp}));
}

}  // namespace
}  // namespace pcycle::test
