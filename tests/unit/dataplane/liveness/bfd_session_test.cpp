// The state machine alone, against RFC 5880.
#include <gtest/gtest.h>

#include <deque>
#include <set>

#include "dataplane/liveness/bfd_session.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;
using bfd::State;

constexpr Time start(1000s);

bfd::Packet peer_says(State state, Duration interval = 1ms) {
    return {.state = state,
            .multiplier = 3,
            .my_discriminator = 9,
            .your_discriminator = 1,
            .desired_min_tx = interval,
            .required_min_rx = interval};
}

bfd::Session session_in(State state, std::uint8_t multiplier = 3) {
    bfd::Session session(1, {1ms, multiplier});
    if (state == State::admin_down) session.set_enabled(false);
    if (state == State::init) session.receive(peer_says(State::down), start);
    if (state == State::up) session.receive(peer_says(State::init), start);
    session.sent(start);
    return session;
}

TEST(BfdSession, FollowsTheStateDiagramOfSection6_2) {
    constexpr std::array all{State::admin_down, State::down, State::init, State::up};
    // A row for our state, a column for the one received.
    constexpr std::array<std::array<State, 4>, 4> next{
        {{State::admin_down, State::admin_down, State::admin_down, State::admin_down},
         {State::down, State::init, State::up, State::down},
         {State::down, State::init, State::up, State::up},
         {State::down, State::down, State::up, State::up}}};
    for (std::size_t ours = 0; ours < all.size(); ++ours) {
        for (std::size_t theirs = 0; theirs < all.size(); ++theirs) {
            bfd::Session session = session_in(all[ours]);
            session.receive(peer_says(all[theirs]), start);
            EXPECT_EQ(session.state(), next[ours][theirs]) << ours << " receives " << theirs;
        }
    }
}

TEST(BfdSession, SendsOnceASecondAtMostUntilItIsUp) {
    const bfd::Session session = session_in(State::init);
    EXPECT_EQ(session.packet_to_send().desired_min_tx, 1s);
    EXPECT_GE(session.next_send(), start + 750ms);
}

TEST(BfdSession, JittersItsGapsAsSection6_8_7Says) {
    for (const auto& [multiplier, longest_allowed] :
         {std::pair<std::uint8_t, Duration>(3, 1000us), {1, 900us}}) {
        bfd::Session session = session_in(State::up, multiplier);
        std::set<Duration> gaps;
        for (int i = 0; i < 1000; ++i) {
            session.sent(start);
            gaps.insert(session.next_send() - start);
        }
        EXPECT_GE(*gaps.begin(), 750us);
        EXPECT_LT(*gaps.begin(), 760us);
        EXPECT_LE(*gaps.rbegin(), longest_allowed);
        EXPECT_GT(*gaps.rbegin(), longest_allowed - 10us);
    }
}

TEST(BfdSession, GoesByAPeersSlowerTimersAndItsMultiplier) {
    bfd::Session session = session_in(State::up);
    bfd::Packet slow = peer_says(State::up, 50ms);
    slow.multiplier = 5;
    session.receive(slow, start);
    EXPECT_EQ(session.deadline(), start + 250ms);
    EXPECT_EQ(session.status().transmit_interval, 50ms);
}

TEST(BfdSession, ForgetsThePeersDiscriminatorWhenItTimesOut) {
    bfd::Session session = session_in(State::up);
    session.expire(start + 3ms - 1ns);
    EXPECT_EQ(session.state(), State::up);
    session.expire(start + 3ms);
    EXPECT_EQ(session.state(), State::down);
    EXPECT_EQ(session.packet_to_send().diagnostic, bfd::Diagnostic::detection_time_expired);
    EXPECT_EQ(session.packet_to_send().your_discriminator, 0);
}

TEST(BfdSession, AnswersAPollAtOnceAndNeverSetsBothBits) {
    bfd::Session session = session_in(State::up);
    ASSERT_TRUE(session.packet_to_send().poll);
    bfd::Packet poll = peer_says(State::up);
    poll.poll = true;
    session.receive(poll, start);
    EXPECT_LE(session.next_send(), start);
    EXPECT_TRUE(session.packet_to_send().final);
    EXPECT_FALSE(session.packet_to_send().poll);
    session.sent(start);
    EXPECT_TRUE(session.packet_to_send().poll);
}

TEST(BfdSession, SendsNothingPeriodicToAPeerThatWantsNone) {
    bfd::Session session = session_in(State::up);
    bfd::Packet none = peer_says(State::up);
    none.required_min_rx = 0s;
    session.receive(none, start);
    EXPECT_EQ(session.next_send(), never);

    bfd::Packet on_demand = peer_says(State::up);
    on_demand.demand = on_demand.final = true;
    session.receive(on_demand, start);
    EXPECT_EQ(session.next_send(), never);
}

/// Two sessions on a wire that takes 20 us.
class BfdPair : public testing::Test {
protected:
    void run_for(Duration duration) {
        for (const Time end = now + duration; now < end;) {
            Time next = end;
            for (std::size_t side = 0; side < 2; ++side) {
                bfd::Session& session = sessions[side];
                for (; !wires[side].empty() && wires[side].front().first <= now;
                     wires[side].pop_front()) {
                    session.receive(wires[side].front().second, now);
                }
                session.expire(now);
                down_count += was_up[side] && session.state() != State::up ? 1 : 0;
                was_up[side] = session.state() == State::up;
                if (session.next_send() <= now) {
                    wires[1 - side].emplace_back(now + 20us, session.packet_to_send());
                    finals += session.packet_to_send().final ? 1 : 0;
                    session.sent(now);
                }
                next = std::min({next, session.next_send(), session.deadline()});
            }
            for (const auto& wire : wires)
                next = std::min(next, wire.empty() ? never : wire.front().first);
            now = next;
        }
    }

    std::array<bfd::Session, 2> sessions{bfd::Session(1, {1ms, 3}), bfd::Session(2, {100us, 3})};
    std::array<std::deque<std::pair<Time, bfd::Packet>>, 2> wires;
    std::array<bool, 2> was_up{};
    Time now = start;
    int down_count = 0;
    int finals = 0;
};

TEST_F(BfdPair, ChangesItsTimersWhileUpByPollAndFinalWithNoFlap) {
    run_for(10ms);
    for (const Duration interval : {Duration(2s), Duration(500us)}) {
        finals = 0;
        sessions[0].set_timers({interval, 3});
        run_for(interval == 2s ? 10s : 3s);
        EXPECT_EQ(finals, 1);
        for (const bfd::Session& session : sessions) {
            EXPECT_EQ(session.state(), State::up);
            EXPECT_EQ(session.status().transmit_interval, interval);
            EXPECT_EQ(session.status().detection_time, 3 * interval);
        }
    }
    EXPECT_EQ(down_count, 0);
}

TEST_F(BfdPair, KeepsItsOldPaceUntilTheFinalAndTakesChangesInTurn) {
    run_for(10ms);
    sessions[0].set_timers({2s, 3});
    EXPECT_EQ(sessions[0].status().transmit_interval, 1ms);
    sessions[0].set_timers({5ms, 3});
    run_for(10s);
    EXPECT_EQ(sessions[1].status().detection_time, 15ms);
    EXPECT_EQ(down_count, 0);
}

}  // namespace
}  // namespace pcycle::test
