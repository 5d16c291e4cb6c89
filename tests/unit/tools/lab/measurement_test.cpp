// The probe's arithmetic, and the ring lab on a fake clock.
#include "tests/unit/support/networks.hpp"
#include "tools/lab/experiment.hpp"
#include "tools/lab/ring_testbed.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

/// Packet n is sent at n times 10 us, and takes 3 us.
class Analysis : public testing::Test {
protected:
    void arrive(std::uint64_t sequence, Duration delay = 3us, std::uint16_t flows = 1) {
        const Duration sent = 10us * sequence;
        analyser.record(
            {0, static_cast<std::uint16_t>(sequence % flows), static_cast<std::uint32_t>(sequence),
             static_cast<std::uint64_t>(sent.count())},
            Time(sent + delay));
    }
    void arrive_all(std::uint64_t first, std::uint64_t end) {
        for (; first < end; ++first) arrive(first);
    }

    probe::Analyser analyser{Time(), 1ms, 64};
};

TEST_F(Analysis, MeasuresEachOutageByItsGapAndItsLoss) {
    arrive_all(0, 100);
    arrive_all(130, 500);
    arrive_all(1500, 1600);  // Longer than the window.
    const probe::Findings& findings = analyser.finish(1600, Time(16ms));
    ASSERT_EQ(findings.outages.size(), 2);
    EXPECT_EQ(findings.outages[0].lost, 30);
    EXPECT_EQ(findings.outages[0].gap(), 310us);
    EXPECT_EQ(findings.outages[1].lost, 1000);
    EXPECT_EQ(findings.outages[1].gap(), 10010us);
    EXPECT_EQ(findings.received + findings.lost, 1600);
    EXPECT_EQ(findings.latency.percentile(99), 3us);
}

TEST_F(Analysis, TakesLossInSomeFlowsAsOneOutage) {
    for (std::uint64_t i = 0; i < 600; ++i) {
        if (i < 100 || i >= 300 || i % 2 == 1) arrive(i, 3us, 2);
    }
    const probe::Findings& findings = analyser.finish(600, Time(6ms));
    ASSERT_EQ(findings.outages.size(), 1);
    EXPECT_EQ(findings.outages[0].lost, 100);
    EXPECT_EQ(findings.outages[0].gap(), 2ms);
}

TEST_F(Analysis, CountsALatePacketAsReorderedOnlyWithinItsFlowAndNotAsLost) {
    for (const unsigned sequence : {1U, 0U, 4U, 3U, 2U, 5U, 5U}) arrive(sequence, 3us, 2);
    const probe::Findings& findings = analyser.finish(6, Time(1ms));
    EXPECT_EQ(findings.lost, 0);
    EXPECT_EQ(findings.reordered, 1);
    EXPECT_EQ(findings.duplicated, 1);
}

TEST_F(Analysis, SaysWhenTheRunEndsInAnOutage) {
    arrive_all(0, 100);
    const probe::Findings& findings = analyser.finish(150, Time(1500us));
    ASSERT_EQ(findings.outages.size(), 1);
    EXPECT_FALSE(findings.outages[0].is_over);
    EXPECT_EQ(findings.lost, 50);
}

TEST_F(Analysis, FollowsNumbersPastTheirWrap) {
    analyser.join_midway();
    arrive_all(UINT32_MAX - 100ULL, UINT32_MAX - 2ULL);
    arrive_all(UINT32_MAX + 3ULL, UINT32_MAX + 100ULL);
    EXPECT_EQ(analyser.finish({}, Time()).lost, 5);
}

TEST(Percentiles, OfTheHistogramAreWithinTwoPerCentOfTheExactOnes) {
    probe::Histogram histogram;
    for (int i = 1; i <= 10000; ++i) histogram.add(i * 1us);
    for (const double percent : {1.0, 50.0, 99.0, 100.0})
        EXPECT_NEAR(in_microseconds(histogram.percentile(percent)), percent * 100, percent * 2);
}

