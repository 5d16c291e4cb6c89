// Keys, and what a stranger on a port can do to a router.
#include <gmock/gmock.h>

#include "control/recovery/notice.hpp"
#include "dataplane/liveness/bfd_authenticator.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

Keys keys_from(const std::string& list) {
    return parse_key_file(R"({"format": 1, "keys": [)" + list + "]}", "keys");
}

Keys one_key(const std::string& type, const std::string& secret = "sesame") {
    return keys_from(fmt::format(R"({{"id": 7, "type": "{}", "secret": "{}"}})", type, secret));
}

const bfd::Packet some_packet{.state = bfd::State::down, .multiplier = 3, .my_discriminator = 1};

Bytes sealed_by(bfd::Authenticator& sender) {
    const ByteView bytes = sender.sign(some_packet);
    return {bytes.begin(), bytes.end()};
}

bool is_taken(bfd::Authenticator& receiver, const Bytes& payload, Time now = Time(1s)) {
    bfd::Packet packet = some_packet;
    packet.authentication_size = static_cast<std::uint8_t>(payload.size() - bfd::packet_size);
    if (!receiver.is_authentic(payload, packet, now)) return false;
    receiver.accept(payload, 100ms, now);
    return true;
}

TEST(BfdKeys, AnyChangedBitOrOtherKeyIsRefused) {
    bfd::Authenticator sender(one_key("meticulous-sha1"), 5);
    bfd::Authenticator receiver(one_key("meticulous-sha1"), 0);
    const Bytes good = sealed_by(sender);
    EXPECT_EQ(slice(good, 24, 4), (Bytes{5, 28, 7, 0}));
    for (std::size_t i = 0; i < good.size(); ++i)
        EXPECT_FALSE(is_taken(receiver, with(good, i, u8(good[i] ^ 0x10U)))) << i;
    for (const Keys& keys : {one_key("meticulous-sha1", "other"), one_key("keyed-sha1"), Keys()}) {
        bfd::Authenticator stranger(keys, 5);
        EXPECT_FALSE(is_taken(receiver, sealed_by(stranger)));
        EXPECT_FALSE(is_taken(stranger, good));
    }
    EXPECT_TRUE(is_taken(receiver, good));
}

TEST(BfdKeys, AReplayIsRefusedUntilTheNeighbourMayHaveRestarted) {
    bfd::Authenticator sender(one_key("meticulous-sha1"), UINT32_MAX - 1);
    bfd::Authenticator receiver(one_key("meticulous-sha1"), 0);
    const Bytes first = sealed_by(sender);
    EXPECT_TRUE(is_taken(receiver, first));
    EXPECT_FALSE(is_taken(receiver, first));
    for (int i = 0; i < 3; ++i)
        EXPECT_TRUE(is_taken(receiver, sealed_by(sender))) << "the number wraps";
    EXPECT_FALSE(is_taken(receiver, first, Time(1s + 199ms)));
    EXPECT_TRUE(is_taken(receiver, first, Time(1s + 201ms)));
}

TEST(NoticeKeys, OnlyTheSharedKeyOpensANotice) {
    const PortConfig here{
        "p", {parse_interface_address("198.19.0.0/31")}, parse_address("198.19.0.1")};
    const PortConfig there{
        "p", {parse_interface_address("198.19.0.1/31")}, parse_address("198.19.0.0")};
    const Bytes message = encode(NoticeMessage{.digest = 1});
    const auto opens = [&](const Keys& sent_with, const Keys& read_with) {
        const Bytes packet = slice(frame_notices(there, sent_with, {}, message), 14);
        const std::optional<ByteView> payload = unframe_notices(here, read_with, packet);
        return payload && decode_notices(*payload);
    };
    const Keys key = one_key("keyed-sha1");
    EXPECT_TRUE(opens(key, key));
    EXPECT_TRUE(
        opens(key, keys_from(R"({"id": 8, "secret": "next"}, {"id": 7, "secret": "sesame"})")));
    EXPECT_FALSE(opens({}, key));
    EXPECT_FALSE(opens(key, {}));
    EXPECT_FALSE(opens(one_key("keyed-sha1", "other"), key));
}

TEST(KeyFile, NoRefusalRepeatsASecret) {
    for (const char* item :
         {R"({"id": "sesame", "secret": "x"})", R"({"id": 1, "sesame": "x"})",
          R"({"id": 1, "type": "sesame", "secret": "x"})", R"({"id": 1, "secret": sesame})",
          R"({"id": 1, "secret": "sesame sesame sesame sesame"})", R"("sesame")"}) {
        EXPECT_THAT(refusal_of([&] { keys_from(item); }),
                    testing::AllOf(testing::StartsWith("keys:"),
                                   testing::Not(testing::HasSubstr("sesame"))));
    }
}

TEST(LanPort, TakesNoLabelsBfdNoticesOrLspPings) {
    RouterRig rig(sample_text(protected_tables, east_with_bfd));
    const auto udp_to = [](const char* address, unsigned port, const Bytes& payload) {
        return from(lan, {},
                    {.from = "198.18.1.9",
                     .to = address,
                     .ttl = 255,
                     .payload = udp(49200, port, payload)});
    };
    rig.introduce_host();
    EXPECT_EQ(rig.exchange(lan, from(lan, {{1000}}), south), Sent());
    EXPECT_EQ(rig.router->dropped(Drop::label_on_lan), 1);
    for (const char* address : {"198.18.1.1", "198.19.0.2"}) {
        rig.exchange(lan, udp_to(address, 3784, Hello{.state = Hello::down}.bytes()), lan);
        rig.exchange(lan, udp_to(address, 49784, encode(NoticeMessage{.digest = 1})), lan);
        for (const Bytes& answer : rig.exchange(
                 lan, udp_to(address, 3503, lsp_ping::encode({.fecs = {lsp_ping::Fec{}}})), lan))
            EXPECT_NE(answer.at(23), 17);
    }
    EXPECT_EQ(rig.router->dropped(Drop::unexpected_bfd), 2);
    EXPECT_EQ(rig.router->dropped(Drop::unexpected_notice), 2);
    EXPECT_EQ(rig.session().state, bfd::State::down);
}

TEST(LanPort, AFloodOfOneKindStarvesNoOther) {
    RouterRig rig(sample_text(protected_tables));
    for (int i = 0; i < 2000; ++i)
        rig.exchange(lan, arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1"), lan);
    EXPECT_GT(rig.router->dropped(Drop::rate_limited), 1700);
    const Ip echo_request = with_icmp({.from = "198.18.1.9", .to = "198.18.1.1"}, u8(8) + Bytes(7));
    EXPECT_EQ(rig.exchange(lan, from(lan, {}, echo_request), lan).size(), 1);
    EXPECT_EQ(
        rig.exchange(west, arp(broadcast, 1, peer_mac(west), "198.19.0.1", "198.19.0.0"), west)
            .size(),
        1);
}

}  // namespace
}  // namespace pcycle::test
