// LSP ping against RFC 8029: requests and replies are built and read here byte by byte.
#include <gmock/gmock.h>

#include "control/oam/fec_validation.hpp"
#include "tests/unit/support/networks.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

constexpr unsigned v_flag = 1;
constexpr unsigned t_flag = 2;
constexpr unsigned old_mapping = 2;
constexpr unsigned detailed_mapping = 20;
constexpr unsigned by_ldp = 3;

Bytes tlv(unsigned type, const Bytes& value) {
    return u16(type) + u16(value.size()) + value + Bytes((4 - value.size() % 4) % 4);
}

/// Section 3.2. Type 14 is a generic IPv4 prefix, and 1 an LDP one.
Bytes prefix_fec(const std::string& prefix, unsigned length = 24, unsigned type = 14) {
    return tlv(type, address(prefix) + u8(length));
}
Bytes nil_fec_tlv() { return tlv(16, u32(0)); }
Bytes onward_fec() { return tlv(1, prefix_fec("198.18.2.0")); }
Bytes own_fec() { return tlv(1, prefix_fec("198.18.1.0")); }

/// Section 3.4 and appendix A.2. The protocol stands where a label's TTL would.
struct MappingTlv {
    unsigned type = detailed_mapping;
    std::string router = "198.19.0.0";
    /// Empty if the link is unnumbered.
    std::string interface = "198.19.0.0";
    std::vector<Entry> labels{{1000, by_ldp}};
    unsigned flags = 0;
    std::optional<unsigned> multipath_type{};
    Bytes multipath{};
    unsigned mtu = 1500;

    Bytes value() const {
        const Bytes head =
            u16(mtu) + u8((address(router).size() == 4 ? 1U : 3U) + (interface.empty() ? 1U : 0U)) +
            u8(flags) + address(router) + (interface.empty() ? u32(0) : address(interface));
        if (type == old_mapping)
            return head + u8(multipath_type.value_or(0)) + u8(0) + u16(multipath.size()) +
                   multipath + stack(labels);
        Bytes inner = labels.empty() ? Bytes() : tlv(2, stack(labels));
        if (multipath_type)
            inner = inner + tlv(1, u8(*multipath_type) + u16(multipath.size()) + u8(0) + multipath);
        return head + u16(0) + u16(inner.size()) + inner;
    }
    Bytes bytes() const { return tlv(type, value()); }
};

MappingTlv mapping_to_east(unsigned type, std::vector<Entry> labels = {{1007, 1}}) {
    return {type, "198.19.0.3", "198.19.0.3", std::move(labels)};
}

/// An IP packet with the Router Alert option (section 2.2), or without, and a UDP checksum.
Bytes echo_packet(Ip ip, bool has_alert) {
    ip.payload = with(ip.payload, 6, u16(checksum(ip.pseudo_header() + ip.payload)));
    if (!has_alert) return ip.bytes();
    if (ip.is_ipv6()) {
        ip.protocol = 0;
        ip.payload = Bytes{17, 0, 5, 2, 0, 69, 1, 0} + ip.payload;
        return ip.bytes();
    }
    Bytes header = with(slice(ip.bytes(), 0, 20), 0, u8(0x46)) + Bytes{0x94, 4, 0, 0};
    header = with(with(header, 2, u16(24 + ip.payload.size())), 10, u16(0));
    return with(header, 10, u16(checksum(header))) + ip.payload;
}

struct EchoRequest {
    Bytes tlvs = onward_fec();
    std::vector<Entry> labels{{1000, 1}};
    unsigned flags = 0;
    unsigned reply_mode = 2;
    unsigned version = 1;
    std::string source = "198.19.0.1";
    std::string destination = "127.0.0.7";

    Bytes message() const {
        return u16(version) + u16(flags) + u8(1) + u8(reply_mode) + u16(0) + u32(0xabcd) + u32(7) +
               u32(1) + u32(2) + Bytes(8) + tlvs;
    }
    Bytes frame() const {
        const Ip ip{source, destination, 1, 17, 0, 0, udp(49200, 3503, message())};
        return slice(from(west, labels, ip), 0, 14) + stack(labels) + echo_packet(ip, true);
    }
};

