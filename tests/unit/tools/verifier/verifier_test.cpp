// The verifier must find what is wrong with a plan that has been spoiled on purpose.
#include "tests/unit/support/networks.hpp"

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
