// Addresses on a LAN: ARP, neighbour discovery, conflicts and MLD, by their RFCs.
#include "tests/unit/support/lan_rig.hpp"

namespace pcycle::test {
namespace {

using testing::Contains;
using testing::IsEmpty;

class Addresses : public OnALan {
protected:
    static Ip advertisement(unsigned flags, const Bytes& mac, const char* target = host6,
                            const char* to = router6) {
        return with_icmp({target, to, 255}, u8(136) + Bytes(3) + u8(flags) + Bytes(3) +
                                                address(target) +
                                                (mac.empty() ? mac : Bytes{2, 1} + mac));
    }
    static void expect_introduction(const Sent& sent) {
        EXPECT_THAT(sent, Contains(arp(broadcast, 1, own_mac(lan), "0.0.0.0", router4)))
            << "a probe";
        EXPECT_THAT(sent, Contains(arp(broadcast, 1, own_mac(lan), router4, router4)));
        for (const unsigned type : {135U, 136U}) {
            std::set<Bytes> targets;
            for (const Seen& each : icmp_among(sent, type)) {
                EXPECT_EQ(each.source == address("::"), type == 135);
                targets.insert(slice(each.body, 8, 16));
            }
            EXPECT_EQ(targets, (std::set{address(router6), address(link_local)}));
        }
        EXPECT_FALSE(icmp_among(sent, 143).empty());
    }
};

TEST_F(Addresses, AreProbedForAndAnnouncedAtStartAndWheneverTheLinkComesUp) {
    expect_introduction(at_start);
    rig[lan].carrier = false;
    EXPECT_THAT(during(5s), IsEmpty());
    rig[lan].carrier = true;
    expect_introduction(during(100ms));
    EXPECT_THAT(during(2s), Contains(arp(broadcast, 1, own_mac(lan), router4, router4)))
        << "RFC 5227 section 2.3 asks for two";
    EXPECT_THAT(during(10s), IsEmpty());
}

TEST_F(Addresses, AreDefendedAndTheirConflictsLoggedOnceInTenSeconds) {
    const Bytes claim = arp(broadcast, 1, mac(0x55), router4, router4);
    const Sent defence{arp(broadcast, 1, own_mac(lan), router4, router4)};
    EXPECT_EQ(rig.exchange(lan, defence[0], lan), Sent{}) << "its own, reflected";
    EXPECT_EQ(rig.exchange(lan, claim, lan), defence);
    EXPECT_EQ(rig.exchange(lan, claim, lan), Sent{});
    during(10s);
    EXPECT_EQ(rig.exchange(lan, claim, lan), defence);
    EXPECT_EQ(icmp_among(ask(advertisement(0x20, mac(0x56), router6, "ff02::1")), 136).size(), 1);
    EXPECT_THAT(rig.log(), testing::HasSubstr("02:00:00:00:00:55 also uses 198.18.1.1"));
    EXPECT_THAT(rig.log(), testing::HasSubstr("02:00:00:00:00:56 also uses 2001:db8:1::1"));
}

TEST_F(Addresses, IncludeALinkLocalOneThatOnlyItsOwnLinkReaches) {
    EXPECT_EQ(
        icmp_among(ask(solicitation("fe80::9", link_local, "ff02::1:ff00:13")), 136).at(0).source,
        address(link_local));
    const Seen reply = icmp_among(ask(ping("fe80::9", link_local)), 129).at(0);
    EXPECT_EQ(reply.source + reply.destination, address(link_local) + address("fe80::9"));
    EXPECT_THAT(ask(ping("fe80::9", "fe80::77")), IsEmpty());
    EXPECT_THAT(rig.exchange(west, from(west, {}, ping("fe80::9", link_local)), west), IsEmpty());
    EXPECT_EQ(icmp_among(ask({"fe80::9", "2001:db8:2::7"}), 1).at(0).body.at(1), 2)
        << "beyond the scope of its source";
}

TEST_F(Addresses, IncludeTheSubnetRouterAnycastAddress) {
    const Seen answer =
        icmp_among(ask(solicitation(host6, "2001:db8:1::", "ff02::1:ff00:0")), 136).at(0);
    EXPECT_EQ(answer.body.at(4), 0xc0) << "from a router, solicited, and with no override";
    EXPECT_EQ(answer.source, address(router6));
    EXPECT_EQ(icmp_among(ask(ping(host6, "2001:db8:1::")), 129).at(0).source, address(router6));
}

// RFC 4861 section 7.2.5.
TEST_F(Addresses, OfHostsChangeOnlyByAValidAdvertisementThatOverrides) {
    for (const Ip& ignored :
         {advertisement(0x40, mac(0x55)), advertisement(0x60, mac(0x55), host6, "ff02::1"),
          advertisement(0x20, mac(0x55)).with_ttl(254), advertisement(0x60, {}),
          solicitation(host6, "2001:db8:1:0:1::1", "ff02::1:ff00:1", mac(0x55))}) {
        rig.exchange(lan, from_host(ignored, mac(0x55)), lan);
        EXPECT_EQ(mac_used_for(host6), peer_mac(lan));
    }
    ask(advertisement(0x20, mac(0x55), host6, "ff02::1"));
    EXPECT_EQ(mac_used_for(host6), mac(0x55));
}

TEST_F(Addresses, AreProbedForByHostsOnlyInTheRightForm) {
    const Seen answer =
        icmp_among(ask(solicitation("::", router6, "ff02::1:ff00:1", {})), 136).at(0);
    EXPECT_EQ(answer.destination, address("ff02::1"));
    EXPECT_EQ(answer.body.at(4) & 0x40, 0);
    EXPECT_THAT(ask(solicitation("::", router6)), IsEmpty()) << "it may not give a MAC address";
    EXPECT_THAT(ask(solicitation("::", router6, "ff02::1", {})), IsEmpty());
}

TEST_F(Addresses, OfIpv6HostsAreConfirmedByUnicast) {
    const Seen question = icmp_among(during(31s), 135).at(0);
    EXPECT_EQ(slice(question.frame, 0, 6) + question.destination, peer_mac(lan) + address(host6));
}

TEST_F(Addresses, OfRealHostsAreResolvedAmidAScanOfAbsentOnes) {
    for (unsigned i = 0; i < 1000; ++i) {
        rig[west].arrive(
            from(west, {{1002}}, {"2001:db8:2::7", fmt::format("2001:db8:1::1:{:x}", i)}));
        rig.now += 300us;
        rig.settle();
    }
    rig.now += 300us;
    const Ip wanted{"2001:db8:2::7", "2001:db8:1::7"};
    EXPECT_EQ(icmp_among(rig.exchange(west, from(west, {{1002}}, wanted), lan), 135).size(), 1);
    EXPECT_EQ(ask(advertisement(0x60, peer_mac(lan), "2001:db8:1::7")),
              Sent{to(lan, {}, wanted.with_ttl(63))});
}

TEST_F(Addresses, OfRealHostsAreResolvedThoughMadeUpOnesHaveFilledTheTable) {
    for (unsigned i = 0; i < 4200; ++i) {
        rig[lan].arrive(
            from_host(solicitation(fmt::format("2001:db8:1::1:{:x}", i).c_str(), router6)));
        rig.now += 1ms;
        if (i % 100 == 99) rig.settle();
    }
    EXPECT_EQ(rig.router->host.neighbours().list().size(), 3 + 4096);
    EXPECT_EQ(
        number_at(rig.exchange(west, from(west, {{1002}}, {.to = "198.18.1.7"}), lan).at(0), 12, 2),
        type_arp);
}

class Groups : public OnALan {
protected:
    /// A query of version 1 has no `more`.
    static Ip query(const char* group, const Bytes& more = {2, 125, 0, 0},
                    const char* source = "fe80::7") {
        Ip ip = with_icmp({source, "ff02::1", 1},
                          u8(130) + Bytes(3) + u16(500) + u16(0) + address(group) + more);
        ip.protocol = 0;
        ip.payload = Bytes{58, 0, 5, 2, 0, 0, 1, 0} + ip.payload;
        return ip;
    }
    Sent answers_to(const Ip& ip) {
        rig.take(lan);
        rig[lan].arrive(from_host(ip));
        return during(500ms);
    }
    /// The groups in a report of version 2, whose records must all be of one type.
    static std::set<Bytes> groups_in(const Seen& report, unsigned type) {
        EXPECT_EQ(report.source + report.destination, address(link_local) + address("ff02::16"));
        EXPECT_EQ(report.hop_by_hop + u8(report.ttl), (Bytes{58, 0, 5, 2, 0, 0, 1, 0, 1}));
        EXPECT_TRUE(report.has_right_checksum());
        std::set<Bytes> groups;
        for (std::size_t i = 0; i < number_at(report.body, 6, 2); ++i) {
            EXPECT_EQ(slice(report.body, 8 + 20 * i, 4), u8(type) + Bytes(3));
            groups.insert(slice(report.body, 12 + 20 * i, 16));
        }
        return groups;
    }