/// A request or reply that the router has sent.
struct SentEcho {
    explicit SentEcho(const Bytes& frame) {
        std::size_t at = 14;
        for (bool is_bottom = number_at(frame, 12, 2) != type_mpls; !is_bottom; at += 4) {
            labels.push_back(number_at(frame, at, 4) >> 12);
            ttls.push_back(frame.at(at + 3));
            is_bottom = (frame.at(at + 2) & 1) != 0;
        }
        ip = slice(frame, at);
        const bool is_ipv6 = ip.at(0) >> 4 == 6;
        const std::size_t header = is_ipv6 ? (ip.at(6) == 0 ? 48 : 40) : (ip.at(0) & 15U) * 4;
        options = slice(slice(ip, 0, header), is_ipv6 ? 40 : 20);
        message = slice(ip, header + 8, number_at(ip, header + 4, 2) - 8);
    }

    std::pair<int, int> codes() const { return {message.at(6), message.at(7)}; }
    std::vector<Bytes> values_of(unsigned type) const {
        std::vector<Bytes> values;
        for (std::size_t at = 32; at < message.size();
             at += 4 + (number_at(message, at + 2, 2) + 3) / 4 * 4) {
            if (number_at(message, at, 2) == type)
                values.push_back(slice(message, at + 4, number_at(message, at + 2, 2)));
        }
        return values;
    }

    std::vector<unsigned> labels;
    std::vector<unsigned> ttls;
    Bytes ip;
    Bytes options;
    Bytes message;
};

constexpr std::string_view lsp_ping_tables = R"(
"bypasses": [{"name": "round", "out": [900], "port": "south"},
             {"name": "split", "paths": [{"out": [901], "port": "south"}, {"out": [902], "port": "south"}]}],
"labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"},
           {"in": 1001, "out": [], "port": "east"}, {"in": 1002},
           {"in": 1003, "out": [1037], "port": "east", "bypass": "split"},
           {"in": 1004, "out": [], "port": "lan"}],
"routes": [{"prefix": "198.18.2.0/24", "out": [1007], "port": "east", "bypass": "round"},
           {"prefix": "198.18.3.0/24", "out": [1037], "port": "east"},
           {"prefix": "198.18.9.0/24", "out": [300], "port": "west"},
           {"prefix": "2001:db8:9::/64", "out": [300], "port": "west"}])";

class LspPing : public testing::Test {
protected:
    using Codes = std::pair<int, int>;
    using Values = std::vector<Bytes>;

    explicit LspPing(const std::string& more = "")
        : rig(sample_text(more + std::string(lsp_ping_tables))) {}

    SentEcho reply_to(const EchoRequest& request) {
        return SentEcho(rig.exchange(west, request.frame(), west).at(0));
    }
    Codes codes_for(const EchoRequest& request) { return reply_to(request).codes(); }
    bool is_answered(const EchoRequest& request) {
        return !rig.exchange(west, request.frame(), west).empty();
    }
    void cut_east() {
        rig[east].carrier = false;
        rig.advance(20ms, 1ms);
    }

    SentEcho ping(std::uint8_t ttl) {
        question = rig.router->pinger.send_request(rig.router->tables.current(),
                                                   parse_address("198.18.2.7"), ttl, rig.now);
        rig.settle();
        return SentEcho(rig.take(east).at(0));
    }
    /// Answers as the router beyond east, and returns what the router sends next.
    Sent answer(const SentEcho& request, unsigned code, const Bytes& tlvs = {}) {
        const Bytes message =
            with(slice(request.message, 0, 32), 4, Bytes{2, 2} + u8(code) + u8(1)) + tlvs;
        return rig.exchange(
            east,
            from(east, {},
                 {.from = "198.19.0.3", .to = "198.19.0.2", .payload = udp(3503, 3503, message)}),
            east);
    }

    RouterRig rig;
    std::shared_ptr<const Pinger::Ping> question;
};

TEST_F(LspPing, EitherMappingIsAnsweredInItsOwnForm) {
    for (const unsigned type : {old_mapping, detailed_mapping}) {
        const EchoRequest request{onward_fec() + MappingTlv{type}.bytes()};
        const SentEcho reply = reply_to(request);
        EXPECT_EQ(reply.codes(), Codes(8, 1));
        EXPECT_EQ(slice(reply.message, 8, 16), slice(request.message(), 8, 16));
        EXPECT_EQ(slice(reply.message, 32), mapping_to_east(type).bytes());
    }
}

TEST_F(LspPing, APoppedLabelShowsAsImplicitNull) {
    const Bytes mapping = MappingTlv{.labels = {{1001}, {77}}}.bytes();
    const SentEcho reply = reply_to({onward_fec() + mapping, {{1001, 1}, {77}}});
    EXPECT_EQ(reply.codes(), Codes(8, 2));
    EXPECT_EQ(reply.values_of(detailed_mapping),
              Values{mapping_to_east(detailed_mapping, {{3, 1}, {77, 1}}).value()});
}

