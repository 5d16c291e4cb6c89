// The router among hosts: ARP, neighbour discovery, ICMP, MTUs and VLANs.
#include <gmock/gmock.h>

#include "dataplane/wire/offload.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// An ICMP message as it left the router.
struct Message {
    Message(const Bytes& frame, std::size_t labels) : packet(slice(frame, 14 + 4 * labels)) {
        const bool is_ipv6 = packet[0] >> 4 == 6;
        body = slice(packet, is_ipv6 ? 40 : 20);
        addresses = is_ipv6 ? slice(packet, 8, 32) : slice(packet, 12, 8);
        EXPECT_EQ(checksum(is_ipv6 ? addresses + u16(58) + u16(body.size()) + body : body), 0);
    }
    Bytes type_and_code() const { return slice(body, 0, 2); }
    std::uint32_t mtu() const { return number_at(body, 4, 4); }

    Bytes packet;
    Bytes addresses;
    Bytes body;
};

class Hosts : public testing::Test {
protected:
    explicit Hosts(std::string_view tables = protected_tables) : rig(sample_text(tables)) {}

    void introduce_ipv6_host() { rig.exchange(lan, solicitation(), lan); }
    static Bytes solicitation() {
        const Ip ip{.from = "2001:db8:1::9", .to = "ff02::1:ff00:1", .ttl = 255};
        return frame({0x33, 0x33, 0xff, 0, 0, 1}, peer_mac(lan), {},
                     with_icmp(ip, u8(135) + Bytes(7) + address("2001:db8:1::1") + Bytes{1, 1} +
                                       peer_mac(lan)));
    }

    /// Sends `size` bytes towards `out`, and checks that the limit there is `limit`.
    void expect_limit(std::size_t limit, PortId out, std::size_t labels) {
        rig.introduce_host();
        for (const bool dont_fragment : {true, false}) {
            const Sent whole = rig.exchange(lan, from(lan, {}, sized(limit, dont_fragment)), out);
            ASSERT_EQ(whole.size(), 1);
            EXPECT_EQ(slice(whole[0], 14 + 4 * labels),
                      sized(limit, dont_fragment).with_ttl(63).bytes());
        }
        const Sent answer = rig.exchange(lan, from(lan, {}, sized(limit + 1, true)), lan);
        ASSERT_EQ(answer.size(), 1);
        EXPECT_EQ(Message(answer[0], 0).type_and_code(), (Bytes{3, 4}));
        EXPECT_EQ(Message(answer[0], 0).mtu(), limit);
        EXPECT_THAT(rig.take(out), testing::IsEmpty());
        EXPECT_EQ(reassemble(rig.exchange(lan, from(lan, {}, sized(limit + 1, false)), out), labels,
                             limit),
                  sized(limit + 1, false).payload);
    }

    static Bytes reassemble(const Sent& fragments, std::size_t labels, std::size_t limit) {
        Bytes payload;
        for (const Bytes& each : fragments) {
            const Bytes packet = slice(each, 14 + 4 * labels);
            EXPECT_LE(packet.size(), limit);
            EXPECT_EQ(number_at(packet, 2, 2), packet.size());
            EXPECT_EQ(checksum(slice(packet, 0, 20)), 0);
            EXPECT_EQ(number_at(packet, 6, 2),
                      (&each == &fragments.back() ? 0 : 0x2000) | payload.size() / 8);
            payload = payload + slice(packet, 20);
        }
        return payload;
    }

    RouterRig rig;
};