    const std::set<Bytes> joined{address("ff02::2"), address("ff05::2"), address("ff02::1:ff00:0"),
                                 address("ff02::1:ff00:1"), address("ff02::1:ff00:13")};
};

TEST_F(Groups, AreReportedAtStartAndToAQuery) {
    EXPECT_EQ(groups_in(icmp_among(at_start, 143).at(0), 4), joined);
    EXPECT_EQ(groups_in(icmp_among(answers_to(query("::")), 143).at(0), 2), joined);
    EXPECT_EQ(groups_in(icmp_among(answers_to(query("ff02::2")), 143).at(0), 2),
              std::set{address("ff02::2")});
    EXPECT_THAT(answers_to(query("ff02::99")), IsEmpty());
}

TEST_F(Groups, AreReportedAmidAStormOfOtherHostsArp) {
    for (unsigned i = 0; i < 1000; ++i) {
        rig[lan].arrive(
            arp(broadcast, 1, u16(0x0200) + u32(0x10000 + i), "198.18.1.7", "198.18.1.8"));
        rig.settle();
    }
    EXPECT_FALSE(icmp_among(answers_to(query("::")), 143).empty());
}

TEST_F(Groups, AreNotReportedToAQueryFromBeyondTheLink) {
    EXPECT_THAT(answers_to(query("::").with_ttl(2)), IsEmpty());
    EXPECT_THAT(answers_to(query("::", {2, 125, 0, 0}, host6)), IsEmpty());
}

TEST_F(Groups, AreReportedInVersion1ToAQuerierOfThatVersion) {
    std::set<Bytes> groups;
    for (const Seen& report : icmp_among(answers_to(query("::", {})), 131)) {
        EXPECT_EQ(report.destination, slice(report.body, 8));
        groups.insert(report.destination);
    }
    EXPECT_EQ(groups, joined);
}

TEST_F(Groups, FollowTheAddressesOfANewFile) {
    std::string text = sample_text(protected_tables);
    text.replace(text.find("1::1/64"), 4, "1::5");
    rig.router->installer.adopt(rig.router->installer.prepare(parse_router_file(text, "new")),
                                rig.now);
    EXPECT_EQ(slice(icmp_among(during(50ms), 143).at(0).body, 6),
              (u16(2) + Bytes{3, 0, 0, 0} + address("ff02::1:ff00:1") + Bytes{4, 0, 0, 0} +
               address("ff02::1:ff00:5")));
}

class RouterAdvertisements : public OnALan {
protected:
    static std::string text(const std::string& keys = R"("router_advertisements": true, )",
                            const char* port = "lan") {
        std::string file = sample_text(protected_tables);
        return file.insert(file.find(fmt::format(R"("name": "{}")", port)), keys);
    }
    RouterAdvertisements() : OnALan(text()) {}

