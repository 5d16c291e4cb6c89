// A whole router finding failures, and not finding those that are none.
#include <gmock/gmock.h>

#include "control/show/listings.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

using testing::HasSubstr;

class Detection : public testing::Test {
protected:
    explicit Detection(const RouterOptions& options = {.wait_to_restore = 50ms},
                       std::uint16_t queues = 1)
        : rig(sample_text(protected_tables, east_with_bfd), options, queues) {
        rig.bring_up();
        rig.advance(1ms);
    }

    /// One more hello now, and then none.
    void fall_silent() {
        rig.talking = false;
        rig[east].arrive(hello_frame(rig.neighbour));
        rig.poll();
    }
    void fail() {
        fall_silent();
        rig.advance(300us);
    }
    bool takes_working_path() {
        return rig.exchange(west, from(west, {{1000}}), east) == Sent{to(east, {{1007, 63}})};
    }
    bool takes_backup() {
        return rig.exchange(west, from(west, {{1000}}), south) ==
               Sent{to(south, {{900, 255}, {1007, 63}})};
    }
    /// Data from the east neighbour, which the router sends back to it.
    static Bytes data() { return from(east, {{1000}}); }

    RouterRig rig;
};

TEST_F(Detection, MarksThePortDeadInTheVeryPollInWhichTheDeadlinePasses) {
    fall_silent();
    const ForwardingTables* tables = &rig.router->plane.tables();
    const Time deadline = rig.now + 300us;
    for (rig.now += 9999ns; rig.now < deadline; rig.now += 10us) {
        rig.poll();
        ASSERT_TRUE(rig.state(east).is_up());
    }
    rig.now = deadline;
    rig.poll();
    EXPECT_TRUE(rig.state(east).is_dead());

    // The control thread has not run, and no table has changed.
    rig[west].arrive(from(west, {{1000}}));
    rig.poll();
    EXPECT_EQ(rig.take(south), Sent{to(south, {{900, 255}, {1007, 63}})});
    EXPECT_EQ(&rig.router->plane.tables(), tables);
}

TEST_F(Detection, SendsHellosAsRfc5881Asks) {
    rig.take_hellos();
    rig.advance(10ms, 1us);
    const std::vector<Bytes> hellos = rig.take_hellos();
    EXPECT_GE(hellos.size(), 100);
    EXPECT_LE(hellos.size(), 134);
    const Bytes& hello = hellos.back();
    EXPECT_EQ(slice(hello, 0, 12), peer_mac(east) + own_mac(east));
    EXPECT_EQ(hello[22], 255);
    EXPECT_EQ(slice(hello, 26, 8), address("198.19.0.2") + address("198.19.0.3"));
    EXPECT_GE(number_at(hello, 34, 2), 49152);
    EXPECT_EQ(checksum(slice(hello, 14, 20)), 0);
    EXPECT_EQ(checksum(slice(hello, 26, 8) + u16(17) + u16(32) + slice(hello, 34)), 0);
    EXPECT_EQ(slice(hello, 42),
              (Hello{.mine = rig.neighbour.yours, .yours = 77, .echo_us = 20}.bytes()));
}

TEST_F(Detection, TellsTheNeighbourAtOnceSoThatAOneWayFaultMovesBothEnds) {
    fail();
    const Bytes last = slice(rig.take_hellos().back(), 42);
    EXPECT_EQ(last[1] >> 6, Hello::down);
    EXPECT_EQ(number_at(last, 8, 4), 0) << "Your Discriminator after a time-out";
}

