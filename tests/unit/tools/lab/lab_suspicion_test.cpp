// Suspicion in a whole network, on real routers and a fake clock. BFD is too slow to help.
#include <gmock/gmock.h>

#include "control/show/status.hpp"
#include "tests/unit/support/networks.hpp"
#include "tools/lab/experiment.hpp"
#include "tools/lab/ring_testbed.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

/// Links take 20 us, and echoes leave every 40 us. BFD finds a cut in 6 ms.
class SuspicionLab {
public:
    static constexpr bfd::Timers timers{2ms, 3};

    SuspicionLab(const std::string& links, const PlanOptions& options)
        : SuspicionLab(lettered(links), options) {}
    SuspicionLab(const Network& network, const PlanOptions& options)
        : plan((need_eal(), Design(network, options).labelled.plan)),
          testbed(plan, {.timers = timers,
                         .delay = 20us,
                         .clock = [this] { return now += 10us; },
                         .impairment = [this](Arc arc) { return mischief_on(arc); },
                         .echo = {EchoInterval{40us}}}),
          experiment(plan, testbed, {timers, 100'000, 4ms, 1}) {}

    template <typename Select>
    std::uint64_t sum(Select select) const {
        std::uint64_t total = 0;
        for (RouterId id = 0; id < plan.routers.size(); ++id) total += select(testbed.router(id));
        return total;
    }
    std::uint64_t notices() const {
        return sum(
            [](const Router& router) { return router.notices.flooding().statistics().originated; });
    }
    std::uint64_t false_suspicions() {
        std::uint64_t total = 0;
        for (const auto& ends : testbed.survey().links)
            total += ends[0].false_suspicions + ends[1].false_suspicions;
        return total;
    }

    /// From now on this link's echoes are held up for 0.4 ms in every 2 ms. Its data flows on.
    std::optional<LinkId> stalling;
    Time now{1000s};
    const Plan plan;
    lab::RingTestbed testbed;
    lab::Experiment experiment;

private:
    lab::Impairment mischief_on(Arc arc) {
        return [this, arc](ByteView frame) {
            const bool is_ip = header_at<EthernetHeader>(frame.data()).type == EtherType::ipv4;
            const bool is_held = stalling == link_of(arc) && is_ip &&
                                 udp_port_of(*parse_ip(frame.subspan(14))) == 3785;
            const Duration left = 400us - now.time_since_epoch() % 2ms;
            return std::vector{is_held ? std::max<Duration>(left, 0s) : 0s};
        };
    }
};

class EachModeUnderSuspicion : public testing::TestWithParam<Recovery> {};

INSTANTIATE_TEST_SUITE_P(Modes, EachModeUnderSuspicion,
                         testing::Values(Recovery::local, Recovery::haskin, Recovery::segment,
                                         Recovery::hybrid, Recovery::makam));

TEST_P(EachModeUnderSuspicion, AFalseOneLosesNothingTellsNobodyAndKeepsHitlessLspsInOrder) {
    for (const bool is_hitless : {false, true}) {
        SuspicionLab lab("AB BC CD DA AC", {.recovery = GetParam(), .hitless = is_hitless});
        const std::uint64_t notices = lab.notices();
        lab.stalling = 1;
        const lab::Trial trial = lab.experiment.hold(20ms);
        EXPECT_GE(lab.false_suspicions(), 16);
        EXPECT_GT(trial.sent, 1900);
        EXPECT_EQ(trial.lost, 0);
        EXPECT_EQ(trial.duplicated, 0);
        EXPECT_EQ(is_hitless ? trial.reordered : 0, 0);
        EXPECT_EQ(lab.notices(), notices);
        EXPECT_EQ(lab.experiment.false_alarms(), 0);
    }
}

TEST(Suspicion, RepairsACutOfEitherDirectionAtEachEndLongBeforeBfd) {
    SuspicionLab lab("AB BC CD DA", {.protect = Protect::link});
    for (const lab::Event& cut :
         {lab::Event::cut(0), lab::Event{lab::Event::Kind::cut_one_way, arc_of(0, 0)},
          lab::Event{lab::Event::Kind::cut_one_way, arc_of(0, 1)}}) {
        const lab::Trial trial = lab.experiment.measure({cut}).trials.at(0);
        EXPECT_GT(trial.lost, 0);
        EXPECT_LT(trial.outage, 400us);
        lab.experiment.measure(lab.experiment.failure_state().repairs());
    }
}

TEST(Suspicion, HasHitlessLspsResendOnlyWhatFollowedTheLastEcho) {
    SuspicionLab lab("AB BC CD DA", {.protect = Protect::link, .hitless = true});
    lab::Event cut = lab::Event::cut(0);
    cut.after = 15ms;  // The routers then hold copies of the last 10 ms.
    const lab::Trial trial = lab.experiment.measure({cut}).trials.at(0);
    EXPECT_EQ(trial.lost + trial.duplicated + trial.reordered, 0);
    EXPECT_LT(trial.pause, 1500us) << "resending them all would take 5 ms";
}

TEST(Suspicion, ThatEndsBeforeTheResendDoesStillLosesNoHitlessPacket) {
    SuspicionLab lab("AB BC CD DA", {.protect = Protect::link, .hitless = true});
    lab::Event cut = lab::Event::cut(0);
    lab::Event mend{lab::Event::Kind::mend, cut.subject};
    cut.after = 5ms;
    mend.after = 200us;
    const lab::Trial trial = lab.experiment.measure({cut, mend}).trials.at(0);
    EXPECT_GT(trial.sent, 500);
    EXPECT_EQ(trial.lost + trial.duplicated + trial.reordered, 0);
}

TEST(Suspicion, RepairsASecondCutAnywhereOnTheDetourWithNoNotice) {
    SuspicionLab lab("AB BC CD DE EA AC AD BD BE CE",
                     {.scheme = Scheme::hamiltonian, .protect = Protect::link});
    std::size_t tried = 0;
    // One of these links is on the cycle, with one long detour, and the other straddles it.
    for (const LinkId first : {0U, 5U}) {
        const std::vector<RouterId> detour =
            lab.experiment.measure({lab::Event::cut(first)}).after.at(0);
        for (std::size_t hop = 1; hop < detour.size(); ++hop, ++tried) {
            const std::string link =
                lab.plan.name(detour[hop - 1]) + '-' + lab.plan.name(detour[hop]);
            const lab::Event second = lab::parse_event(lab.plan, lab::Event::Kind::cut, link);
            const lab::Trial trial = lab.experiment.measure({second}).trials.at(0);
            EXPECT_GT(trial.lost, 0) << link;
            EXPECT_LT(trial.outage, 700us) << link;
            lab.experiment.measure({lab::parse_event(lab.plan, lab::Event::Kind::mend, link)});
        }
        lab.experiment.measure(lab.experiment.failure_state().repairs());
    }
    EXPECT_GE(tried, 6);
}

TEST(Suspicion, ShortensTheExpectedOutageOnlyWhereEveryLspHasABackupReady) {
    for (const Recovery second : {Recovery::local, Recovery::least_cost}) {
        Network network = lettered("AB BC CD DA");
        network.links[2].cost = 5;
        network.demands = {Demand{0, 1, 1, true}, Demand{0, 2, 1, true}};
        network.demands->back().recovery = second;
        SuspicionLab lab(network, {});
        const auto expected = describe_liveness(
            lab.testbed.router(0), lab.testbed.router(0).tables.current().peers.at(
                                       lab.plan.links[0].ports[0]))["expected_outage_us"];
        EXPECT_NEAR(expected.get<double>(), second == Recovery::local ? 3 * 40 + 40 : 6000, 25);
    }
}

TEST(Suspicion, MovesNothingOntoABypassThatIsKnownToBeBrokenFurtherOn) {
    SuspicionLab lab("AB BC CD DA", {.protect = Protect::link});
    lab.experiment.measure({lab::Event::cut(2)});
    lab.stalling = 0;
    const lab::Trial trial = lab.experiment.hold(20ms);
    EXPECT_GE(lab.false_suspicions(), 16);
    EXPECT_EQ(trial.lost, 0);
}

}  // namespace
}  // namespace pcycle::test
