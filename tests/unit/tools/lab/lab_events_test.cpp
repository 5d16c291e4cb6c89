// What the lab can do to a network: history files, link delay, one-way cuts and restarts.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/lab/experiment.hpp"
#include "tools/lab/history.hpp"
#include "tools/lab/ring_testbed.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;
using EventKind = lab::Event::Kind;

class HistoryFile : public testing::Test {
protected:
    std::vector<lab::Episode> parse(const std::string& text) {
        failure_state = lab::FailureState(plan);
        return lab::parse_history(plan, text, "h.yaml", failure_state);
    }

    Plan plan = plan_of(lettered("AB BC CD DA"), Scheme::hamiltonian);
    lab::FailureState failure_state{plan};
};

TEST_F(HistoryFile, JoinsAnEventWithAnAfterToTheOneBefore) {
    const std::vector<lab::Episode> episodes = parse(R"(
format: 1
events:
  - cut: A-B
  - {cut_one_way: D-C, after: 200us}
  - {restart: A, after: 0s}
  - fail: B
  - mend: B-A
  - {revive: B, after: 1ms}
)");
    const std::vector<lab::Episode> expected{
        {{EventKind::cut, arc_of(0, 0)},
         {EventKind::cut_one_way, arc_of(2, 1), 200us},
         {EventKind::restart, 0}},
        {{EventKind::fail, 1}},
        {{EventKind::mend, arc_of(0, 1)}, {EventKind::revive, 1, 1ms}}};
    EXPECT_EQ(episodes, expected);
    EXPECT_EQ(describe(plan, episodes[0]), "link A-B + link D-C one way + restart of A");
    EXPECT_EQ(failure_state.dead_links(), std::vector<LinkId>{2});
}

TEST_F(HistoryFile, LeavesALinkDarkWhileEitherItOrItsRouterIsDown) {
    parse("events: [cut: A-B, fail: B, revive: B]");
    EXPECT_EQ(failure_state.dead_links(), std::vector<LinkId>{0});
    parse("events: [cut: A-B, fail: B, mend: A-B]");
    EXPECT_EQ(failure_state.dead_links(), (std::vector<LinkId>{0, 1}));
}

TEST_F(HistoryFile, IsRefusedWithThePlaceAndTheCause) {
    std::string restarts = "events:\n";
    for (int i = 0; i < 101; ++i) restarts += "- restart: A\n";
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"", "h.yaml:1: the file is empty"},
             {"format: 1", "h.yaml:1: the key \"events\" is missing"},
             {"format: 2\nsteps: []", "h.yaml:1: format: format 2 is newer"},
             {"events:\n- cut: A-B\n- cut: A-C", "h.yaml:3: event: cut: no link \"A-C\""},
             {"events:\n- restart: Q", "h.yaml:2: event: restart: no router \"Q\""},
             {"events:\n- cutt: A-B", "h.yaml:2: event: unknown key \"cutt\" (did you mean"},
             {"events:\n- mend: A-B", "h.yaml:2: event: mend: link \"A-B\" is not cut"},
             {"events:\n- revive: A", "h.yaml:2: event: revive: router \"A\" has not failed"},
             {"events:\n- {cut: A-B, fail: C}", "h.yaml:2: event: two things happen"},
             {"events:\n- fail: A\n- after: 1s", "h.yaml:3: event: nothing happens"},
             {"events:\n- {fail: A, after: 1s}", "h.yaml:2: event: after: no event comes before"},
             {"events:\n- fail: A\n- {fail: B, after: 5}", "h.yaml:3: event: after: \"5\""},
             {"events:\n- fail: A\n- {fail: B, after: 2h}", "h.yaml:3: event: after: the limit"},
             {restarts, "h.yaml:102: event: more than 100 restarts"}}) {
        const std::string& file = text;
        EXPECT_THAT(refusal_of([&] { parse(file); }), testing::StartsWith(message));
    }
}

