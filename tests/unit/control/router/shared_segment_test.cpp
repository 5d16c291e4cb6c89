// Several routers on one port, and link-local neighbours on two ports at once.
#include <gmock/gmock.h>

#include "tests/unit/support/echo_rig.hpp"
#include "tests/unit/support/managed_rig.hpp"

namespace pcycle::test {
namespace {

/// The port ix has the place of east. Each of its two peers protects the other.
std::string exchange_file(std::string_view more_peers = "") {
    return fmt::format(R"({{"format": 1, "router": "R", "ports": [
        {{"name": "west", "address": "198.19.0.0/31", "peer": "198.19.0.1", "bfd": false, "mac": "02:00:00:00:00:10", "peer_mac": "02:00:00:00:00:20"}},
        {{"name": "ix", "address": "198.19.1.1/24", "mac": "02:00:00:00:00:11", "peers": [{}{{"peer": "198.19.1.2"}}, {{"peer": "198.19.1.3"}}]}}],
        "bypasses": [{{"name": "round-2", "out": [902], "port": "ix", "via": "198.19.1.3"}}, {{"name": "round-3", "out": [903], "port": "ix", "via": "198.19.1.2"}}],
        "labels": [{{"in": 1002, "out": [2002], "port": "ix", "via": "198.19.1.2", "bypass": "round-2"}},
                   {{"in": 1003, "out": [2003], "port": "ix", "via": "198.19.1.3", "bypass": "round-3"}},
                   {{"in": 1000, "out": [2000], "port": "west"}}]}})",
                       more_peers);
}

class SharedSegment : public testing::Test {
protected:
    struct Station {
        unsigned number;
        bool sends_hellos = true;
        bool loops_echoes = true;
        unsigned our_discriminator = 0;
        unsigned last_state = 0;

        Bytes hardware() const { return mac(0x30 + number); }
        std::string ip() const { return "198.19.1." + std::to_string(number); }
    };

    SharedSegment() { run(30ms); }

    /// Each station answers ARP, answers each hello with one, and forwards echoes back.
    void answer(Station& station, const Bytes& sent) {
        if (sent == arp(broadcast, 1, own_mac(east), "198.19.1.1", station.ip()))
            rig[east].arrive(arp(own_mac(east), 2, station.hardware(), station.ip(), "198.19.1.1"));
        if (slice(sent, 0, 6) != station.hardware()) return;
        if (is_bfd_echo_frame(sent) && station.loops_echoes) rig[east].arrive(forwarded_back(sent));
        if (!is_hello(sent)) return;
        station.last_state = sent.at(43) >> 6;
        station.our_discriminator = number_at(sent, 46, 4);
        const Hello hello{.state = station.last_state == Hello::up ? Hello::up : Hello::init,
                          .flags = (sent.at(43) & 0x20U) != 0 ? 0x10U : 0U,
                          .yours = station.our_discriminator,
                          .transmit_us = 2000,
                          .receive_us = 2000,
                          .echo_us = 20};
        if (station.sends_hellos)
            rig[east].arrive(frame(own_mac(east), station.hardware(), {},
                                   {.from = station.ip(),
                                    .to = "198.19.1.1",
                                    .ttl = 255,
                                    .payload = udp(49200, 3784, hello.bytes())}));
    }
    void run(Duration duration) {
        for (const Time end = rig.now + duration; rig.now < end; rig.advance(20us, 20us)) {
            for (const Bytes& sent : std::exchange(rig[east].sent, {})) {
                for (Station& station : stations) answer(station, sent);
            }
        }
    }
    bool leaves(unsigned in, const Station& station, const std::vector<Entry>& labels) {
        rig[west].arrive(from(west, {{in}}));
        rig.poll();
        return std::erase(rig[east].sent, frame(station.hardware(), own_mac(east), labels, {})) ==
               1;
    }
    Json peer_row(std::size_t position) { return rig.show("ports").at(1).at("peers").at(position); }

    ManagedRig rig{exchange_file(),
                   {.bfd = {{2ms, 3}}, .echo = {EchoInterval{100us}}, .wait_to_restore = 0s}};
    std::array<Station, 2> stations{{{2}, {3}}};
    Station& second = stations[0];
    Station& third = stations[1];
};

TEST_F(SharedSegment, EachPeerHasItsOwnSessionAndAddress) {
    EXPECT_NE(second.our_discriminator, third.our_discriminator);
    EXPECT_TRUE(leaves(1002, second, {{2002, 63}}));
    EXPECT_TRUE(leaves(1003, third, {{2003, 63}}));
    for (const Json& session : rig.show("bfd")) EXPECT_EQ(session.at("state"), "up");
    EXPECT_EQ(rig.show("liveness", R"(, "port": "ix")").at(1).at("echoes"), "answered");
}

TEST_F(SharedSegment, APeerThatFailsIsSuspectThenDeadAndOnlyItsTrafficTakesItsBypass) {
    second.sends_hellos = second.loops_echoes = false;
    run(500us);
    EXPECT_TRUE(leaves(1002, third, {{902, 255}, {2002, 63}}));
    EXPECT_EQ(peer_row(0).at("tier"), "suspect");
    run(20ms);
    EXPECT_TRUE(leaves(1002, third, {{902, 255}, {2002, 63}}));
    EXPECT_TRUE(leaves(1003, third, {{2003, 63}}));
    EXPECT_EQ(peer_row(0).at("state"), "dead");
    EXPECT_EQ(peer_row(1).at("failures"), 0);
    EXPECT_THAT(rig.log(),
                testing::HasSubstr("peer 198.19.1.2 on port ix is out of use (bfd_timeout"));
}