TEST_F(LspPing, AMappingForAnotherInterfaceOrLabelIsAMismatch) {
    for (const unsigned type : {old_mapping, detailed_mapping}) {
        for (const MappingTlv& mapping : {MappingTlv{.type = type, .router = "198.19.7.7"},
                                          MappingTlv{.type = type, .interface = "198.19.0.4"},
                                          MappingTlv{.type = type, .labels = {{1005}}}}) {
            const SentEcho reply = reply_to({onward_fec() + mapping.bytes()});
            EXPECT_EQ(reply.codes(), Codes(5, 1));
            EXPECT_EQ(slice(reply.message, 32),
                      tlv(7, u32(1 << 24) + address("198.19.0.0") + address("198.19.0.0") +
                                 stack({{1000, 1}})));
        }
    }
    EXPECT_EQ(codes_for({own_fec() + MappingTlv{}.bytes(), {{1002, 1}}}), Codes(5, 1));
    EXPECT_EQ(codes_for({own_fec() + MappingTlv{.labels = {{1002}}}.bytes(), {{1002, 1}}}),
              Codes(3, 1));
    EXPECT_EQ(codes_for({own_fec() + MappingTlv{.labels = {{3}}}.bytes(), {}}), Codes(3, 1));
}

TEST_F(LspPing, TheTwoSpecialAddressesLeaveOutChecks) {
    MappingTlv mapping{.router = "127.0.0.1", .interface = ""};
    const SentEcho reply = reply_to({onward_fec() + mapping.bytes()});
    EXPECT_EQ(reply.codes(), Codes(6, 1));
    EXPECT_EQ(reply.values_of(7).size(), 1);
    EXPECT_EQ(reply.values_of(detailed_mapping).size(), 1);
    mapping.labels = {{1005}};
    EXPECT_EQ(codes_for({onward_fec() + mapping.bytes()}), Codes(5, 1));
    mapping.router = "224.0.0.2";
    EXPECT_EQ(codes_for({.tlvs = own_fec() + mapping.bytes(), .flags = v_flag}), Codes(8, 1));
    EXPECT_EQ(codes_for({own_fec() + mapping.bytes(), {{1002, 1}}}), Codes(3, 1));
}

TEST_F(LspPing, TheIFlagAsksForTheInterfaceAndTheWholeStack) {
    const std::vector<Entry> labels{{1002, 9}, {1000, 1}};
    const SentEcho reply =
        reply_to({onward_fec() + MappingTlv{.labels = labels, .flags = 2}.bytes(), labels});
    EXPECT_EQ(reply.codes(), Codes(8, 1));
    EXPECT_EQ(slice(reply.values_of(7).at(0), 12), stack(labels));
}

TEST_F(LspPing, TheVFlagHasATransitRouterValidateTheFec) {
    const auto validated = [&](const Bytes& fecs, unsigned flags = v_flag) {
        return codes_for({.tlvs = tlv(1, fecs) + MappingTlv{}.bytes(), .flags = flags});
    };
    EXPECT_EQ(validated(prefix_fec("198.18.2.0")), Codes(8, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.66.0")), Codes(4, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.66.0"), 0), Codes(8, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.3.0")), Codes(10, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.1.0")), Codes(10, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.2.0", 24, 1)), Codes(12, 1));
    EXPECT_EQ(validated(tlv(3, Bytes(20))), Codes(4, 1));
    EXPECT_EQ(validated(nil_fec_tlv() + prefix_fec("198.18.66.0")), Codes(8, 1));
    EXPECT_EQ(validated(prefix_fec("198.18.2.0") + nil_fec_tlv()), Codes(10, 1));
}

TEST_F(LspPing, AFecIsFoundByItsDepthWhichCountsImplicitNulls) {
    const Bytes fecs = tlv(1, prefix_fec("198.18.66.0") + prefix_fec("198.18.2.0"));
    EXPECT_EQ(
        codes_for({fecs + MappingTlv{.labels = {{1000}, {77}}}.bytes(), {{1000, 1}, {77}}, v_flag}),
        Codes(4, 2));
    EXPECT_EQ(codes_for({fecs + MappingTlv{.labels = {{1000}, {3}}}.bytes(), {{1000, 1}}, v_flag}),
              Codes(4, 2));
    EXPECT_EQ(codes_for({fecs + MappingTlv{.labels = {{3}, {1000}}}.bytes(), {{1000, 1}}, v_flag}),
              Codes(8, 1));
}