    static Ip router_solicitation(const char* source) {
        return with_icmp({source, "ff02::2", 255}, u8(133) + Bytes(7));
    }
};

// RFC 4861 sections 4.2 and 4.6.
TEST_F(RouterAdvertisements, GiveTheRouterTheMtuAndThePrefixThreeTimesAndThenEveryFewMinutes) {
    const Seen first = icmp_among(at_start, 134).at(0);
    EXPECT_EQ(first.source + first.destination + u8(first.ttl),
              address(link_local) + address("ff02::1") + u8(255));
    EXPECT_TRUE(first.has_right_checksum());
    EXPECT_EQ(slice(first.body, 4),
              (Bytes{64, 0} + u16(1800) + Bytes(8) + Bytes{1, 1} + own_mac(lan) +
               Bytes{5, 1, 0, 0} + u32(1500) + Bytes{3, 4, 64, 0xc0} + u32(2592000) + u32(604800) +
               u32(0) + address("2001:db8:1::")));
    EXPECT_EQ(icmp_among(during(32s), 134).size(), 2);
    rig.advance(190s, 1s);
    EXPECT_THAT(icmp_among(rig.take(lan), 134), IsEmpty());
    rig.advance(411s, 1s);
    EXPECT_FALSE(icmp_among(rig.take(lan), 134).empty());
}

TEST_F(RouterAdvertisements, AnswerValidSolicitationsAndNoFloodOfThem) {
    rig[lan].arrive(from_host(router_solicitation("fe80::9").with_ttl(254)));
    EXPECT_THAT(during(600ms), IsEmpty());
    rig[lan].arrive(from_host(router_solicitation("fe80::9")));
    EXPECT_EQ(icmp_among(during(600ms), 134).at(0).destination, address("fe80::9"));
    for (int i = 0; i < 250; ++i) {
        rig[lan].arrive(from_host(router_solicitation("::")));
        rig.advance(10ms, 10ms);
    }
    EXPECT_EQ(icmp_among(rig.take(lan), 134).size(), 1);
}

TEST_F(RouterAdvertisements, EndWithALifetimeOfZero) {
    rig.router->installer.adopt(rig.router->installer.prepare(parse_router_file(text(""), "new")),
                                rig.now);
    EXPECT_EQ(number_at(icmp_among(during(50ms), 134).at(0).body, 6, 2), 0);
    during(40s);
    rig.advance(700s, 1s);
    EXPECT_THAT(icmp_among(rig.take(lan), 134), IsEmpty());
}

TEST_F(RouterAdvertisements, EndWithALastOneOnAPortThatIsRemoved) {
    RouterConfig next = parse_router_file(text(), "new");
    during(50ms);
    next.ports.pop_back();
    rig.router->installer.adopt(rig.router->installer.prepare(next), rig.now);
    EXPECT_EQ(number_at(icmp_among(during(50ms), 134).at(0).body, 6, 2), 0);
    EXPECT_FALSE(rig.router->plane.is_using(&rig[lan]));
}

TEST_F(RouterAdvertisements, WithdrawEveryPrefixThatIsRemoved) {
    RouterConfig next = parse_router_file(text(), "new");
    next.ports.back().addresses[1] = parse_interface_address("2001:db8:7::1/64");
    rig.router->installer.adopt(rig.router->installer.prepare(next), rig.now);
    during(50ms);
    next.ports.back().addresses.pop_back();
    next.ports.back().router_advertisements = false;
    rig.router->installer.adopt(rig.router->installer.prepare(next), rig.now);
    const auto withdrawn = [](const char* prefix) {
        return Bytes{3, 4, 64, 0xc0} + Bytes(12) + address(prefix);
    };
    EXPECT_EQ(slice(icmp_among(during(50ms), 134).at(0).body, 32),
              withdrawn("2001:db8:7::") + withdrawn("2001:db8:1::"));
}

TEST_F(RouterAdvertisements, AreOffUnlessALanWithIpv6AsksForThem) {
    EXPECT_THAT(icmp_among(RouterRig(text("")).take(lan), 134), IsEmpty());
    EXPECT_THAT(refusal_of([] {
                    parse_router_file(text(R"("router_advertisements": true, )", "west"), "f");
                }),
                testing::HasSubstr("only a LAN has hosts"));
    const RouterConfig config = parse_router_file(text(), "f");
    EXPECT_EQ(parse_router_file(format_router_file(config), "written"), config);
}

TEST(LinkLocalAddresses, MayBeTheSameOnSeveralPortsAndMayBeThoseOfGateways) {
    std::string text =
        sample_text(R"("routes": [{"prefix": "::/0", "port": "lan", "via": "fe80::99"}])");
    for (const std::string own : {R"("198.19.0.0/31")", R"("198.19.0.4/31")"})
        text.replace(text.find(own), own.size(), '[' + own + R"(, "fe80::1/64"])");
    RouterRig rig(text);
    for (const PortId port : {west, south}) {
        const Ip ping = with_icmp({"fe80::9", "fe80::1"}, u8(128) + Bytes(7));
        EXPECT_EQ(icmp_among(rig.exchange(port, from(port, {}, ping), port), 129).size(), 1);
    }
    const Ip answer = with_icmp(
        {"fe80::99", "fe80::ff:fe00:13", 255},
        u8(136) + Bytes(3) + u8(0xe0) + Bytes(3) + address("fe80::99") + Bytes{2, 1} + mac(0x99));
    rig.exchange(lan, from(lan, {}, answer), lan);
    EXPECT_EQ(slice(rig.exchange(west, from(west, {}, ipv6_packet()), lan).at(0), 0, 6), mac(0x99));
}

}  // namespace
}  // namespace pcycle::test