TEST(Source, HoldsItsRateAndCountsWhatAStallOrAFullDeviceMadeItLeaveOut) {
    need_eal();
    const FramePool pool(2048, 256);
    lab::Fibre fibre;
    lab::RingDevice device(fibre, fibre, {});
    probe::Source source({{&device, {{{}, IpAddress::ipv4(1), IpAddress::ipv4(2)}, 0}}}, pool, 1e6,
                         1);
    Time now(1s);
    for (; now < Time(1s + 500us); now += 250ns) source.poll(now);
    EXPECT_EQ(source.sent(), 500);
    source.poll(now += 131us);
    EXPECT_EQ(source.missed(), 100);
    for (int i = 0; i < 1000; ++i) source.poll(now += 1us);
    EXPECT_EQ(source.sent(), fibre.size - 1);
    EXPECT_EQ(source.sent() + source.refused(), 1532);
}

class RingLab : public testing::Test {
protected:
    static const Plan& started(const Plan& given) {
        need_eal();
        return given;
    }

    Time now{1000s};
    Plan plan = plan_of(lettered("AB BC CD DA AC"), Scheme::hamiltonian);
    lab::RingTestbed testbed{started(plan),
                             {.timers = {100us, 3}, .clock = [this] { return now += 1us; }}};
    lab::Experiment experiment{
        plan, testbed, {.timers = {100us, 3}, .rate = 200'000, .timeout = 2ms}};
};

TEST_F(RingLab, RepairsEveryLinkWithinTheDetectionTimeAndAFewHops) {
    for (LinkId link = 0; link < plan.links.size(); ++link) {
        const lab::Measurement measurement = experiment.measure({lab::Event::cut(link)}, 2);
        for (const lab::Trial& trial : measurement.trials) {
            EXPECT_TRUE(trial.is_repaired);
            EXPECT_GE(trial.detection, 200us);
            EXPECT_LE(trial.detection, 305us);
            EXPECT_LE(trial.outage, 330us);
            EXPECT_NEAR(static_cast<double>(trial.lost), 55, 10)
                << "the outage at five microseconds a packet";
            EXPECT_EQ(trial.duplicated + trial.reordered, 0);
        }
        const lab::Measurement repair = experiment.measure({lab::Event::mend(link)});
        EXPECT_EQ(repair.lsps, measurement.lsps);
        EXPECT_EQ(repair.after, measurement.before);
        EXPECT_GT(repair.trials.at(0).sent, 0);
        EXPECT_EQ(repair.trials.at(0).lost, 0);
    }
    EXPECT_EQ(experiment.sweep().delivered, 12);
    EXPECT_EQ(experiment.false_alarms(), 0);
}

TEST_F(RingLab, RaisesNoAlarmForAStallThatStopsAllRoutersAlike) {
    now += 50ms;
    EXPECT_EQ(experiment.hold(2ms).lost, 0);
    EXPECT_EQ(experiment.false_alarms(), 0);
    EXPECT_EQ(testbed.survey().stalls, 1);
}

TEST_F(RingLab, CountsAFallThatNoCutOfItsOwnExplains) {
    lab::FailureState unknown(plan);
    unknown.apply(lab::Event::cut(0));
    testbed.set_cuts(unknown.cut_arcs());
    experiment.hold(1ms);
    EXPECT_EQ(experiment.false_alarms(), 2);
}

TEST_F(RingLab, RepairsASecondCutThatTakesTheCycleAway) {
    EXPECT_TRUE(experiment.measure({lab::Event::cut(0)}).trials.at(0).is_repaired);
    const lab::Trial second = experiment.measure({lab::Event::cut(2)}).trials.at(0);
    EXPECT_TRUE(second.is_repaired);
    EXPECT_GT(second.lost, 0);
    EXPECT_LE(second.outage, 2 * 330us);
    EXPECT_EQ(experiment.sweep().delivered, 12);
}

}  // namespace
}  // namespace pcycle::test