TEST_F(SharedSegment, LabelsAreTakenOnlyFromThePeers) {
    EXPECT_EQ(rig.exchange(east, frame(own_mac(east), third.hardware(), {{1000}}, {}), west),
              Sent{to(west, {{2000, 63}})});
    EXPECT_EQ(rig.exchange(east, frame(own_mac(east), mac(0x39), {{1000}}, {}), west), Sent());
    EXPECT_EQ(rig.router->dropped(Drop::label_on_lan), 1);
}

TEST_F(SharedSegment, APeerIsAddedAndRemovedWhileTheOthersStayUp) {
    const unsigned discriminator = third.our_discriminator;
    rig.apply(exchange_file(
        R"({"peer": "198.19.1.9", "bfd": false, "peer_mac": "02:00:00:00:00:39"}, )"));
    EXPECT_EQ(rig.exchange(east, frame(own_mac(east), mac(0x39), {{1000}}, {}), west).size(), 1);
    rig.apply(exchange_file());
    EXPECT_EQ(rig.exchange(east, frame(own_mac(east), mac(0x39), {{1000}}, {}), west).size(), 0);
    run(20ms);
    EXPECT_EQ(third.our_discriminator, discriminator);
    for (const Json& session : rig.show("bfd")) EXPECT_EQ(session.at("falls"), 0);
}

TEST_F(SharedSegment, ADrainOrALostCarrierConcernsEveryPeer) {
    rig.finish(rig.changes.drain({east}, true));
    run(5ms);
    EXPECT_EQ(second.last_state, 0);
    EXPECT_EQ(third.last_state, 0);
    rig[east].carrier = false;
    run(20ms);
    EXPECT_THAT(peer_row(1).at("reasons").dump(), testing::HasSubstr("no_carrier"));
}

TEST(SharedSegmentFiles, AreReadBackAndRefusedWithTheirPlace) {
    const RouterConfig config =
        parse_router_file(exchange_file(R"({"peer": "198.19.1.9", "bfd_interval": "1ms"}, )"), "f");
    EXPECT_TRUE(parse_router_file(format_router_file(config), "f") == config);
    for (const auto& [old, replacement, message] :
         {std::tuple<std::string, std::string, std::string>{R"("via": "198.19.1.2", "bypass")",
                                                            R"("bypass")", "has several routers"},
          {R"("bypass": "round-2")", R"("bypass": "round-3")", "the peer that it should protect"},
          {R"({"peer": "198.19.1.3"})", R"({"peer": "198.19.1.2"})",
           "peers[1]: peer 198.19.1.2 stands twice"},
          {R"("peers")", R"("bfd_interval": "1ms", "peers")", "it stands beside \"peers\""}}) {
        std::string text = exchange_file();
        text.replace(text.find(old), old.size(), replacement);
        EXPECT_THAT(refusal_of([&] { parse_router_file(text, "f"); }), testing::HasSubstr(message));
    }
}

TEST(LinkLocalNextHops, OneAddressMeansAnotherNeighbourOnEachPort) {
    RouterRig rig(R"({"format": 1, "router": "R", "ports": [
        {"name": "west", "address": "fe80::1/64", "peer": "fe80::2", "bfd": false, "mac": "02:00:00:00:00:10"},
        {"name": "east", "address": "fe80::1/64", "peer": "fe80::2", "bfd": false, "mac": "02:00:00:00:00:11"},
        {"name": "south", "address": "2001:db8:3::1/64", "mac": "02:00:00:00:00:12"},
        {"name": "lan", "address": "2001:db8:1::1/64", "mac": "02:00:00:00:00:13"}],
        "routes": [{"prefix": "10.0.0.0/16", "port": "west", "via": "fe80::2"}, {"prefix": "10.1.0.0/16", "port": "east"},
                   {"prefix": "10.2.0.0/16", "port": "south", "via": "fe80::2"}, {"prefix": "10.3.0.0/16", "port": "lan", "via": "fe80::2"}]})");
    for (const PortId port : {west, east, south, lan}) {
        const Ip ip{"fe80::2", to_string(*rig.router->host.interface(port).link_local), 255};
        const Bytes advertisement = u8(136) + Bytes{0, 0, 0, 0x60, 0, 0, 0} + address("fe80::2") +
                                    Bytes{2, 1} + peer_mac(port);
        rig.exchange(port, from(port, {}, with_icmp(ip, advertisement)), port);
    }
    for (const PortId port : {west, east, south, lan}) {
        const Ip ip{.to = fmt::format("10.{}.0.9", index(port))};
        const PortId in = port == lan ? south : lan;
        EXPECT_EQ(rig.exchange(in, from(in, {}, ip), port), Sent{to(port, {}, ip.with_ttl(63))})
            << index(port);
    }
}

}  // namespace
}  // namespace pcycle::test
