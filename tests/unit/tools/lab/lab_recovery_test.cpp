// The recovery modes on real routers in the ring lab, on a fake clock: hitless LSPs, and the
// comparison. The network is the ladder, whose LSP runs 1-3-5-7-9-11.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tools/lab/comparison.hpp"
#include "tools/lab/recovery_plot.hpp"
#include "tools/lab/recovery_report.hpp"
#include "tools/lab/ring_testbed.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;
using SituationKind = lab::Situation::Kind;

class HitlessLab : public testing::TestWithParam<Recovery> {
protected:
    /// Each link is cut both ways and each way, each router fails, and each is repaired.
    static void expect_nothing_amiss(const Network& network, Duration delay) {
        need_eal();
        const Plan plan = Design(network, {.recovery = GetParam(), .hitless = true}).labelled.plan;
        const bfd::Timers timers{100us, 3};
        Time now{1000s};
        lab::RingTestbed testbed(plan, {timers, delay, [&] { return now += 5us; }});
        lab::Experiment experiment(
            plan, testbed, {timers, 200'000, 1ms + lab::longest_wait(plan, timers, delay), 1});
        std::vector<lab::Event> faults;
        for (LinkId link = 0; link < plan.links.size(); ++link) {
            faults.push_back(lab::Event::cut(link));
            faults.push_back({lab::Event::Kind::cut_one_way, arc_of(link, 0)});
        }
        for (RouterId id = 0; id < plan.routers.size(); ++id)
            faults.push_back(lab::Event::fail(id));
        std::size_t measured = 0;
        for (const lab::Event& fault : faults) {
            const lab::Measurement failure = experiment.measure({fault});
            const lab::Measurement repair =
                experiment.measure(experiment.failure_state().repairs());
            measured += failure.lsps;
            for (const lab::Measurement* each : {&failure, &repair}) {
                const lab::Trial& trial = each->trials.at(0);
                EXPECT_EQ((std::array{trial.lost, trial.duplicated, trial.reordered}),
                          (std::array<std::uint64_t, 3>{}))
                    << each->name << (each == &repair ? ", on the return" : "");
                EXPECT_EQ(trial.sent != 0, failure.lsps != 0) << each->name;
            }
        }
        EXPECT_GE(measured, 14);
        EXPECT_EQ(experiment.false_alarms(), 0);
    }
};

TEST_P(HitlessLab, LosesDuplicatesAndReordersNothingOnALongPathWithDelay) {
    expect_nothing_amiss(example_network("ladder"), 50us);
}

TEST_P(HitlessLab, LosesDuplicatesAndReordersNothingBetweenAllPairs) {
    expect_nothing_amiss(lettered("AB BC CD DE EF FA BE"), 0s);
}

INSTANTIATE_TEST_SUITE_P(Modes, HitlessLab,
                         testing::Values(Recovery::local, Recovery::least_cost, Recovery::otel,
                                         Recovery::makam, Recovery::haskin, Recovery::segment,
                                         Recovery::hybrid),
                         [](const auto& mode) {
                             std::string name(name_of(mode.param));
                             std::ranges::replace(name, '-', '_');
                             return name;
                         });

/// Links of 200 us, a packet every 10 us, and detection within 300 us.
class ModeComparison : public testing::Test {
protected:
    static const lab::Comparison& comparison() {
        need_eal();
        static const lab::Comparison made = lab::compare_modes(example_network("ladder"), {});
        return made;
    }
    static const lab::ModeResult& mode(std::string_view name) {
        return *std::ranges::find(comparison().modes, name,
                                  [](const lab::ModeResult& each) { return each.mode.name; });
    }
    static const lab::Reading& reading(std::string_view name, SituationKind kind,
                                       std::size_t number = 0) {
        return mode(name).readings.at({kind, number});
    }
};

TEST_F(ModeComparison, FindsThatMakamLosesARoundTripMoreForEachLinkFromTheIngressAndHaskinDoesNot) {
    for (std::size_t link = 1; link <= 5; ++link) {
        const auto lost = [&](std::string_view name) {
            return static_cast<double>(reading(name, SituationKind::link, link).failure.lost);
        };
        EXPECT_NEAR(lost("makam"), 50 + 40 * static_cast<double>(link - 1), 8) << link;
        EXPECT_NEAR(lost("haskin"), 50, 8) << link;
    }
}

TEST_F(ModeComparison, FindsThatOnlyRoutersThatRerouteSurviveACutOfTheRecoveryPath) {
    for (const SituationKind order :
         {SituationKind::working_then_recovery, SituationKind::recovery_then_working}) {
        for (const char* name : {"local", "least-cost", "otel", "hybrid"})
            EXPECT_TRUE(reading(name, order).recovery_time()) << name;
        for (const char* name : {"makam", "haskin", "segment"})
            EXPECT_FALSE(reading(name, order).recovery_time()) << name;
    }
    EXPECT_THAT(reading("hybrid", SituationKind::working_then_recovery).failures,
                testing::ElementsAre("link 5-7", "link 3-4"));
}

TEST_F(ModeComparison, ShowsWhatHitlessCostsInWaitingAndInMemory) {
    const lab::Reading& hitless = reading("segment hitless", SituationKind::link, 3);
    EXPECT_EQ(hitless.failure.lost, 0);
    EXPECT_GT(hitless.recovery_time(), 200us) << "nothing can arrive before the cut is detected";
    EXPECT_GT(mode("segment hitless").reserved.buffer_bytes, 0);
    EXPECT_EQ(mode("segment").reserved.buffer_bytes, 0);
}

TEST_F(ModeComparison, CountsTheReservedPaths) {
    EXPECT_EQ(mode("least-cost").reserved.capacity, 0);
    EXPECT_EQ(mode("makam").reserved.capacity, 6) << "1-2-4-6-8-10-11";
    EXPECT_EQ(mode("segment").reserved.capacity, 8) << "and 3-4 and 7-8";
    EXPECT_EQ(mode("haskin").reserved.labels, mode("makam").reserved.labels + 4)
        << "back from 9 to 1";
}

TEST_F(ModeComparison, MarksAnLspThatStaysDownInTheTextTheJsonAndThePlot) {
    const auto count = [](const std::string& text, const std::string& word) {
        std::ptrdiff_t found = 0;
        for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos; ++at) ++found;
        return found;
    };
    const Json results = recovery_json(comparison())["results"];
    const auto down = std::count_if(results.begin(), results.end(),
                                    [](const Json& each) { return each["recovered"] == false; });
    EXPECT_GE(down, 6);
    const std::string text = recovery_text(comparison());
    const std::size_t first_table = text.find("Recovery time");
    EXPECT_EQ(count(text.substr(first_table, text.find("Packets lost") - first_table), "down"),
              down);
    EXPECT_EQ(count(recovery_svg(comparison()), "stroke=\"#c0182b\""), 2 * (4 * down + 1))
        << "a cross in each of four columns, and one in the key";
}

TEST(ComparedLsp, JoinsTheFarthestPairUnlessNamedAndSkipsFailuresThatLeaveNoPath) {
    need_eal();
    const std::span otel = std::span(lab::compared_modes).subspan(3, 1);
    const lab::Comparison comparison = lab::compare_modes(lettered("AB BC CA CD"), {}, otel);
    EXPECT_EQ(comparison.modes.at(0).working_route, (std::vector<RouterId>{0, 2, 3}));
    EXPECT_EQ(comparison.situations(), (std::vector<lab::Situation>{{SituationKind::link, 1}}));

    const auto refusal = [&](const char* from, const char* to) {
        return refusal_of(
            [&] { lab::compare_modes(lettered("AB CD"), {.from = from, .to = to}, otel); });
    };
    EXPECT_THAT(refusal("A", "Q"), testing::StartsWith("--to: no router \"Q\""));
    EXPECT_THAT(refusal("A", "A"), testing::HasSubstr("are one router"));
    EXPECT_THAT(refusal("A", "C"), testing::StartsWith("no path leads from \"A\" to \"C\""));
}

}  // namespace
}  // namespace pcycle::test