TEST_F(Hosts, GetAnswersToArpForTheRoutersAddressOnly) {
    EXPECT_EQ(rig.exchange(lan, arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1"), lan),
              Sent{arp(peer_mac(lan), 2, own_mac(lan), "198.18.1.1", "198.18.1.9")});
    EXPECT_EQ(rig.exchange(lan, arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.2"), lan),
              Sent{});
}

TEST_F(Hosts, AreAskedForAndThenGetThePacketThatWaited) {
    const Ip ip{.to = "198.18.1.9"};
    EXPECT_EQ(rig.exchange(west, from(west, {{1002}}, ip), lan),
              Sent{arp(broadcast, 1, own_mac(lan), "198.18.1.1", "198.18.1.9")});
    EXPECT_EQ(
        rig.exchange(lan, arp(own_mac(lan), 2, peer_mac(lan), "198.18.1.9", "198.18.1.1"), lan),
        Sent{to(lan, {}, ip.with_ttl(63))});
}

TEST_F(Hosts, AreFollowedToANewMacAddressAndForgottenWhenSilent) {
    const Bytes packet = from(west, {{1002}}, {.to = "198.18.1.9"});
    rig.introduce_host();
    rig.exchange(lan, arp(broadcast, 1, mac(0x55), "198.18.1.9", "198.18.1.9"), lan);
    EXPECT_EQ(slice(rig.exchange(west, packet, lan).at(0), 0, 6), mac(0x55));
    rig.advance(35s, 100ms);
    EXPECT_EQ(number_at(rig.exchange(west, packet, lan).at(0), 12, 2), type_arp);
}

TEST_F(Hosts, GetAnswersToNeighbourSolicitations) {
    const Ip answer{.from = "2001:db8:1::1", .to = "2001:db8:1::9", .ttl = 255, .service = 0xc0};
    EXPECT_EQ(rig.exchange(lan, solicitation(), lan),
              Sent{to(lan, {},
                      with_icmp(answer, u8(136) + Bytes(3) + u32(0xe0000000) +
                                            address(answer.from) + Bytes{2, 1} + own_mac(lan)))});
    EXPECT_EQ(rig.exchange(lan, with(solicitation(), 21, {254}), lan), Sent{})
        << "it has crossed a router";
}

TEST_F(Hosts, CanPingTheRoutersAddresses) {
    rig.introduce_host();
    introduce_ipv6_host();
    const Bytes rest = u32(0x00070001) + Bytes(31, 0x5a);
    for (const auto& [host, router, request, reply] :
         {std::tuple("198.18.1.9", "198.18.1.1", 8U, 0U),
          {"198.18.1.9", "198.19.0.2", 8, 0},
          {"2001:db8:1::9", "2001:db8:1::1", 128, 129}}) {
        const Sent sent = rig.exchange(
            lan,
            from(lan, {}, with_icmp({.from = host, .to = router}, u8(request) + Bytes(3) + rest)),
            lan);
        ASSERT_EQ(sent.size(), 1) << router;
        EXPECT_EQ(Message(sent[0], 0).addresses, address(router) + address(host));
        EXPECT_EQ(Message(sent[0], 0).type_and_code(), u8(reply) + u8(0));
        EXPECT_EQ(slice(Message(sent[0], 0).body, 4), rest);
    }
}

TEST_F(Hosts, GetEchoRepliesAtTheirOwnPrecedenceAndErrorsAtThatOfNetworkControl) {
    rig.introduce_host();
    const Ip ping =
        with_icmp({.from = "198.18.1.9", .to = "198.18.1.1", .service = 0xb9}, u8(8) + Bytes(7));
    EXPECT_EQ(rig.exchange(lan, from(lan, {}, ping), lan).at(0).at(15), 0xb8);
    EXPECT_EQ(rig.exchange(lan, from(lan, {}, {.from = "198.18.1.9", .ttl = 1}), lan).at(0).at(15),
              0xc0);
}

TEST_F(Hosts, HearOfAnExpiredLabelWithItsStackByWayOfTheLspsEnd) {
    for (const Ip& ip : {Ip(), ipv6_packet()}) {
        const Sent sent = rig.exchange(west, from(west, {{1000, 1, 4}}, ip), east);
        ASSERT_EQ(sent.size(), 1);
        EXPECT_EQ(slice(sent[0], 14, 4), stack({{1007, 254, 4}}));
        const Message message(sent[0], 1);
        EXPECT_EQ(message.type_and_code(), ip.is_ipv6() ? (Bytes{3, 0}) : (Bytes{11, 0}));
        EXPECT_EQ(slice(message.body, 4, 4),
                  ip.is_ipv6() ? (Bytes{16, 0, 0, 0}) : (Bytes{0, 32, 0, 0}))
            << "RFC 4884's length";
        EXPECT_EQ(slice(message.body, 8, 128), slice(ip.bytes() + Bytes(128), 0, 128));
        const Bytes extension = slice(message.body, 136);
        EXPECT_EQ(checksum(extension), 0);
        EXPECT_EQ(with(extension, 2, u16(0)),
                  (Bytes{0x20, 0, 0, 0, 0, 8, 1, 1} + stack({{1000, 1, 4}})))
            << "RFC 4950";
    }
}

TEST_F(Hosts, HearOfNoErrorAboutAnErrorOrALaterFragment) {
    EXPECT_EQ(rig.exchange(west, from(west, {{1000, 1}}, with_icmp({}, u8(11) + Bytes(35))), east),
              Sent{});
    EXPECT_EQ(rig.exchange(west, from(west, {{1000, 1}}, {.fragment = 100}), east), Sent{});
    EXPECT_EQ(rig.router->dropped(Drop::ttl_expired), 2);
}

TEST_F(Hosts, GetErrorsAtALimitedRate) {
    for (int i = 0; i < 1000; ++i) {
        rig[west].arrive(from(west, {{1000, 1}}));
        rig.now += 100us;
        rig.settle();
    }
    EXPECT_NEAR(static_cast<double>(rig.take(east).size()), 50 + 100 + 4 + 9, 1)
        << "a burst of 50, then 1000 a second; and for one sender 4, then 100 a second";
    EXPECT_EQ(rig.router->dropped(Drop::ttl_expired), 1000);
}

TEST_F(Hosts, HaveTheSameMtuBeforeACutAndAfterIt) {
    expect_limit(1492, east, 1);
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    expect_limit(1492, south, 2);
}

TEST_F(Hosts, AreToldTheMtuForIpv6) {
    introduce_ipv6_host();
    const Ip ip{.from = "2001:db8:1::9", .to = "2001:db8:2::7", .payload = Bytes(1493 - 40)};
    const Sent answer = rig.exchange(lan, from(lan, {}, ip), lan);
    ASSERT_EQ(answer.size(), 1);
    EXPECT_EQ(Message(answer[0], 0).type_and_code(), (Bytes{2, 0}));
    EXPECT_EQ(Message(answer[0], 0).mtu(), 1492);
    EXPECT_EQ(Message(answer[0], 0).packet.size(), 1280);
}

TEST_F(Hosts, HavePacketsFragmentedOrAnsweredBeneathLabels) {
    const Sent fragments = rig.exchange(west, from(west, {{1000}, {55}}, sized(9000, false)), east);
    EXPECT_EQ(slice(fragments.at(6), 14, 8), stack({{1007, 63}, {55}}));
    EXPECT_EQ(reassemble(fragments, 2, 1488), sized(9000, false).payload);
    EXPECT_EQ(
        Message(rig.exchange(west, from(west, {{1000}, {55}}, sized(1489, true)), east).at(0), 2)
            .mtu(),
        1488);
}

class HostsOnUnprotectedRoutes : public Hosts {
protected:
    HostsOnUnprotectedRoutes()
        : Hosts(R"("routes": [{"prefix": "198.18.2.0/24", "out": [200], "port": "east"},
                              {"prefix": "203.0.113.0/24", "port": "lan", "via": "198.18.1.9"}])") {
    }
};