TEST_F(LspPing, TheEgressChecksEachFecOfTheStack) {
    const Bytes own = prefix_fec("198.18.1.0");
    const Bytes by_protocol = tlv(1, prefix_fec("198.18.1.0", 24, 1));
    EXPECT_EQ(codes_for({onward_fec(), {{1002}}}), Codes(4, 1));
    EXPECT_EQ(codes_for({onward_fec(), {{1002}}, v_flag}), Codes(10, 1));
    EXPECT_EQ(codes_for({by_protocol, {{1002}}}), Codes(3, 1));
    EXPECT_EQ(codes_for({by_protocol, {{1002}}, v_flag}), Codes(12, 1));
    EXPECT_EQ(codes_for({tlv(1, prefix_fec("198.18.66.0") + own), {{1002}, {1002}}}), Codes(4, 2));
    EXPECT_EQ(codes_for({tlv(1, own + nil_fec_tlv()), {{1002}, {0}}}), Codes(3, 2));
    EXPECT_EQ(codes_for({tlv(1, own + nil_fec_tlv()), {{1002}, {1002}}}), Codes(10, 1));
    EXPECT_EQ(codes_for({tlv(1, nil_fec_tlv()), {{1002}}}), Codes(3, 1));
}

TEST_F(LspPing, ALabelThatLeadsNowhereIsReportedAtItsDepth) {
    EXPECT_EQ(codes_for({onward_fec(), {{1002, 9}, {4444, 1}, {77}}}), Codes(11, 2));
    EXPECT_EQ(codes_for({onward_fec(), {{1004, 1}}}), Codes(9, 1));
    EXPECT_EQ(codes_for({own_fec(), {{1004, 1}}}), Codes(3, 1));
    cut_east();
    EXPECT_EQ(codes_for({onward_fec(), {{1001, 1}}}), Codes(9, 1));
}

TEST_F(LspPing, TheRouterAlertLabelIsPopped) {
    EXPECT_EQ(codes_for({onward_fec() + MappingTlv{}.bytes(), {{1, 1}, {1000}}}), Codes(8, 1));
    EXPECT_EQ(codes_for({own_fec(), {{1, 1}, {1002}}}), Codes(3, 1));
}

TEST_F(LspPing, TheTFlagAndTheReplyModeCanAskForSilence) {
    EXPECT_FALSE(is_answered({own_fec(), {{1002, 2}}, t_flag}));
    EXPECT_TRUE(is_answered({own_fec(), {{1002, 1}}, t_flag}));
    EXPECT_FALSE(is_answered({.reply_mode = 1}));
    EXPECT_EQ(number_at(reply_to({.flags = 0xffff}).message, 2, 2), 0);
}

TEST_F(LspPing, ReplyModeThreeHasTheRouterAlertOptionAndLabel) {
    const SentEcho plain = reply_to({.reply_mode = 3});
    EXPECT_EQ(plain.options, (Bytes{0x94, 4, 0, 0}));
    EXPECT_EQ(checksum(slice(plain.ip, 0, 24)), 0);
    EXPECT_THAT(reply_to({.reply_mode = 3, .source = "198.18.9.9"}).labels,
                testing::ElementsAre(1, 300));
    EXPECT_THAT(reply_to({.source = "198.18.9.9"}).labels, testing::ElementsAre(300));
    EXPECT_EQ(reply_to({}).options, Bytes());
}

TEST_F(LspPing, TheReplyHasTheTosAndThePaddingThatWereAskedFor) {
    EXPECT_EQ(reply_to({onward_fec() + tlv(10, u32(0xb8000000))}).ip.at(1), 0xb8);
    EXPECT_EQ(reply_to({onward_fec() + tlv(3, Bytes(9, 2))}).values_of(3), Values{Bytes(9, 2)});
    EXPECT_EQ(reply_to({onward_fec() + tlv(3, Bytes(9, 1))}).values_of(3), Values());
}

TEST_F(LspPing, WhatIsMalformedGetsCodeOne) {
    for (const Bytes& tlvs :
         {Bytes(), tlv(1, {}), slice(onward_fec(), 0, 10), tlv(1, prefix_fec("198.18.2.0", 33)),
          tlv(1, tlv(16, Bytes(8))), onward_fec() + tlv(3, {}), onward_fec() + tlv(10, Bytes(8)),
          onward_fec() + MappingTlv{}.bytes() + MappingTlv{old_mapping}.bytes(),
          onward_fec() + tlv(old_mapping, with(MappingTlv{old_mapping}.value(), 14, u16(8))),
          onward_fec() + tlv(detailed_mapping, with(MappingTlv{}.value(), 2, u8(9)))})
        EXPECT_EQ(codes_for({tlvs}), Codes(1, 0));
    EXPECT_EQ(codes_for({.version = 2}), Codes(1, 0));
}