TEST(DelayLine, HandsOverEachCopyOfAFrameWhenItIsDueAndHoldsNoBufferMeanwhile) {
    need_eal();
    const FramePool pool(8, 256);
    Time now(1s);
    // A frame's one byte says what becomes of it.
    const std::vector<std::vector<Duration>> fates{{30us}, {}, {0us, 50us}};
    lab::DelayLine line(now, 100us, pool, [&](ByteView frame) { return fates[frame[0]]; });
    std::array frames{pool.copy(Bytes{0}), pool.copy(Bytes{1}), pool.copy(Bytes{2})};
    line.put(frames);
    EXPECT_EQ(pool.available(), 8);
    std::vector<std::pair<Duration, int>> arrivals;
    for (; now < Time(1s + 1ms); now += 1us) {
        for (rte_mbuf* frame : Frames(frames).first(line.take(frames))) {
            arrivals.emplace_back(now - Time(1s), *data_of(frame));
            rte_pktmbuf_free(frame);
        }
    }
    EXPECT_EQ(arrivals, (decltype(arrivals){{100us, 2}, {130us, 0}, {150us, 2}}));
}

/// A square with one LSP, from A to B, which sends a packet every 10 us.
struct SquareLab {
    explicit SquareLab(Duration delay)
        : testbed(plan, {{100us, 3}, delay, [this] { return now += 2us; }}),
          experiment(plan, testbed,
                     {{100us, 3}, 100'000, 2ms + lab::longest_wait(plan, {100us, 3}, delay), 1}) {}

    static Plan make_plan() {
        need_eal();
        Network network = lettered("AB BC CD DA");
        network.demands = {{0, 1}};
        return plan_of(network, Scheme::hamiltonian);
    }
    lab::Trial measure(const lab::Episode& episode) {
        return experiment.measure(episode).trials.at(0);
    }

    Time now{1000s};
    Plan plan = make_plan();
    lab::RingTestbed testbed;
    lab::Experiment experiment;
};

TEST(LinkDelay, AddsWhatWasInFlightToTheLossAndReordersOnTheReturn) {
    SquareLab square(1ms);
    const lab::Trial cut = square.measure({lab::Event::cut(0)});
    EXPECT_NEAR(static_cast<double>(cut.lost), 125, 7) << "1 ms in flight, and 200 to 300 us more";
    EXPECT_NEAR(in_microseconds(cut.outage), 3250, 90) << "the detection, and three links";
    const lab::Trial repair = square.measure({lab::Event::mend(0)});
    EXPECT_EQ(repair.lost, 0);
    EXPECT_NEAR(static_cast<double>(repair.reordered), 200, 3) << "the detour is 2 ms longer";
    EXPECT_EQ(square.experiment.false_alarms(), 0);
}

TEST(LinkDelay, RaisesNoFalseAlarmAfterAStallOfTheLab) {
    SquareLab square(1ms);
    square.now += 20ms;
    EXPECT_EQ(square.experiment.hold(10ms).lost, 0);
    EXPECT_EQ(square.experiment.false_alarms(), 0);
}

TEST(OneWayCut, LosesOnlyWhatGoesThatWayAndTakesTheLinkOutOfUse) {
    SquareLab square(0s);
    EXPECT_EQ(square.measure({{EventKind::cut_one_way, arc_of(0, 1)}}).lost, 0);
    EXPECT_FALSE(square.testbed.survey().links[0][0].is_ready);
    square.measure({lab::Event::mend(0)});
    const lab::Trial along = square.measure({{EventKind::cut_one_way, arc_of(0, 0)}});
    EXPECT_TRUE(along.is_repaired);
    EXPECT_NEAR(static_cast<double>(along.lost), 28, 8);
    EXPECT_EQ(square.experiment.false_alarms(), 0);
}

TEST(Episode, KeepsTheTimeBetweenItsEvents) {
    SquareLab square(0s);
    const lab::Trial glitch = square.measure({lab::Event::cut(0), {EventKind::mend, 0, 100us}});
    EXPECT_NEAR(static_cast<double>(glitch.lost), 10, 1) << "too short for BFD to notice";
    EXPECT_EQ(square.testbed.survey().links[0][0].down_count, 0);
}

TEST(Restart, LosesTheRoutersStateAndIsNoFalseAlarm) {
    SquareLab square(0s);
    square.measure({lab::Event::cut(0)});
    square.measure({lab::Event::mend(0)});
    EXPECT_TRUE(square.measure({{EventKind::restart, 1}}).is_repaired);
    const std::array<lab::LinkEnd, 2> ends = square.testbed.survey().links[0];
    EXPECT_EQ(ends[0].down_count, 2);
    EXPECT_EQ(ends[1].down_count, 0);
    EXPECT_EQ(square.experiment.false_alarms(), 0);
    EXPECT_EQ(square.experiment.sweep().delivered, 1);
}

}  // namespace
}  // namespace pcycle::test