TEST_F(HostsOnUnprotectedRoutes, LoseOnlyOneLabelOfTheMtu) { expect_limit(1496, east, 1); }

TEST_F(HostsOnUnprotectedRoutes, ReachWhatLiesBehindAGateway) {
    rig.introduce_host();
    const Ip ip{.to = "203.0.113.5"};
    EXPECT_EQ(rig.exchange(west, from(west, {}, ip), lan), Sent{to(lan, {}, ip.with_ttl(63))});
}

TEST(Buffers, ReturnToThePoolAfterAMinuteOfTrafficToADeadPortAndAnAbsentHost) {
    RouterRig rig(
        sample_text(R"("labels": [{"in": 1000, "out": [7000], "port": "south"}, {"in": 1002}])",
                    east_with_bfd),
        {.bfd = {.timers = {100ms, 3}}});
    rig.neighbour.transmit_us = 100'000;
    rig.bring_up();
    rig[south].carrier = false;
    rig.advance(20ms, 1ms);
    constexpr unsigned rounds = 3000;
    for (unsigned i = 0; i < rounds; ++i) {
        rig[west].arrive(from(west, {{1000}}));
        rig[west].arrive(from(west, {{1002}}, {.to = "198.18.1.77"}));
        rig.advance(20ms, 5ms);
    }
    rig.advance(5s, 5ms);
    rig.settle();
    EXPECT_EQ(rig.pool.available(), rig.pool.size());
    EXPECT_EQ(rig.router->plane.ports().own_frames->available(),
              rig.router->plane.ports().own_frames->size());
    EXPECT_EQ(rig.router->dropped(Drop::port_dead), rounds);
    EXPECT_EQ(rig.router->dropped(Drop::host_unresolved), rounds);
    EXPECT_EQ(rig.state(east).failures(), 0);
}

