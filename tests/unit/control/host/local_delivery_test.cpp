// What the router answers to packets for itself, and to packets that it cannot deliver.
#include "tests/unit/support/lan_rig.hpp"

namespace pcycle::test {
namespace {

class PacketsForTheRouter : public OnALan {
protected:
    /// The part of the packet's payload from `offset` on, as a fragment.
    static Ip piece(Ip ip, std::size_t offset, std::size_t size, unsigned identification = 7) {
        const bool has_more = offset + size < ip.payload.size();
        ip.payload = slice(ip.payload, offset, size);
        ip.fragment = static_cast<unsigned>(offset / 8) | (has_more ? 0x2000 : 0);
        if (!ip.is_ipv6()) return ip;
        ip.payload = u8(ip.protocol) + u8(0) + u16(offset | (has_more ? 1 : 0)) +
                     u32(identification) + ip.payload;
        ip.protocol = 44;
        return ip;
    }
    static Ip behind(unsigned type, const Bytes& header, Ip ip) {
        ip.payload = u8(ip.protocol) + header + ip.payload;
        ip.protocol = type;
        return ip;
    }
    /// The type, the code and the four bytes after the checksum of the one answer, if there is one.
    Bytes error_for(const Ip& ip) {
        const Sent sent = ask(ip);
        if (sent.size() != 1) return {};
        const Seen error(sent[0]);
        EXPECT_TRUE(error.has_right_checksum());
        return slice(error.body, 0, 2) + slice(error.body, 4, 4);
    }
};

TEST_F(PacketsForTheRouter, AreReassembledInAnyOrderAndAnsweredInFragments) {
    for (const Ip& request : {ping(host4, router4, 3000), ping(host6, router6, 3000)}) {
        for (const std::size_t offset : {2400U, 0U, 0U})
            EXPECT_EQ(ask(piece(request, offset, 1200)), Sent{});
        Bytes reply;
        for (const Bytes& each : ask(piece(request, 1200, 1200))) {
            EXPECT_LE(each.size(), 14 + 1280);
            EXPECT_EQ(request.is_ipv6() ? number_at(each, 56, 2) & 0xfff8
                                        : (number_at(each, 20, 2) & 0x1fff) * 8,
                      reply.size());
            reply = reply + slice(Seen(each).body, request.is_ipv6() ? 8 : 0);
        }
        EXPECT_EQ(slice(reply, 4), slice(request.payload, 4));
    }
}

TEST_F(PacketsForTheRouter, AreDiscardedIfTheirFragmentsOverlap) {
    const Ip request = ping(host6, router6, 40);
    for (const Ip& each : {piece(request, 0, 16), piece(request, 8, 16), piece(request, 16, 32)})
        EXPECT_EQ(ask(each), Sent{});
    EXPECT_EQ(icmp_among(ask(piece(request, 0, 48)), 129).size(), 1) << "RFC 6946";
    EXPECT_EQ(error_for(piece(request, 0, 12, 8)), (Bytes{4, 0} + u32(4)))
        << "not a multiple of 8 bytes";
}

TEST_F(PacketsForTheRouter, AreReassembledAmidAFloodOfFirstFragments) {
    const Ip request = ping(host6, router6, 40);
    for (unsigned id = 100; id < 400; ++id) {
        rig.now += 1ms;
        ask(piece(request, 0, 16, id));
    }
    ask(piece(request, 0, 16));
    EXPECT_EQ(icmp_among(ask(piece(request, 16, 32)), 129).size(), 1);
}

TEST_F(PacketsForTheRouter, AreNotPushedOutByFragmentsFromAnotherPort) {
    const Ip whole = ping(host4, router4, 64);
    ask({host4, router4, 64, 1, 0, 0x2000, slice(whole.payload, 0, 32)});
    during(10ms);
    for (unsigned i = 0; i < 300; ++i) {
        const std::string source = fmt::format("198.18.{}.{}", 8 + i / 200, 1 + i % 200);
        rig.exchange(west, from(west, {}, {source, router4, 64, 17, 0, 5, Bytes(8)}), west);
        rig.now += 100us;
    }
    EXPECT_EQ(icmp_among(ask({host4, router4, 64, 1, 0, 4, slice(whole.payload, 32)}), 0).size(),
              1);
}

TEST_F(PacketsForTheRouter, ThatStayIncompleteAreReportedAfterAMinute) {
    ask(piece(ping("198.18.2.7", router4, 40), 0, 16));
    ask(piece(ping("198.18.2.8", router4, 40), 16, 32));
    rig.advance(59s, 100ms);
    EXPECT_EQ(rig.take(east), Sent{});
    rig.advance(2s, 100ms);
    const Sent sent = rig.take(east);
    ASSERT_EQ(sent.size(), 1) << "only where the first fragment came";
    EXPECT_EQ(slice(sent[0], 38, 2), (Bytes{11, 1}));
}

TEST_F(PacketsForTheRouter, AreAnsweredInFragmentsWhereTheRouteBackIsNarrower) {
    const Sent sent =
        rig.exchange(east, from(east, {}, ping("2001:db8:2::7", router6, 1452)), east);
    ASSERT_EQ(sent.size(), 2);
    EXPECT_LE(sent[0].size(), 14 + 4 + 1492);
}

TEST_F(PacketsForTheRouter, MayBePingsToItsGroups) {
    for (const char* group : {"ff02::1", "ff02::2", "ff02::1:ff00:1"}) {
        EXPECT_EQ(icmp_among(ask(ping(host6, group)), 129).at(0).source, address(router6));
        EXPECT_EQ(icmp_among(ask(ping("fe80::9", group)), 129).at(0).source, address(link_local));
    }
    EXPECT_EQ(ask(ping(host6, "ff02::99")), Sent{});
}

TEST_F(PacketsForTheRouter, GetAResetIfTheyAreTcp) {
    const auto segment = [](Ip ip, unsigned flags) {
        ip.protocol = 6;
        ip.payload = u16(4000) + u16(80) + u32(1000) + u32(77) + u8(0x50) + u8(flags) + Bytes(6);
        ip.payload = with(ip.payload, 16, u16(checksum(ip.pseudo_header() + ip.payload)));
        return ip;
    };
    for (const Ip& ip : {Ip{host4, router4}, Ip{host6, router6}}) {
        const Seen to_syn(ask(segment(ip, 0x02)).at(0));
        EXPECT_EQ(slice(to_syn.body, 0, 14),
                  u16(80) + u16(4000) + u32(0) + u32(1001) + u16(0x5014));
        EXPECT_TRUE(to_syn.has_right_checksum());
        EXPECT_EQ(slice(Seen(ask(segment(ip, 0x10)).at(0)).body, 4, 10),
                  u32(77) + u32(0) + u16(0x5004));
        EXPECT_EQ(ask(segment(ip, 0x04)), Sent{});
    }
}

TEST_F(PacketsForTheRouter, GetAnErrorForAnUnknownProtocolOrPort) {
    EXPECT_EQ(error_for({host4, router4, 64, 253}), (Bytes{3, 2} + u32(0)));
    EXPECT_EQ(error_for({host6, router6, 64, 253}), (Bytes{4, 1} + u32(6)));
    EXPECT_EQ(error_for({host6, router6, 64, 59}), Bytes()) << "no next header";
    EXPECT_EQ(error_for({host4, router4}), (Bytes{3, 3} + u32(0)));
    EXPECT_EQ(error_for({host4, router4, 64, 17, 0, 0, with(udp(), 6, u16(1))}), Bytes())
        << "a wrong checksum";
    EXPECT_EQ(error_for({host6, "ff02::1", 64, 253}), Bytes());
}

// RFC 8200 section 4.
TEST_F(PacketsForTheRouter, HaveTheirExtensionHeadersObeyed) {
    const Ip request = ping(host6, router6);
    const auto option = [](unsigned type) { return u8(0) + u8(type) + u8(4) + Bytes(4); };
    EXPECT_EQ(error_for(behind(0, option(0x1e), behind(60, option(1), request))).at(0), 129);
    EXPECT_EQ(error_for(behind(60, option(0x5e), request)), Bytes());
    EXPECT_EQ(error_for(behind(60, option(0xde), request)), (Bytes{4, 2} + u32(42)));
    EXPECT_EQ(error_for(behind(60, option(0x9e), ping(host6, "ff02::1"))), (Bytes{4, 2} + u32(42)));
    EXPECT_EQ(error_for(behind(60, option(0xde), ping(host6, "ff02::1"))), Bytes());
    EXPECT_EQ(error_for(behind(60, option(1), behind(0, option(1), request))),
              (Bytes{4, 1} + u32(40)));
    EXPECT_EQ(error_for(behind(43, Bytes{0, 0, 1} + Bytes(4), request)), (Bytes{4, 0} + u32(42)));
    EXPECT_EQ(error_for(behind(43, Bytes(7), request)).at(0), 129) << "no segment is left";
    EXPECT_EQ(ask(piece(solicitation(host6, router6, router6), 0, 32)), Sent{}) << "RFC 6980";
}

TEST_F(PacketsForTheRouter, AreRefusedWithASourceRouteToFollowOrAMalformedOption) {
    const auto answer_to = [&](const Bytes& option) {
        const Bytes plain = ping(host4, router4).bytes();
        Bytes header =
            with(with(slice(plain, 0, 20), 0, Bytes{0x47, 0} + u16(plain.size() + 8)), 10, u16(0)) +
            option + address("198.18.2.7") + u8(0);
        header = with(header, 10, u16(checksum(header)));
        const Sent sent = rig.exchange(
            lan, own_mac(lan) + peer_mac(lan) + u16(type_ipv4) + header + slice(plain, 20), lan);
        const Bytes body = Seen(sent.at(0)).body;
        return Bytes{body.at(0), body.at(1), body.at(4)};
    };
    EXPECT_EQ(answer_to({131, 7, 4}), (Bytes{3, 5, 0}));
    EXPECT_EQ(answer_to({131, 7, 8}), (Bytes{0, 0, 0})) << "the route ends here";
    EXPECT_EQ(answer_to({7, 9, 4}), (Bytes{12, 0, 20})) << "RFC 1812 section 4.3.3.5";
}

using UndeliverablePackets = PacketsForTheRouter;

TEST_F(UndeliverablePackets, GetNoErrorIfTheyAreErrorsBehindExtensionHeaders) {
    const Bytes padding = Bytes{0, 1, 4} + Bytes(4);
    EXPECT_EQ(error_for(behind(60, padding, ping(host6, "2001:db8:2::7")).with_ttl(1)).at(0), 3);
    EXPECT_EQ(
        error_for(behind(60, padding, with_icmp({host6, "2001:db8:2::7", 1}, u8(1) + Bytes(47)))),
        Bytes());
    EXPECT_EQ(error_for(with_icmp({host6, "2001:db8:2::7", 1}, u8(137) + Bytes(47))), Bytes());
}

TEST_F(UndeliverablePackets, ForAHostThatDoesNotAnswerAreReportedToTheirSender) {
    rig[west].arrive(from(west, {{1002}}, {"198.18.2.7", "198.18.1.77"}));
    rig[west].arrive(from(west, {{1002}}, {"2001:db8:2::7", "2001:db8:1::77"}));
    during(4s);
    const Sent sent = rig.take(east);
    ASSERT_EQ(sent.size(), 2);
    EXPECT_EQ(slice(sent[0], 30, 10), (address(router4) + address("198.18.2.7") + Bytes{3, 1}));
    EXPECT_EQ(slice(sent[1], 26, 34), (address(router6) + address("2001:db8:2::7") + Bytes{1, 3}));
}

TEST_F(UndeliverablePackets, ForALanThatIsDownAreReportedToTheirSender) {
    rig[lan].carrier = false;
    during(20ms);
    EXPECT_EQ(
        slice(rig.exchange(west, from(west, {{1002}}, {"198.18.2.7", host4}), east).at(0), 38, 2),
        (Bytes{3, 0}));
}

TEST(PacketsForAnUnusedAddressOfALink, AreNotSentBackOntoIt) {
    std::string text = sample_text(protected_tables);
    text.replace(text.find(R"("198.19.0.0/31")"), 15, R"(["198.19.0.0/31", "2001:db8:e::1/64"])");
    RouterRig rig(text);
    const Sent sent = rig.exchange(west, from(west, {}, {"2001:db8:e::2", "2001:db8:e::77"}), west);
    ASSERT_EQ(sent.size(), 1);
    EXPECT_EQ(slice(Seen(sent[0]).body, 0, 2), (Bytes{1, 3})) << "RFC 4443 section 3.1";
    EXPECT_EQ(rig.exchange(lan, from(lan, {}, {"2001:db8:1::9", "2001:db8:e::77"}), west).size(),
              1);
}

TEST(PacketsPoppedOntoALan, AreDroppedIfTheyAreMartians) {
    RouterRig rig(sample_text(R"("labels": [{"in": 1003, "out": [], "port": "lan"}])"));
    rig.introduce_host();
    for (const Ip& ip :
         {Ip{"169.254.1.1", "198.18.1.9"}, Ip{.to = "127.0.0.1"}, Ip{.to = "198.18.1.255"},
          Ip{"fe80::5", "2001:db8:1::9"}, Ip{"2001:db8:2::7", "fe80::99"}})
        EXPECT_THAT(rig.exchange(west, from(west, {{1003}}, ip), lan), testing::IsEmpty())
            << ip.from << " to " << ip.to;
    EXPECT_EQ(rig.exchange(west, from(west, {{1003}}, {.to = "198.18.1.9"}), lan).size(), 1);
}

TEST(LspPingsOnALinkLocalLink, AreAnsweredFromAnAddressThatRoutersForward) {
    std::string text = sample_text(protected_tables);
    text.replace(text.find("198.19.0.0/31"), 10, "169.254.0.0");
    text.replace(text.find("198.19.0.1"), 10, "169.254.0.1");
    RouterRig rig(text);
    const Ip request{.from = "198.18.2.7",
                     .to = "127.0.0.1",
                     .ttl = 1,
                     .payload = udp(4000, 3503, u16(1) + u16(0) + Bytes{1, 2} + Bytes(26))};
    EXPECT_EQ(rig.exchange(west, from(west, {{1002}}, request), east).size(), 1);
}

}  // namespace
}  // namespace pcycle::test
