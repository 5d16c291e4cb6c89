// Fault and repair notices: their wire format, and their flooding over links that lose, repeat and
// reorder them.
#include "control/paths/connectivity.hpp"
#include "tests/unit/support/networks.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// FNV-1a's published value for "a".
constexpr std::uint64_t key_of_a = 0xaf63dc4c8601ec8c;

/// Router "a" says, for the 7th time, that its link 101 is dead.
Bytes sample_notice() {
    return u8(1) + u8(0) + u16(1) + Bytes(8) + u32(key_of_a >> 32) + u32(key_of_a) + u32(0) +
           u32(7) + u8(0) + u8(1) + u16(101 << 2 | 2);
}

TEST(NoticeFormat, IsAsDocumented) {
    const NoticeMessage message{{}, {{key_of("a"), {7, {{Label{101}, Health::dead}}}}}};
    EXPECT_EQ(encode(message), sample_notice());
    EXPECT_EQ(decode_notices(sample_notice()), message);
}

TEST(NoticeFormat, RefusesWhatIsCutShortOrMeansNothing) {
    const Bytes good = sample_notice();
    for (std::size_t size = 0; size < good.size(); ++size)
        EXPECT_FALSE(decode_notices(slice(good, 0, size))) << size;
    EXPECT_FALSE(decode_notices(good + u8(0)));
    EXPECT_FALSE(decode_notices(with(good, 0, u8(2)))) << "version";
    EXPECT_FALSE(decode_notices(with(good, 20, u8(0xff)))) << "a number that cannot be outbid";
    EXPECT_FALSE(decode_notices(with(good, 30, u16(101 << 2)))) << "health";
}

/// The flooding of a plan's routers, with messages on their way between them.
class Gossip {
public:
    explicit Gossip(const Network& network, unsigned seed = 0)
        : plan(plan_of(network, Scheme::frr)),
          graph(graph_of(network)),
          random(seed),
          states_(plan.routers.size()) {
        for (const RouterConfig& router : plan.routers)
            routers.push_back(std::make_unique<Flooding>(topologies_.emplace_back(router)));
    }

    void set_dead(LinkId link, bool is_dead) {
        std::erase(dead, link);
        if (is_dead) dead.push_back(link);
        for (const Arc arc : {arc_of(link, 0), arc_of(link, 1)}) {
            AdjacencyStates& states = states_[graph.tail(arc)];
            is_dead ? states.fail(plan.port_of(arc), AdjacencyState::silent)
                    : states.clear(plan.port_of(arc), AdjacencyState::reasons);
        }
    }
    AdjacencyStates& states_of(RouterId router) { return states_[router]; }
    /// With no port going down, as on links without BFD.
    void restart(RouterId router) {
        routers[router] = std::make_unique<Flooding>(topologies_[router]);
    }

    void run(Duration duration, Duration step = 10ms) {
        for (const Time end = now + duration; now < end; now += step) {
            for (RouterId id = 0; id < routers.size(); ++id) {
                for (const auto& [port, payload] : routers[id]->serve(states_[id], now))
                    post(graph.leaving(id)[index(port)], payload);
            }
            for (; !mail_.empty() && mail_.begin()->first <= now; mail_.erase(mail_.begin())) {
                const auto& [arc, payload] = mail_.begin()->second;
                if (std::ranges::count(dead, link_of(arc)) == 0)
                    routers[graph.head(arc)]->receive(plan.port_of(opposite(arc)), payload, now);
            }
        }
    }

    /// Whether each router knows the truth of every link that has an end within its reach.
    bool is_agreed() const {
        const std::vector<RouterId> part = components(graph, dead);
        for (RouterId id = 0; id < routers.size(); ++id) {
            for (Arc arc = 0; arc < graph.arcs(); ++arc) {
                const Health truth =
                    std::ranges::count(dead, link_of(arc)) == 0 ? Health::up : Health::dead;
                if (part[graph.tail(arc)] == part[id] &&
                    routers[id]->health()[link_of(arc)] != truth)
                    return false;
            }
        }
        return true;
    }

    const Plan plan;
    const Graph graph;
    std::mt19937 random;
    std::vector<std::unique_ptr<Flooding>> routers;
    std::vector<LinkId> dead;
    bool is_unreliable = false;
    Time now{1000s};

private:
    void post(Arc arc, const Bytes& payload) {
        for (auto copies = is_unreliable ? random() % 3 : 1; copies != 0; --copies)
            mail_.insert({now + (is_unreliable ? static_cast<int>(random() % 200) * 1ms : 0ms),
                          {arc, payload}});
    }

    std::deque<Topology> topologies_;
    std::deque<AdjacencyStates> states_;
    std::multimap<Time, std::pair<Arc, Bytes>> mail_;
};