TEST_F(Detection, BelievesARestartedPeerAtOnceEvenUnderData) {
    rig[east].arrive(data());
    rig[east].arrive(hello_frame({.state = Hello::down, .mine = 78, .yours = 0}));
    rig.poll();
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(Detection, CountsBadHellosAndChangesNoStateOrTimer) {
    const unsigned yours = rig.neighbour.yours;
    const Hello down{.state = Hello::down, .yours = yours};
    const std::vector<std::pair<bfd::Refusal, Bytes>> cases{
        {bfd::Refusal::ttl, hello_frame(down, 254)},
        {bfd::Refusal::version, hello_frame({.state = Hello::down, .version = 0, .yours = yours})},
        {bfd::Refusal::multiplier,
         hello_frame({.state = Hello::down, .multiplier = 0, .yours = yours})},
        {bfd::Refusal::my_discriminator,
         hello_frame({.state = Hello::down, .mine = 0, .yours = yours})},
        {bfd::Refusal::your_discriminator, hello_frame({.state = Hello::down, .yours = yours + 1})},
        {bfd::Refusal::length, hello_frame({.state = Hello::down, .length = 25, .yours = yours})},
        {bfd::Refusal::multipoint, hello_frame({.state = Hello::down, .flags = 1, .yours = yours})},
        {bfd::Refusal::authentication,
         hello_frame({.state = Hello::down, .flags = 4, .yours = yours})},
        {bfd::Refusal::bad_udp, with(hello_frame(down), 40, u16(1))},
        {bfd::Refusal::not_from_peer,
         from(east, {},
              {.to = "198.19.0.2",
               .ttl = 255,
               .payload = udp(49200, 3784, Hello{.state = Hello::down}.bytes())})}};
    fall_silent();
    const bfd::Status before = rig.session();
    for (const auto& [refusal, frame] : cases) {
        rig[east].arrive(frame);
        rig.advance(20us);
        EXPECT_EQ(
            rig.router->sessions.counters(east).refused[static_cast<std::size_t>(refusal)].get(),
            1);
        EXPECT_EQ(rig.session(), before);
    }
    EXPECT_EQ(rig.router->dropped(Drop::bad_bfd), cases.size());
    rig.advance(100us);
    EXPECT_TRUE(rig.state(east).is_dead()) << "a bad hello must not move the deadline";
}

TEST_F(Detection, TakesTheNeighboursDataAsASignOfLife) {
    fall_silent();
    for (int i = 0; i < 50; ++i) {
        rig[east].arrive(data());
        rig.advance(200us);
    }
    EXPECT_TRUE(rig.state(east).is_up());
    rig.advance(110us);
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(Detection, TakesNeitherStrangersNorJunkAsASignOfLife) {
    fall_silent();
    for (int i = 0; i < 15; ++i) {
        rig[east].arrive(i % 2 == 0 ? with(data(), 6, mac(0x99)) : from(east, {{999}}));
        rig.advance(20us);
    }
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(Detection, StaysUpWhenOfferedTwiceWhatItCanForward) {
    for (int i = 0; i < 200; ++i) {
        for (std::size_t frame = 0; frame < 2 * burst_size; ++frame) rig[east].arrive(data());
        rig.advance(10us);  // The queue is full, so every hello is dropped.
        rig[east].sent.clear();
    }
    EXPECT_GT(rig.router->sessions.counters(east).held_by_data.get(), 0);
    EXPECT_EQ(rig.state(east).failures(), 0);
}

TEST_F(Detection, KeepsSendingHellosWhenOfferedTwiceWhatTheEgressTakes) {
    std::size_t hellos = 0;
    rig.take_hellos();
    for (int i = 0; i < 300; ++i) {
        rig[east].room = 8;
        for (int frame = 0; frame < 16; ++frame) rig[west].arrive(from(west, {{1000}}));
        rig.advance(10us);
        hellos += rig.take_hellos().size();
        rig[east].sent.clear();
    }
    EXPECT_GE(hellos, 25);
    EXPECT_GE(rig.router->dropped(Drop::transmit_full), 300 * 8);
    EXPECT_EQ(rig.state(east).failures(), 0);
}

TEST_F(Detection, DiscountsItsOwnStallReportsItAndSendsNoBurst) {
    fall_silent();
    rig.take_hellos();
    rig.now += 50ms;
    rig.settle();
    EXPECT_TRUE(rig.state(east).is_up());
    EXPECT_EQ(rig.take_hellos().size(), 1);
    EXPECT_EQ(rig.router->poll_loop.bfd().stalls().count.get(), 1);
    EXPECT_EQ(rig.router->poll_loop.bfd().stalls().longest.load(), 50ms);
    rig.advance(300us);
    EXPECT_TRUE(rig.state(east).is_dead()) << "the stall buys no more than its own time";
}

TEST_F(Detection, StillDetectsWhenEveryPollIsSlow) {
    fall_silent();
    rig.advance(7ms, 1ms);
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(Detection, FailsThePortWhenCarrierGoesAndCarrierAloneDoesNotBringItBack) {
    rig[east].carrier = false;
    rig.advance(11ms);
    EXPECT_TRUE(takes_backup());
    fail();
    rig[east].carrier = true;
    rig.advance(200ms, 50us);
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(Detection, WaitsToRestoreAndLongerAfterEachFlap) {
    for (const Duration wait : {50ms, 100ms, 200ms, 400ms, 400ms}) {
        fail();
        rig.bring_up();
        rig.advance(wait - 1ms, 50us);
        EXPECT_TRUE(takes_backup());
        rig.advance(12ms, 50us);
        EXPECT_TRUE(takes_working_path());
    }
    rig.advance(420ms, 50us);  // Steady again.
    fail();
    rig.bring_up();
    rig.advance(61ms, 50us);
    EXPECT_TRUE(takes_working_path());
}

TEST_F(Detection, StartsTheWaitAgainIfThePortFailsWithinIt) {
    fail();
    rig.bring_up();
    rig.advance(40ms, 50us);
    fail();
    rig.bring_up();
    rig.advance(90ms, 50us);
    EXPECT_TRUE(takes_backup());
    rig.advance(21ms, 50us);
    EXPECT_TRUE(takes_working_path());
}

TEST_F(Detection, TakesThePeersHellosFromAnySourceAddress) {
    const auto send = [&](const Hello& hello, const Bytes& sender = peer_mac(east)) {
        const Ip ip{"198.18.9.9", "198.19.0.2", 255, 17, 0, 0, udp(49200, 3784, hello.bytes())};
        rig[east].arrive(frame(own_mac(east), sender, {}, ip));
        rig.advance(100us);
    };
    rig.talking = false;
    for (int i = 0; i < 10; ++i) send(rig.neighbour);
    EXPECT_TRUE(rig.state(east).is_up());

    rig.advance(1ms);
    send({.state = Hello::down}, mac(0x77));
    EXPECT_EQ(rig.session().state, bfd::State::down) << "another station on the link";
    send({.state = Hello::down});
    EXPECT_EQ(rig.session().state, bfd::State::init) << "RFC 5881 section 6";
}

TEST_F(Detection, StaysOffWhileEitherTheOperatorOrADrainWantsThat) {
    const auto is_off_after = [&](std::optional<bool> is_drained, std::optional<bool> is_enabled) {
        if (is_drained) rig.router->drains.set(east, *is_drained);
        if (is_enabled) rig.router->sessions.command({.adjacency = east, .enabled = is_enabled});
        rig.settle();
        return rig.session().state == bfd::State::admin_down;
    };
    EXPECT_TRUE(is_off_after(true, false));
    EXPECT_TRUE(is_off_after(false, {}));
    EXPECT_TRUE(is_off_after(true, {}));
    EXPECT_TRUE(is_off_after({}, true));
    EXPECT_FALSE(is_off_after(false, {}));
}

TEST_F(Detection, GoesRoundAPeerThatIsAdminDownButDoesNotCallItDead) {
    rig.talking = false;
    rig[east].arrive(hello_frame({.state = Hello::admin_down, .yours = rig.neighbour.yours}));
    rig.advance(5ms);
    EXPECT_TRUE(takes_backup());
    rig[south].carrier = false;
    rig.advance(11ms);
    EXPECT_TRUE(takes_working_path());
}

TEST_F(Detection, ShowsAnLspAsProtectedOnlyWhileItsBackupIsAlive) {
    const auto shown = [&] {
        rig.advance(11ms);
        return label_rows(*rig.router, {}).describe(0).value();
    };
    EXPECT_THAT(shown(), HasSubstr(R"("active": "working", "protected": true)"));
    rig[south].carrier = false;
    EXPECT_THAT(shown(), HasSubstr(R"("active": "working", "protected": false)"));
    fail();
    EXPECT_THAT(shown(), HasSubstr(R"("active": "none", "protected": false)"));
    rig[south].carrier = true;
    EXPECT_THAT(shown(), HasSubstr(R"("active": "backup", "protected": false)"));
    EXPECT_TRUE(takes_backup());
}

class DetectionByHellosAlone : public Detection {
protected:
    DetectionByHellosAlone() : Detection({.bfd = {.sign_of_life = false}, .wait_to_restore = 0s}) {}
};

TEST_F(DetectionByHellosAlone, IgnoresData) {
    fall_silent();
    for (int i = 0; i < 30; ++i) {
        rig[east].arrive(data());
        rig.advance(10us);
    }
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(DetectionByHellosAlone, ReadsWhatIsQueuedBeforeItJudges) {
    fall_silent();
    rig.advance(290us);
    for (std::size_t i = 0; i < 3 * burst_size; ++i) rig[east].arrive(data());
    rig[east].arrive(hello_frame(rig.neighbour));
    rig.advance(100us);
    EXPECT_EQ(rig.state(east).failures(), 0);
}

TEST_F(DetectionByHellosAlone, JudgesEvenIfTheQueueNeverEmpties) {
    fall_silent();
    for (int i = 0; i < 40; ++i) {
        for (std::size_t frame = 0; frame < burst_size; ++frame) rig[east].arrive(data());
        rig.advance(10us);
    }
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(DetectionByHellosAlone, LeavesTheWireAsAtTheStartAfterAHundredFailures) {
    for (int i = 0; i < 100; ++i) {
        fail();
        ASSERT_TRUE(takes_backup());
        rig.bring_up();
        ASSERT_TRUE(takes_working_path()) << "with no wait to restore, at once";
    }
    EXPECT_EQ(rig.state(east).failures(), 100);
}

class DetectionWithTwoWorkers : public Detection {
protected:
    DetectionWithTwoWorkers() : Detection({.workers = 2}, 2) {}
};

TEST_F(DetectionWithTwoWorkers, DoesNotBlameTheLinkForHellosThatAStalledWorkerHolds) {
    fall_silent();
    for (int i = 0; i < 100; ++i) {
        rig.now += 10us;
        if (i % 10 == 0) rig[east].arrive(hello_frame(rig.neighbour), 1);
        rig.router->poll(0, rig.now);
    }
    rig.advance(10us);
    EXPECT_EQ(rig.state(east).failures(), 0);
    rig.advance(300us);
    EXPECT_TRUE(rig.state(east).is_dead());
}

TEST_F(DetectionWithTwoWorkers, KeepsEachFlowInOrderThroughADeviceWithOneTransmitQueue) {
    std::array<Sent, 2> expected;
    for (unsigned i = 0; i < 400; ++i) {
        const Ip ip{.payload = udp(i % 2, 1, u32(i))};
        rig[west].arrive(from(west, {{1000}}, ip), i % 2);
        expected[i % 2].push_back(to(east, {{1007, 63}}, ip));
    }
    rig.settle();
    std::array<Sent, 2> seen;
    for (const Bytes& frame : rig.take(east)) seen[number_at(frame, 38, 2)].push_back(frame);
    EXPECT_EQ(seen, expected);
}

TEST(StartUp, GoesRoundAPortUntilItsNeighbourStartsHoweverLate) {
    RouterRig rig(sample_text(protected_tables, R"("mtu": 1500)"));
    const Bytes question = arp(broadcast, 1, own_mac(east), "198.19.0.2", "198.19.0.3");
    EXPECT_THAT(rig.take(east), testing::Contains(question)) << "asked before any packet needs it";
    rig.advance(10s, 5ms);
    EXPECT_THAT(rig.take(east), testing::Contains(question));
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), south).size(), 1);

    rig.exchange(east, arp(own_mac(east), 2, peer_mac(east), "198.19.0.3", "198.19.0.2"), east);
    EXPECT_EQ(rig.take_hellos().size(), 1);
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), south).size(), 1)
        << "BFD has not come up yet";
    rig.bring_up();
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), east), Sent{to(east, {{1007, 63}})})
        << "with no wait to restore";
}

TEST(StartUp, TakesAPortsOwnTimersOverTheDefaults) {
    RouterRig rig(sample_text(
        protected_tables,
        std::string(east_with_bfd) + R"(, "bfd_interval": "7ms", "bfd_multiplier": 5)"));
    rig.bring_up();
    rig.advance(20ms, 50us);
    EXPECT_EQ(slice(rig.take_hellos().back(), 42), (Hello{.multiplier = 5,
                                                          .mine = rig.neighbour.yours,
                                                          .yours = 77,
                                                          .transmit_us = 7000,
                                                          .receive_us = 7000,
                                                          .echo_us = 20}
                                                        .bytes()));
}

}  // namespace
}  // namespace pcycle::test