TEST_F(LspPing, OnlyMandatoryTlvsThatAreNotUnderstoodComeBack) {
    const SentEcho reply = reply_to({onward_fec() + tlv(99, u8(1)) + tlv(0x8001, u32(2))});
    EXPECT_EQ(reply.codes(), Codes(2, 0));
    EXPECT_EQ(reply.values_of(9), Values{tlv(99, u8(1))});
    EXPECT_EQ(codes_for({onward_fec() + tlv(0x8001, u32(2))}), Codes(8, 1));
    EXPECT_EQ(codes_for({tlv(1, tlv(999, u32(0)))}), Codes(2, 0));
}

TEST_F(LspPing, OnePathTakesAllTheAddressesOffered) {
    for (const unsigned type : {old_mapping, detailed_mapping}) {
        MappingTlv asked{
            .type = type, .multipath_type = 8, .multipath = address("127.2.1.0") + u32(0x87ff0ffc)};
        MappingTlv expected = mapping_to_east(type);
        expected.multipath_type = 8;
        expected.multipath = asked.multipath;
        EXPECT_EQ(reply_to({onward_fec() + asked.bytes()}).values_of(type),
                  Values{expected.value()});
        asked.multipath = address("127.2.1.0") + u32(0);
        expected.multipath_type = 0;
        expected.multipath = {};
        EXPECT_EQ(reply_to({onward_fec() + asked.bytes()}).values_of(type),
                  Values{expected.value()});
    }
}

TEST_F(LspPing, ASplitDetourNamesTheAddressesThatTakeEachPath) {
    cut_east();
    const MappingTlv asked{.type = old_mapping,
                           .labels = {{1003}},
                           .multipath_type = 4,
                           .multipath = address("127.1.1.1") + address("127.1.1.20")};
    const Values paths =
        reply_to({onward_fec() + asked.bytes(), {{1003, 1}}}).values_of(old_mapping);
    ASSERT_EQ(paths.size(), 2);
    EXPECT_EQ(number_at(paths[0], 14, 2) + number_at(paths[1], 14, 2), 20 * 4);
    for (const Bytes& path : paths) {
        const std::size_t labels_at = 16 + number_at(path, 14, 2);
        for (std::size_t at = 16; at < labels_at; at += 4) {
            const EchoRequest request{.labels = {{1003, 9}},
                                      .destination = fmt::format("127.1.1.{}", path[at + 3])};
            EXPECT_EQ(SentEcho(rig.exchange(west, request.frame(), south).at(0)).labels.at(0),
                      number_at(path, labels_at, 4) >> 12);
        }
    }
}

TEST_F(LspPing, TheMergePointOfADetourFindsNoMismatch) {
    MappingTlv entrance{detailed_mapping, "198.19.7.7", "198.19.7.7", {{900, 1}, {1000, 1}}};
    EXPECT_EQ(codes_for({onward_fec() + entrance.bytes()}), Codes(8, 1));
    entrance.labels.back().label = 1005;
    EXPECT_EQ(codes_for({onward_fec() + entrance.bytes()}), Codes(5, 1));
}

TEST_F(LspPing, TheFirstReleaseCanStillTraceThoughItRepeatsItsOwnMapping) {
    const MappingTlv first_hop{detailed_mapping, "198.19.7.7", "198.19.7.7", {{555, 1}}};
    const Bytes message =
        EchoRequest{tlv(1, prefix_fec("198.18.2.7", 32)) + first_hop.bytes()}.message();
    const Ip ip{"198.18.9.9", "127.0.0.1", 1, 17, 0, 0, udp(3503, 3503, message)};
    const Bytes without_identification = with(from(west, {{1000, 1}}, ip), 22, u16(0));
    EXPECT_EQ(SentEcho(rig.exchange(west, without_identification, west).at(0)).codes(),
              Codes(8, 1));
}

