// The verifier must find what is wrong with a plan that has been spoiled on purpose.
#include "tests/unit/support/networks.hpp"
#include "tools/planner/traffic.hpp"

namespace pcycle::test {
namespace {

/// A ring A-B-C-D-E with the chord A-C, and two LSPs: A-C-D, which the chord's two arcs protect,
/// and B-C.
class Verifier : public testing::Test {
protected:
    static Plan make_plan() {
        Network network = lettered("AB BC CD DE EA AC");
        network.links[3].cost = 5;
        network.demands = {{0, 3, 1}, {1, 2, 1}};
        return plan_of(network, Scheme::hamiltonian);
    }

    Label label_to_d() const { return a.routes.at(0).next.out.at(0); }
    NextHopConfig& transit() {
        return std::ranges::find(c.labels, label_to_d(), &LabelEntry::in)->next;
    }
    Bypass& chord_bypass() { return a.bypasses.at(*a.routes.at(0).next.bypass); }

    Plan plan = make_plan();
    RouterConfig& a = plan.routers[0];
    RouterConfig& c = plan.routers[2];
};

TEST_F(Verifier, PassesTheUnspoiledPlanAndSendsOnlyWhatEachCutTouches) {
    const Verdict verdict = verdict_on(plan);
    EXPECT_TRUE(verdict.is_good());
    EXPECT_EQ(verdict.scenarios, 6);
    EXPECT_EQ(verdict.under_failure[Outcome::delivered], 12);
    EXPECT_EQ(verdict.probes, 2 + 2 + 1 + 1) << "intact, both arcs round A-C, round C-D, round B-C";
}

TEST_F(Verifier, CatchesALabelThatNobodyKnows) {
    transit().out = {Label{999}};
    const Verdict verdict = verdict_on(plan);
    EXPECT_EQ(verdict.intact[Outcome::lost], 1);
    EXPECT_EQ(verdict.faults.at(0).cause, "unknown_label");
}

TEST_F(Verifier, CatchesAnotherLspsLabelEvenIfThePacketWouldFindItsWayOn) {
    c.routes.push_back({a.routes[0].prefix, transit()});
    a.routes[0].next.out = plan.routers[1].routes.at(0).next.out;
    EXPECT_EQ(verdict_on(plan).intact[Outcome::misdelivered], 1);
}

TEST_F(Verifier, CatchesALoop) {
    transit().port = c.require_port("A");
    a.labels.push_back({label_to_d(), false, a.routes[0].next});
    EXPECT_EQ(verdict_on(plan).intact[Outcome::looped], 1);
}

TEST_F(Verifier, CatchesAMissingBackup) {
    transit().bypass.reset();
    const Verdict verdict = verdict_on(plan);
    EXPECT_EQ(verdict.intact.faults(), 0);
    EXPECT_EQ(verdict.under_failure[Outcome::lost], 1);
    EXPECT_EQ(verdict.faults.at(0).scenario, "link C-D");
}

TEST_F(Verifier, CatchesAFaultOnEitherArcOfASplitHoweverSmallItsShare) {
    const Bypass intact = chord_bypass();
    for (const std::size_t arc : {0U, 1U}) {
        chord_bypass() = intact;
        chord_bypass().paths.at(arc).out = {Label{999}};
        chord_bypass().paths.at(arc).share = 0.001;
        EXPECT_EQ(verdict_on(plan).under_failure[Outcome::lost], 1) << "arc " << arc;
    }
}

TEST_F(Verifier, CatchesSharesThatLoadTheLinksOtherwiseThanPlanned) {
    chord_bypass().paths.at(0).share = 1.5;
    const Verdict verdict = verdict_on(plan);
    EXPECT_TRUE(verdict.delivers());
    EXPECT_FALSE(verdict.is_good());
    ASSERT_FALSE(verdict.load_faults.empty());
    for (const LoadFault& fault : verdict.load_faults) {
        EXPECT_EQ(fault.figure, "links");
        EXPECT_EQ(fault.planned, 0.5);
        EXPECT_NEAR(std::abs(fault.measured - 0.5), 0.25, 1e-3);
    }
}

TEST_F(Verifier, CatchesAWorkingLoadThatThePlanUnderstates) {
    plan.lsps[1].rate = 3;
    const Verdict verdict = verify(plan, {});
    ASSERT_EQ(verdict.load_faults.size(), 1);
    EXPECT_EQ(verdict.load_faults[0].arc, arc_of(1, 0));
    EXPECT_EQ(verdict.load_faults[0].measured, 3);
}

TEST_F(Verifier, ClaimsNoCheckOfLoadsUnderFailuresThatThePlanHasNoFiguresFor) {
    EXPECT_TRUE(verdict_on(plan).has_failure_loads);
    EXPECT_FALSE(verdict_on(plan, Failures::pairs).has_failure_loads);
    EXPECT_FALSE(verify(plan, scenarios_of(plan, Failures::links), true).has_failure_loads);
}

TEST_F(Verifier, PassesAPlanOfAReleaseThatWroteNoLoads) {
    const Verdict verdict = verdict_on(read_plan(source_folder() / "tests/fixtures/format-1/plan"));
    EXPECT_TRUE(verdict.is_good());
    EXPECT_FALSE(verdict.has_loads);
}

TEST(VerifiedLoads, AreThePlannersOnRandomNetworksWithEveryKindOfDemand) {
    std::mt19937 random(17);
    for (int round = 0; round < 24; ++round) {
        Network network = random_network(random, 8, 12 + random() % 4);
        for (NetworkLink& link : network.links) {
            if (random() % 3 == 0) link.srlg = {"duct" + std::to_string(random() % 2)};
            if (random() % 4 == 0) link.reverse_cost = 2;
        }
        network.demands = make_traffic(network, Pattern::uniform, random());
        const bool mixes_plain_ip = round % 4 == 1;
        for (Demand& demand : *network.demands)
            demand.labelled = !mixes_plain_ip || random() % 2 == 0;
        PlanOptions options{.scheme = round % 3 == 0 ? Scheme::area : Scheme::encircling,
                            .protect = round % 5 == 0 ? Protect::link : Protect::both,
                            .plain_bypasses = round % 7 == 0,
                            .plain_ip = round % 4 == 2};
        options.ecmp = round % 4 == 3;
        const Plan plan = Design(network, options).labelled.plan;
        for (const Failures kind : {Failures::links, Failures::nodes, Failures::srlgs}) {
            const Verdict verdict = verdict_on(plan, kind);
            ASSERT_TRUE(verdict.has_loads);
            for (const LoadFault& fault : verdict.load_faults) {
                ADD_FAILURE() << "round " << round << ", arc " << fault.arc << ", " << fault.figure
                              << ": planned " << fault.planned << ", forwarded " << fault.measured;
            }
        }
    }
}

TEST_F(Verifier, CatchesAWrongHopCount) {
    for (BypassPath& path : chord_bypass().paths) path.hops = 1;
    EXPECT_FALSE(verdict_on(plan).is_good());
}

TEST_F(Verifier, CatchesAPeerAddressThatNobodyHas) {
    a.ports[index(a.require_port("C"))].peer = parse_address("198.19.9.9");
    EXPECT_EQ(verdict_on(plan).intact[Outcome::lost], 1);
}

}  // namespace
}  // namespace pcycle::test
