// BFD echoes at one router: what it sends, what it makes of their absence, and what it sends back.
#include <gmock/gmock.h>

#include "dataplane/forward/choose_next_hop.hpp"
#include "tests/unit/support/echo_rig.hpp"

namespace pcycle::test {
namespace {

class Echoes : public testing::TestWithParam<unsigned> {
protected:
    Echoes() { rig.run(2ms); }

    void cut(PortId port, Duration time) {
        rig.peer(port).is_cut = true;
        rig.run(time);
        rig.peer(port).is_cut = false;
    }
    bool is_suspect(PortId port = east) const {
        return rig.state(port).has(AdjacencyState::suspect);
    }

    EchoRig rig{{.workers = GetParam(), .echo = {EchoInterval{20us}}}};
};

INSTANTIATE_TEST_SUITE_P(Workers, Echoes, testing::Values(1, 2));

TEST_P(Echoes, AreUdpToPort3785AtOurOwnAddress) {
    const std::uint64_t before = rig.peer(east).count;
    rig.run(2ms);
    EXPECT_EQ(rig.peer(east).count - before, 100);
    const Bytes& echo = rig.peer(east).seen.back();
    EXPECT_EQ(slice(echo, 0, 12), peer_mac(east) + own_mac(east));
    EXPECT_EQ(echo[15], 0xc0) << "network control";
    EXPECT_EQ(echo[22], 255);
    EXPECT_EQ(slice(echo, 26, 8), address("198.19.0.2") + address("198.19.0.2"));
    EXPECT_EQ(checksum(slice(echo, 14, 20)), 0);
    EXPECT_EQ(number_at(echo, 38, 2), echo.size() - 34);
    EXPECT_EQ(std::ranges::count_if(rig.take(lan), is_bfd_echo_frame), 0);
}

TEST_P(Echoes, ThreeMissedMoveTrafficAndTakeNothingDown) {
    for (const auto returned = rig.peer(east).count; rig.peer(east).count == returned;)
        rig.run(10us);
    rig.peer(east).is_cut = true;
    rig.run(50us);
    EXPECT_EQ(rig.way_out(), east) << "the third is due 60 us after the last arrival";
    rig.run(10us);
    EXPECT_EQ(rig.way_out(), south);
    EXPECT_FALSE(rig.router->plane.doorbell.is_rung()) << "the control thread is not even woken";

    rig.run(400ms, 100us);
    EXPECT_EQ(rig.way_out(), south);
    EXPECT_EQ(rig.session().state, bfd::State::up);
    const auto port = describe_port(*rig.router, east, rig.now);
    EXPECT_EQ(port["state"], "up");
    EXPECT_EQ(port["tier"], "suspect");
    EXPECT_EQ(port["failures"], 0);
    EXPECT_EQ(
        rig.events_with("port east is suspect (no echo for 60 us): 1 label and 2 routes moved"), 1)
        << rig.log();
}

TEST_P(Echoes, DataAndHellosFromTheNeighbourDoNotHoldOffSuspicion) {
    rig.peer(east).is_cut = true;
    for (int i = 0; i < 9; ++i) {
        rig[east].arrive(from(east, {{1000}}));
        rig[east].arrive(hello_frame(rig.neighbour));
        rig.run(10us);
    }
    EXPECT_TRUE(is_suspect());
}

TEST_P(Echoes, TrafficStaysWhereNoBackupIsUp) {
    rig[south].carrier = false;
    rig.run(20ms);
    cut(east, 1ms);
    ASSERT_TRUE(is_suspect());
    EXPECT_EQ(rig.way_out(), east);

    rig[south].carrier = true;
    rig.peer(east).is_cut = true;
    rig.run(20ms);
    ASSERT_EQ(name_of(rig.state(south)), "reserve");
    EXPECT_EQ(rig.way_out(), east);
}

TEST_P(Echoes, WhenAllPortsFallSilentAtOnceNothingMovesOrIsDropped) {
    for (const PortId port : {west, east, south}) rig.peer(port).is_paused = true;
    for (int i = 0; i < 200; ++i) {
        rig.run(10us);
        ASSERT_NE(rig.way_out(), std::nullopt);
    }
    ASSERT_TRUE(is_suspect(east) && is_suspect(south));
    EXPECT_EQ(rig.way_out(), east);
    EXPECT_EQ(rig.router->dropped(Drop::port_dead), 0);
}

TEST_P(Echoes, ASuspectBackupStillTakesTheTrafficOfADeadPort) {
    rig[east].carrier = false;
    rig.peer(south).is_paused = true;
    rig.run(20ms);
    ASSERT_TRUE(is_suspect(south));
    EXPECT_EQ(rig.way_out(), south);
}

TEST_P(Echoes, ANeighboursPauseIsAFalseSuspicionAndTrafficReturnsAtOnce) {
    for (int pause = 0; pause < 5; ++pause) {
        rig.peer(east).is_paused = true;
        rig.run(2ms);
        EXPECT_EQ(rig.way_out(), south);
        rig.peer(east).is_paused = false;
        rig.run(100us);
        EXPECT_EQ(rig.way_out(), east);
    }
    const auto liveness = rig.liveness(east);
    EXPECT_EQ(liveness["suspicions"], 5);
    EXPECT_EQ(liveness["false_suspicions"], 5);
    EXPECT_EQ(liveness["lost"], 0);
    EXPECT_EQ(rig.events_with("is suspect"), 0);
    EXPECT_EQ(rig.events_with("were late, not lost"), 1);
}

TEST_P(Echoes, DoNotFillTheQueueOfANeighbourThatHasStalled) {
    rig.peer(east).is_paused = true;
    rig.run(140ms, 20us);
    EXPECT_LT(rig.peer(east).held.size(), 80);
    rig.peer(east).is_paused = false;
    rig.run(100us);
    EXPECT_EQ(rig.way_out(), east);
}

TEST_P(Echoes, AFlappingLinkGetsItsTrafficBackEverLater) {
    std::vector<Duration> waits;
    for (int flap = 0; flap < 3; ++flap) {
        cut(east, 1ms);
        const Time mended = rig.now;
        while (!rig.state(east).is_up()) rig.run(20us, 20us);
        waits.push_back(std::chrono::floor<std::chrono::milliseconds>(rig.now - mended));
    }
    EXPECT_THAT(waits, testing::ElementsAre(10ms, 40ms, 160ms));
    EXPECT_EQ(rig.liveness(east)["false_suspicions"], 0);
}

TEST_P(Echoes, ABackupThatIsOnlyDampedStillProtects) {
    cut(south, 1ms);
    rig.run(1ms);
    ASSERT_TRUE(rig.state(south).has(AdjacencyState::damped));
    cut(east, 100us);
    EXPECT_EQ(rig.way_out(), south);
    rig.run(1ms);
    EXPECT_EQ(rig.way_out(), east) << "both are damped now";
}

TEST_P(Echoes, ThatAreReplayedOrForgedProveNothing) {
    const Bytes genuine = forwarded_back(rig.peer(east).seen.front());
    rig.peer(east).is_cut = true;
    for (int i = 0; i < 20; ++i) {
        rig.run(10us);
        const Bytes latest = forwarded_back(rig.peer(east).seen.back());
        rig[east].arrive(genuine);
        rig[east].arrive(with(genuine, 42, slice(latest, 42, 8)));
        rig[east].arrive(with(latest, 57, u8(latest[57] ^ 1U)));
        // Another link's echo, and this link's by another port.
        rig[east].arrive(with(latest, 42, slice(rig.peer(south).seen.back(), 42)));
        rig[south].arrive(with(latest, 0, own_mac(south)));
    }
    rig.run(10us);
    EXPECT_TRUE(is_suspect());
    EXPECT_EQ(rig.router->dropped(Drop::bad_echo), 60);
}

TEST_P(Echoes, ThatWereHeldBackDoNotBringTrafficOntoALinkThatIsCutByNow) {
    rig.peer(east).is_paused = true;
    rig.run(1ms);
    rig.peer(east).is_cut = true;
    rig.peer(east).is_paused = false;
    for (int i = 0; i < 200; ++i) {
        rig.run(10us);
        ASSERT_EQ(rig.way_out(), south);
    }
}

TEST_P(Echoes, PassAFullQueueAheadOfData) {
    for (int i = 0; i < 300; ++i) {
        rig[east].room = 0;
        for (int frame = 0; frame < 8; ++frame) rig[west].arrive(from(west, {{1000}}));
        rig.run(10us);
        rig[east].room = 2;
        for (int frame = 0; frame < 8; ++frame) rig[west].arrive(from(west, {{1000}}));
        rig.run(10us);
    }
    EXPECT_GT(rig.router->dropped(Drop::transmit_full), 4000);
    EXPECT_EQ(rig.liveness(east)["suspicions"], 0);
}

TEST_P(Echoes, ADeviceThatTakesNothingMakesItsPortSuspect) {
    rig[east].room = 0;
    rig.run(100us);
    EXPECT_EQ(rig.way_out(), south);
    rig.run(5ms);
    rig[east].room = SIZE_MAX;
    rig.run(200us);
    EXPECT_EQ(rig.way_out(), east);
    EXPECT_EQ(rig.liveness(east)["lost"], 0);
}

TEST_P(Echoes, OfTheNeighbourGoBackByTheSamePortWhateverItsState) {
    rig.router->drains.set(east, true);
    cut(east, 1ms);
    const Ip echo{"198.19.0.3", "198.19.0.3", 255, 17, 0xc0, 0, udp(49200, 3785)};
    rig[east].room = 0;
    rig[east].arrive(from(east, {}, echo), GetParam() - 1);
    rig.poll();
    rig[east].room = SIZE_MAX;
    rig.poll();
    EXPECT_THAT(rig.take(east), testing::Contains(to(east, {}, echo.with_ttl(254))));
    EXPECT_EQ(rig.liveness(east)["looped"], 1);
    EXPECT_EQ(number_at(rig.take_hellos().back(), 62, 4), 20) << "Required Min Echo RX Interval";
}

TEST(EchoesOnALongLink, NeedNoSlowerTimerAndOurOwnStallsRaiseNoSuspicion) {
    EchoRig rig(EchoRig::fixed(20us));
    rig.peer(east).round_trip = 20ms;
    rig.run(50ms);
    for (int stall = 0; stall < 5; ++stall) {
        rig.run(3ms, 3ms);
        rig.run(7ms);
    }
    rig.run(110ms);
    const auto liveness = rig.liveness(east);
    EXPECT_EQ(liveness["suspicions"], 0);
    EXPECT_NEAR(liveness["round_trip_us"].get<double>(), 20'000, 20);
    EXPECT_NEAR(liveness["expected_outage_us"].get<double>(), 20'060, 20);

    rig.peer(east).is_cut = true;
    rig.peer(east).held.clear();
    rig.run(70us);
    EXPECT_EQ(rig.way_out(), south);
}

TEST(EchoesByDefault, GoOnlyToANeighbourThatInvitesThemAndNoFaster) {
    EchoRig uninvited({});
    uninvited.run(10ms);
    EXPECT_EQ(uninvited.peer(east).count, 0);
    EXPECT_EQ(uninvited.liveness(east)["expected_outage_us"], 150'000);

    EchoRig invited({}, 700);
    invited.run(700ms, 100us);
    EXPECT_NEAR(static_cast<double>(invited.peer(east).count), 1000, 2);
    EXPECT_EQ(invited.peer(south).count, 0) << "it runs no BFD";

    EchoRig told({.echo = {EchoInterval::automatic()}}, 50'000);
    told.run(20ms, 50us);
    EXPECT_LE(told.liveness(east)["echo_interval_us"], 250) << "the operator's word counts";

    EchoRig declined(EchoRig::fixed(0s), 700);
    declined.run(10ms);
    EXPECT_EQ(declined.peer(east).count, 0);
}

TEST(EchoesByDefault, FindTheirTimerFromTheNeighboursStalls) {
    EchoRig rig({}, 20);
    const auto pause_every = [&](Duration period, Duration pause, int times) {
        for (int i = 0; i < times; ++i) {
            rig.run(period - pause, 50us);
            rig.peer(east).is_paused = true;
            rig.run(pause, 50us);
            rig.peer(east).is_paused = false;
        }
        rig.run(110ms, 50us);
        return rig.liveness(east)["echo_interval_us"];
    };
    rig.run(650ms, 20us);
    EXPECT_EQ(rig.liveness(east)["echo_interval_us"], 20);
    EXPECT_EQ(pause_every(200ms, 2ms, 6), 250) << "rare stalls leave repair within a millisecond";
    EXPECT_EQ(pause_every(6ms, 3ms, 200), 2000) << "beside a neighbour that is mostly away";
}

TEST(EchoesByDefault, TakeAtMostAHundredthOfASlowLink) {
    EchoRig rig({}, 20);
    rig[east].carrier = false;
    rig.run(20ms, 1ms);
    rig[east].megabits = 100;
    rig[east].carrier = true;
    rig.run(200ms, 1ms);
    // Each direction carries both ends' echoes, of 84 bytes each with the gap between frames.
    EXPECT_EQ(rig.liveness(east)["echo_interval_us"], 2 * 84 * 8);
    EXPECT_EQ(number_at(rig.take_hellos().back(), 62, 4), 2 * 84 * 8);
}

TEST(Suspicion, NeverLeavesAPacketWithoutAWayOrSendsItToAPortThatIsNotUp) {
    const std::array<std::uint32_t, 6> others{0,
                                              AdjacencyState::drained,
                                              AdjacencyState::waiting,
                                              AdjacencyState::unconfirmed,
                                              AdjacencyState::unconfirmed | AdjacencyState::unheard,
                                              AdjacencyState::silent};
    const std::array<std::uint32_t, 3> suspicions{0, AdjacencyState::suspect,
                                                  AdjacencyState::damped};
    const NextHop working{port_at(0)};
    const std::array<NextHop, 2> backups{
        {{.adjacency = port_at(1), .weight = 1}, {.adjacency = port_at(2), .weight = 1}}};
    constexpr std::size_t kinds = others.size() * suspicions.size();
    for (std::size_t all = 0; all < 2 * kinds * kinds * kinds; ++all) {
        AdjacencyStates states;
        for (std::size_t port = 0, rest = all / 2; port < 3; ++port, rest /= kinds) {
            const std::uint32_t word = others[rest % kinds / 3] | suspicions[rest % 3];
            states.set(port_at(port), static_cast<AdjacencyState::Reason>(word));
        }
        if (states[working.adjacency].is_up()) continue;
        Split split;
        const NextHop* next_hop = choose_repair(
            working, backups, states,
            [&](std::uint32_t range) { return all % 2 == 0 ? 0 : range - 1; }, split);
        const auto is_dead = [&](std::size_t port) { return states[port_at(port)].is_dead(); };
        ASSERT_EQ(next_hop == nullptr, is_dead(0) && is_dead(1) && is_dead(2)) << all;
        if (next_hop == nullptr) continue;
        EXPECT_FALSE(states[next_hop->adjacency].is_dead()) << all;
        if (next_hop == &working || !states[working.adjacency].without_suspicion().is_up())
            continue;
        EXPECT_TRUE(states[next_hop->adjacency].without_suspicion().is_up()) << all;
        EXPECT_FALSE(states[next_hop->adjacency].has(AdjacencyState::suspect)) << all;
    }
}

TEST(EchoTimers, ComeDownAgainOnceTheNeighbourIsQuiet) {
    EchoTimer timer;
    for (int i = 0; i < 200; ++i) timer.note_lateness(3ms);
    EXPECT_EQ(timer.interval(), 2ms);
    for (Duration time{}; time < 1min; time += EchoTimer::period) {
        timer.note_lateness(1us);
        timer.end_period();
    }
    EXPECT_EQ(timer.interval(), 20us);
}

TEST(EchoesThatNeverComeBack, AreReportedOnceAndDoneWithout) {
    EchoRig rig(EchoRig::fixed(1ms));
    rig.peer(east).is_cut = true;
    rig.run(3500ms, 1ms);
    const std::uint64_t before = rig.peer(east).count;
    rig.run(5s, 5ms);
    EXPECT_EQ(rig.peer(east).count - before, 5);
    EXPECT_EQ(rig.way_out(), east);
    EXPECT_EQ(rig.events_with("port east: echoes do not come back"), 1);

    rig.peer(east).is_cut = false;
    rig.run(1100ms, 1ms);
    EXPECT_EQ(rig.liveness(east)["echoes"], "answered");
}

TEST(EchoesAfterAFailure, AreStillExpectedOfTheSameNeighbourButNotOfANewOne) {
    EchoRig rig({.echo = {EchoInterval{1ms}}, .wait_to_restore = 0s});
    rig.run(10ms, 1ms);
    rig.peer(east).is_cut = true;
    const auto fail_and_come_back_as = [&](unsigned discriminator) {
        rig.talking = false;
        rig.run(200ms, 1ms);
        EXPECT_EQ(rig.liveness(east)["tier"], "dead");
        rig.neighbour.mine = discriminator;
        rig.bring_up();
        rig.run(50ms, 1ms);
    };
    fail_and_come_back_as(77);
    EXPECT_EQ(rig.way_out(), south) << "it speaks BFD, but may have stopped forwarding";
    rig.run(10s, 5ms);
    EXPECT_EQ(rig.events_with("echoes no longer come back although BFD is up"), 1);
    fail_and_come_back_as(78);
    EXPECT_EQ(rig.way_out(), east) << "this one may never loop echoes";
}

TEST(EchoesWithNoWaitToRestore, BringTrafficBackAtOnceHoweverOftenTheLinkFlaps) {
    EchoRig rig({.echo = {EchoInterval{20us}}, .wait_to_restore = 0s});
    rig.run(2ms);
    for (int flap = 0; flap < 5; ++flap) {
        rig.peer(east).is_cut = true;
        rig.run(1ms);
        EXPECT_EQ(rig.way_out(), south);
        rig.peer(east).is_cut = false;
        rig.run(200us);
        EXPECT_EQ(rig.way_out(), east);
    }
}

TEST(ALossyLink, IsReportedAndIsDrainedOnlyAboveTheLimit) {
    EchoRig rig({.echo = {EchoInterval{1ms}, parse_loss_limit("3%")}, .wait_to_restore = 1s});
    rig.peer(east).loses_one_in = 100;
    rig.run(5s, 1ms);
    EXPECT_NEAR(rig.liveness(east)["loss"].get<double>(), 0.01, 0.001);
    EXPECT_EQ(rig.events_with("of its echoes, so the link probably loses traffic too"), 1);
    EXPECT_EQ(rig.way_out(), east);

    rig.peer(east).loses_one_in = 10;
    rig.run(4s, 1ms);
    EXPECT_THAT(reasons_of(rig.state(east)), testing::ElementsAre("lossy"));
    EXPECT_EQ(rig.way_out(), south);
    EXPECT_EQ(rig.session().state, bfd::State::up);

    rig.peer(east).loses_one_in = 0;
    rig.run(21s, 1ms);
    EXPECT_EQ(rig.way_out(), east);
    EXPECT_EQ(rig.events_with("has stopped losing echoes"), 1);
}

TEST(ALossyLink, IsNotWhatOneBreakMakes) {
    EchoRig rig({.echo = {EchoInterval{1ms}, parse_loss_limit("0.1%")}});
    rig.run(1s, 1ms);
    rig.peer(east).is_cut = true;
    rig.run(100ms, 1ms);
    rig.peer(east).is_cut = false;
    rig.run(2s, 1ms);
    EXPECT_GT(rig.liveness(east)["lost"], 20);
    EXPECT_EQ(rig.way_out(), east);
    EXPECT_EQ(rig.events_with("loses"), 0);
}

class EchoesOfAnyFamily : public testing::TestWithParam<std::array<std::string, 3>> {};

INSTANTIATE_TEST_SUITE_P(
    Links, EchoesOfAnyFamily,
    testing::Values(std::array<std::string, 3>{"2001:db8::", "2001:db8::1", "127"},
                    std::array<std::string, 3>{"fe80::1", "fe80::2", "64"},
                    std::array<std::string, 3>{"169.254.0.1", "169.254.0.2", "30"},
                    std::array<std::string, 3>{"198.19.9.1", "198.19.9.2", "24"}));

TEST_P(EchoesOfAnyFamily, ComeBackAndAreSentBack) {
    const auto& [own, other, length] = GetParam();
    std::string text = sample_text(protected_tables);
    const std::string_view plain = R"("address": "198.19.0.2/31", "peer": "198.19.0.3")";
    text.replace(text.find(plain), plain.size(),
                 fmt::format(R"("address": "{}/{}", "peer": "{}", "echo_interval": "50us")", own,
                             length, other));
    EchoRig rig({}, 0, text);
    rig.run(5ms);
    EXPECT_EQ(rig.liveness(east)["echoes"], "answered");
    const Bytes& echo = rig.peer(east).seen.back();
    if (address(own).size() == 16) {
        EXPECT_EQ(checksum(slice(echo, 22, 32) + u16(17) + u16(echo.size() - 54) + slice(echo, 54)),
                  0);
    }

    const Ip to_itself{other, other, 255, 17, 0, 0, udp(49200, 3785)};
    const Ip to_us{other, own, 255, 17, 0, 0, udp(3785, 3785)};
    const Ip reflected{own, other, 254, 17, 0, 0, udp(3785, 3785)};
    EXPECT_THAT(rig.exchange(east, from(east, {}, to_itself), east),
                testing::Contains(to(east, {}, to_itself.with_ttl(254))));
    EXPECT_THAT(rig.exchange(east, from(east, {}, to_us), east),
                testing::Contains(to(east, {}, reflected)));
    EXPECT_THAT(rig.exchange(east, from(east, {}, to_us.with_ttl(254)), east),
                testing::Not(testing::Contains(to(east, {}, reflected.with_ttl(253)))));
}

TEST(EchoSettingsInAFile, AreWrittenBackAsGivenAndRefusedWithTheCure) {
    const auto east_with = [](const std::string& keys) {
        return parse_router_file(sample_text(protected_tables, keys), "r.json").port(east);
    };
    for (const char* keys :
         {R"("echo_interval": "auto", "drain_loss": "0.25%")", R"("echo_interval": "0s")",
          R"("echo_interval": "20us", "drain_loss": "0%")"})
        EXPECT_THAT(format_port(east_with(keys)), testing::HasSubstr(keys));
    for (const auto& [keys, words] :
         {std::pair(R"("echo_interval": "19us")", "from 20us to 1s"),
          {R"("echo_interval": "fast")", "\"auto\""},
          {R"("drain_loss": "0.01")", "use a percentage"},
          {R"("drain_loss": "nan%")", "use a percentage"},
          {R"("echo_interval": "0s", "drain_loss": "1%")", "the port sends none"}}) {
        const std::string text = keys;
        EXPECT_THAT([&] { east_with(text); },
                    testing::ThrowsMessage<InputError>(testing::HasSubstr(words)));
    }
}

}  // namespace
}  // namespace pcycle::test