TEST_F(LspPing, ARequestIsAsSectionFourThreeHasIt) {
    const SentEcho request = ping(255);
    EXPECT_THAT(request.ttls, testing::ElementsAre(255));
    EXPECT_EQ(request.options, (Bytes{0x94, 4, 0, 0}));
    EXPECT_EQ(request.ip.at(8), 1);
    EXPECT_EQ(request.ip.at(16), 127);
    EXPECT_EQ(slice(request.message, 0, 8), (Bytes{0, 1, 0, 0, 1, 2, 0, 0}));
    EXPECT_EQ(slice(request.message, 32), tlv(1, prefix_fec("198.18.2.7", 32)));
}

TEST_F(LspPing, ATracerouteCarriesEachHopsMappingToTheNext) {
    const SentEcho first = ping(1);
    EXPECT_EQ(first.values_of(detailed_mapping), Values{mapping_to_east(detailed_mapping).value()});
    const MappingTlv next{old_mapping, "198.19.128.9", "198.19.7.7", {{555, by_ldp}}};
    answer(first, 8, next.bytes());
    EXPECT_EQ(question->answer.value().downstream.value().labels, LabelStack{Label{555}});
    EXPECT_EQ(ping(2).values_of(old_mapping), Values{next.value()});
    // The second hop stays silent.
    const MappingTlv all_routers{.router = "224.0.0.2", .interface = "", .labels = {}, .mtu = 0};
    EXPECT_EQ(ping(3).values_of(detailed_mapping), Values{all_routers.value()});
}

TEST_F(LspPing, ARouterThatKnowsNoDetailedMappingIsAskedWithTheOldOneAndThenWithNone) {
    const SentEcho second(answer(ping(1), 2).at(0));
    EXPECT_FALSE(question->answer);
    EXPECT_EQ(slice(second.message, 48), mapping_to_east(old_mapping).bytes());
    const SentEcho third(answer(second, 2).at(0));
    EXPECT_EQ(slice(third.message, 48), Bytes());
    EXPECT_EQ(answer(third, 2), Sent());
    EXPECT_EQ(question->answer.value().code, lsp_ping::Code::unknown_tlv);
}

TEST_F(LspPing, CodeFourteenStandsForTheCodeInTheMapping) {
    answer(ping(1), 14, tlv(detailed_mapping, with(MappingTlv{}.value(), 12, Bytes{8, 1})));
    EXPECT_EQ(question->answer.value().code, lsp_ping::Code::switched);
}

TEST(FecValidation, APlannedLabelBelongsToTheLoopbackOfItsEgressAlone) {
    const RouterConfig router = plan_of(lettered("AB BC CD DE EA"), Scheme::frr).routers[0];
    const pcycle::RunningConfig running(router, {std::make_shared<LspStates>(1, 0)});
    const Rib rib(running.config, running.entries, running.runtime);
    // The planner's label for an egress is 1000 plus its position. A is on the way to B and to E.
    for (const unsigned egress : {1U, 4U}) {
        for (unsigned asked = 0; asked < 5; ++asked) {
            const lsp_ping::Fec fec{Prefix::host(router.map->loopbacks[asked])};
            EXPECT_EQ(validate_fec(router, rib, fec, Label{1000 + egress}) == lsp_ping::Code::none,
                      asked == egress);
        }
    }
}

class LspPingOverIpv6 : public LspPing {
protected:
    LspPingOverIpv6() : LspPing(R"("loopback": "2001:db8:ff::1",)") {}

    const Bytes alert{17, 0, 5, 2, 0, 69, 1, 0};
};

TEST_F(LspPingOverIpv6, ARequestBehindItsRouterAlertIsAnswered) {
    EchoRequest request{.source = "2001:db8:9::9", .destination = "::ffff:127.0.0.7"};
    EXPECT_EQ(codes_for(request), Codes(8, 1));
    request.tlvs = tlv(1, prefix_fec("2001:db8:1::", 64, 15));
    request.labels = {{1002}};
    request.reply_mode = 3;
    const SentEcho reply = reply_to(request);
    EXPECT_EQ(reply.codes(), Codes(3, 1));
    EXPECT_EQ(reply.options, alert);
}

TEST_F(LspPingOverIpv6, ARequestHasTheRouterAlertAndIsRepeatedOnceWithout) {
    const SentEcho request = ping(255);
    EXPECT_EQ(request.options, alert);
    EXPECT_EQ(slice(request.ip, 24, 13), slice(address("::ffff:127.0.0.0"), 0, 13));
    rig.advance(1s, 10ms);
    const Sent later = rig.take(east);
    ASSERT_EQ(later.size(), 1);
    EXPECT_EQ(SentEcho(later[0]).options, Bytes());
}

}  // namespace
}  // namespace pcycle::test