TEST(Vlans, AreSeparatePortsOnOneDevice) {
    RouterRig rig(sample_text(protected_tables,
                              R"("bfd": false, "peer_mac": "02:00:00:00:00:21", "vlan": 100)"));
    for (const Bytes& frame :
         {from(west, {{1000, 10}}), with_tag(from(east, {{1000, 20}}), 0xe000 | 100),
          with_tag(from(east, {{1000}}), 101), with_tag(from(west, {{1000}}), 100),
          with_tag(from(west, {{1000, 30}}), 0)}) {
        rig[west].arrive(frame);
    }
    rig.settle();
    EXPECT_EQ(rig.take(west),
              (Sent{with_tag(to(east, {{1007, 9}}), 100), with_tag(to(east, {{1007, 29}}), 100),
                    with_tag(to(east, {{1007, 19}}), 100)}));
    EXPECT_EQ(rig.router->dropped(Drop::unknown_vlan), 1);
    EXPECT_EQ(rig.router->dropped(Drop::not_for_us), 1);
}

TEST(Offloads, HaveTheirUnfinishedChecksumsCompleted) {
    for (Ip ip : {Ip(), ipv6_packet()}) {
        const Bytes right = with(ip.payload, 6, u16(checksum(ip.pseudo_header() + ip.payload)));
        const Bytes unfinished = with(ip.payload, 6, u16(~checksum(ip.pseudo_header()) & 0xffffU));
        const Bytes damaged = with(ip.payload, 6, u16(0x1111));
        for (const auto& [given, expected] :
             {std::pair(unfinished, right), {right, right}, {damaged, damaged}}) {
            ip.payload = given;
            Bytes bytes = from(lan, {}, ip);
            Bytes tagged = slice(bytes, 0, 12) + u32(0x81000007) + slice(bytes, 12);
            complete_offloaded_checksum(bytes);
            complete_offloaded_checksum(tagged);
            EXPECT_EQ(slice(tagged, 16), slice(bytes, 12));
            ip.payload = expected;
            EXPECT_EQ(bytes, from(lan, {}, ip));
        }
    }
}

TEST(Offloads, AreCompletedBeneathLabelsAndInsideTunnels) {
    Ip unfinished;
    Ip right;
    unfinished.payload = with(udp(), 6, u16(~checksum(right.pseudo_header()) & 0xffffU));
    right.payload = with(udp(), 6, u16(checksum(right.pseudo_header() + udp())));
    const auto wrapped = [](const Ip& inner) {
        const Bytes bridged = from(lan, {}, inner);
        return Sent{
            from(west, {{1000}, {55}}, inner),
            from(lan, {}, {.payload = udp(1, 4789, Bytes(8) + bridged)}),
            from(lan, {}, {.payload = udp(1, 6081, Bytes{1, 0, 0x65, 0x58} + Bytes(8) + bridged)}),
            from(lan, {},
                 {.protocol = 47, .payload = Bytes{0x20, 0, 8, 0} + u32(7) + inner.bytes()}),
            from(lan, {},
                 {"2001:db8::1", "2001:db8::2", 64, 60, 0, 0, u8(4) + Bytes(7) + inner.bytes()})};
    };
    Sent frames = wrapped(unfinished);
    for (Bytes& each : frames) complete_offloaded_checksum(each);
    EXPECT_EQ(frames, wrapped(right));
}

// RFC 3720 appendix B.4 gives the CRC of 32 bytes of zeroes.
TEST(Offloads, IncludeTheCrcOfSctp) {
    Bytes bytes = from(lan, {}, {.protocol = 132, .payload = Bytes(32)});
    complete_offloaded_checksum(bytes);
    EXPECT_EQ(slice(bytes, 42, 4), (Bytes{0xaa, 0x36, 0x91, 0x8a}));
}

}  // namespace
}  // namespace pcycle::test