TEST(Flooding, ComesToTheTruthThroughLossDuplicationReorderingAndRestarts) {
    for (unsigned seed = 0; seed < 25; ++seed) {
        std::mt19937 random(seed);
        Gossip gossip(random_network(random, 7, 10), seed);
        gossip.is_unreliable = true;
        for (int event = 0; event < 30; ++event) {
            if (random() % 4 == 0) {
                gossip.restart(static_cast<RouterId>(random() % 7));
            } else {
                gossip.set_dead(static_cast<LinkId>(random() % 10), random() % 2 == 0);
            }
            gossip.run(random() % 100 * 1ms);
        }
        gossip.run(15s, 50ms);
        EXPECT_TRUE(gossip.is_agreed()) << "seed " << seed;
    }
}

TEST(Flooding, TellsEachHalfOfAHealedNetworkWhatHappenedInTheOther) {
    Gossip gossip(lettered("AB BC CA CD DE EF FD"));
    gossip.set_dead(0, true);
    gossip.run(100ms);
    gossip.set_dead(3, true);
    gossip.set_dead(0, false);
    gossip.set_dead(5, true);
    gossip.run(100ms);
    EXPECT_EQ(gossip.routers[5]->health()[0], Health::dead);
    EXPECT_EQ(gossip.routers[0]->health()[5], Health::up);
    gossip.set_dead(3, false);
    gossip.run(100ms);
    EXPECT_TRUE(gossip.is_agreed());
}

TEST(Flooding, LetsARestartedRouterTakeBackWhatItSaidBefore) {
    Gossip gossip(lettered("AB BC CD DA"));
    for (const bool is_dead : {true, false, true}) {
        gossip.set_dead(0, is_dead);
        gossip.run(100ms);
    }
    gossip.set_dead(0, false);
    gossip.restart(0);
    gossip.run(100ms);
    EXPECT_TRUE(gossip.is_agreed());
}

TEST(Flooding, IsSilentButForDigestsWhileNothingChanges) {
    Gossip gossip(lettered("AB BC CA"));
    gossip.set_dead(1, true);
    gossip.run(1500ms);
    const std::uint64_t before = gossip.routers[0]->statistics().sent;
    gossip.run(10s);
    EXPECT_EQ(gossip.routers[0]->statistics().sent - before, 20) << "one a second to each of two";
}

TEST(Flooding, LimitsTheNoticesOfAFlappingLinkAndStillTellsTheLast) {
    Gossip gossip(lettered("AB BC CA"));
    for (int flap = 0; flap < 1001; ++flap) {
        gossip.set_dead(0, flap % 2 == 0);
        gossip.run(1ms, 1ms);
    }
    EXPECT_LE(gossip.routers[0]->statistics().originated, 32 + 101);
    gossip.run(100ms);
    EXPECT_TRUE(gossip.is_agreed());
}

TEST(Flooding, OutbidsEvenTheHighestSequenceNumberOfAFaultyNeighbour) {
    Gossip gossip(lettered("AB BC CD DA"));
    gossip.run(1500ms);
    const NoticeMessage forged{{},
                               {{key_of("A"), {UINT64_MAX / 2 - 1, {{Label{100}, Health::dead}}}}}};
    gossip.routers[2]->receive(PortId{0}, encode(forged), gossip.now);
    gossip.run(1s);
    EXPECT_TRUE(gossip.is_agreed());
    gossip.set_dead(3, true);
    gossip.run(1s);
    EXPECT_TRUE(gossip.is_agreed());
}

TEST(Flooding, TellsTheFarEndOfADrainAndOfItsEndWhileOnlyTheNearEndIsDead) {
    Gossip gossip(lettered("AB BC CA"));
    const PortId near = gossip.plan.port_of(arc_of(0, 0));
    const PortId far = gossip.plan.port_of(arc_of(0, 1));
    gossip.run(1500ms);
    gossip.states_of(0).fail(near, AdjacencyState::no_carrier);
    for (const bool is_drained : {true, false, true}) {
        gossip.states_of(0).set_if(near, AdjacencyState::drained, is_drained);
        gossip.run(100ms);
        EXPECT_EQ(gossip.routers[1]->is_drained_by_peer(far), is_drained);
        EXPECT_EQ(gossip.routers[2]->health()[0], Health::dead);
    }
}

TEST(Flooding, KeepsTheBulletinOfALiveRouterThatIsChallenged) {
    Gossip gossip(lettered("AB BC CA"));
    const PortId near = gossip.plan.port_of(arc_of(0, 0));
    const PortId far = gossip.plan.port_of(arc_of(0, 1));
    gossip.states_of(0).fail(near, AdjacencyState::no_carrier);
    gossip.states_of(0).set(near, AdjacencyState::drained);
    gossip.run(1500ms);
    gossip.routers[1]->challenge_peer(far, gossip.now);
    for (int step = 0; step < 500; ++step) {
        gossip.run(10ms);
        ASSERT_EQ(gossip.routers[1]->is_drained_by_peer(far), true);
    }
}

class NoticesAtARouter : public testing::Test {
protected:
    static std::string text() {
        return sample_text(
            R"("map": {"routers": ["R", "a", "b"], "links": [{"ends": [0, 1], "labels": [100, 100]}, {"ends": [1, 2], "labels": [101, 100]}]})",
            R"("bfd": false, "peer_mac": "02:00:00:00:00:21", "link": 0)");
    }
    static Ip packet(const char* source = "198.19.0.3", const char* destination = "198.19.0.2") {
        return {.from = source,
                .to = destination,
                .ttl = 255,
                .payload = udp(49784, 49784, sample_notice())};
    }
    Health after(PortId port, const Bytes& frame) {
        rig.exchange(port, frame, east);
        return rig.router->notices.health()[1];
    }

    RouterRig rig{text()};
};

TEST_F(NoticesAtARouter, AreTakenFromThePeerAndConfirmed) {
    const Sent sent = rig.exchange(east, from(east, {}, packet()), east);
    EXPECT_EQ(rig.router->notices.health()[1], Health::dead);
    ASSERT_EQ(sent.size(), 1);
    EXPECT_EQ(slice(sent[0], 42), with(sample_notice(), 28, u8(1)));
}

TEST_F(NoticesAtARouter, AreRefusedFromAnywhereElse) {
    EXPECT_EQ(after(lan, from(lan, {}, packet())), Health::up);
    EXPECT_EQ(after(east, from(east, {{0, 255}}, packet())), Health::up) << "beneath a label";
    EXPECT_EQ(after(west, from(west, {}, packet("198.19.0.1", "198.19.0.0"))), Health::up)
        << "not on the map";
    EXPECT_EQ(rig.router->dropped(Drop::unexpected_notice), 3);
    EXPECT_EQ(after(east, from(east, {}, packet().with_ttl(254))), Health::up);
    EXPECT_EQ(after(east, from(east, {}, packet("198.18.9.9"))), Health::up);
    EXPECT_EQ(rig.router->dropped(Drop::bad_notice), 2);
}

TEST_F(NoticesAtARouter, EndADrainOnlyOnceThePeersEndIsAliveAgain) {
    std::uint64_t sequence = 0;
    const auto is_up_after = [&](std::vector<LinkStatus> links) {
        Ip ip = packet();
        const NoticeMessage message{{}, {{key_of("a"), {++sequence, std::move(links)}}}};
        ip.payload = udp(49784, 49784, encode(message));
        after(east, from(east, {}, ip));
        return rig.state(east).is_up();
    };
    const LinkStatus dead{Label{100}, Health::dead};
    EXPECT_TRUE(is_up_after({dead})) << "a failure is no drain";
    EXPECT_FALSE(is_up_after({{Label{100}, Health::reserve, true}}));
    EXPECT_FALSE(is_up_after({dead})) << "the peer has noticed the cut first";
    EXPECT_TRUE(is_up_after({}));
}

TEST_F(NoticesAtARouter, CannotCarryADrainToAPeerThatNoPathLeadsTo) {
    after(east, from(east, {}, packet()));
    EXPECT_TRUE(rig.router->drains.can_tell_peers(rig.router->tables.current(), east));
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_FALSE(rig.router->drains.can_tell_peers(rig.router->tables.current(), east));
}

class ADrainOfAPeerThatFallsMute : public NoticesAtARouter {
protected:
    ADrainOfAPeerThatFallsMute() {
        Ip ip = packet();
        const NoticeMessage drain{{}, {{key_of("a"), {1, {{Label{100}, Health::reserve, true}}}}}};
        ip.payload = udp(49784, 49784, encode(drain));
        after(east, from(east, {}, ip));
    }
};

TEST_F(ADrainOfAPeerThatFallsMute, EndsOnceAnotherRouterForwardsThere) {
    rig.advance(60s, 10ms);
    EXPECT_TRUE(rig.state(east).has(AdjacencyState::drained_by_peer)) << "it may only have stopped";
    for (int i = 0; i < 30; ++i) {
        rig[east].arrive(from(east, {}, {.to = "198.19.0.1"}));
        rig.advance(500ms, 10ms);
    }
    EXPECT_TRUE(rig.state(east).is_up());
    EXPECT_FALSE(rig.router->drains.can_tell_peers(rig.router->tables.current(), east));
}

TEST_F(ADrainOfAPeerThatFallsMute, EndsWithAnUndrainAtThisEnd) {
    rig.router->drains.set(east, false);
    rig.advance(4s, 10ms);
    EXPECT_TRUE(rig.state(east).is_up());
}

TEST_F(NoticesAtARouter, AreTakenAtALimitedRate) {
    for (int i = 0; i < 300; ++i) after(east, from(east, {}, packet()));
    EXPECT_EQ(rig.router->notices.flooding().statistics().received, 256);
    EXPECT_EQ(rig.router->dropped(Drop::rate_limited), 44);
}

}  // namespace
}  // namespace pcycle::test
