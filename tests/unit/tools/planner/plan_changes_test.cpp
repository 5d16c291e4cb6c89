// What has changed between two plans, on networks small enough to work out by hand.
#include "tools/planner/plan_changes.hpp"

#include <gmock/gmock.h>

#include "config/io/files.hpp"
#include "tests/unit/support/networks.hpp"
#include "tools/planner/plan_report.hpp"

namespace pcycle::test {
namespace {

pcycle::Json bypass_report(const Network& network) {
    return plan_json(Design(network, {.scheme = Scheme::frr, .protect = Protect::link}));
}

pcycle::Json changes_from(const Network& before, const Network& after) {
    return changes_between(bypass_report(before), bypass_report(after));
}

TEST(PlanChanges, TheOrderOfLinksAndOfTheirEndsIsNoChange) {
    const pcycle::Json changes = changes_from(lettered("AB BC CA CD"), lettered("DC AC BA CB"));
    EXPECT_EQ(changes_text(changes), "\nChanges since the earlier plan: none\n");
    EXPECT_EQ(changes["detours"]["unchanged"], 6);
}

TEST(PlanChanges, ANewStubIsListedAsUnprotected) {
    const pcycle::Json changes = changes_from(lettered("AB BC CA"), lettered("AB BC CA CD"));
    EXPECT_EQ(changes["routers_added"].dump(), R"(["D"])");
    EXPECT_EQ(changes["links_added"].dump(), R"([{"from":"C","to":"D","link":3}])");
    EXPECT_EQ(changes["newly_unprotected"], changes["links_added"]);
    EXPECT_EQ(changes["figures"]["lsps"].dump(), R"({"before":6,"after":12})");
    EXPECT_THAT(changes_text(changes), testing::ContainsRegex("Newly unprotected +link C-D\n"));
}

TEST(PlanChanges, ABridgeThatIsGoneHasNotBecomeProtected) {
    const pcycle::Json changes = changes_from(lettered("AB BC CA CD"), lettered("AB BC CA"));
    EXPECT_EQ(changes["routers_removed"].dump(), R"(["D"])");
    EXPECT_EQ(changes["links_removed"].dump(), R"([{"from":"C","to":"D"}])");
    EXPECT_TRUE(changes["newly_protected"].empty());
}

TEST(PlanChanges, AParallelLinkIsAddedAndProtectsTheFirst) {
    const pcycle::Json changes = changes_from(lettered("AB"), lettered("AB BA"));
    EXPECT_EQ(changes["links_added"].dump(), R"([{"from":"B","to":"A","link":1}])");
    EXPECT_EQ(changes["newly_protected"].dump(), R"([{"from":"A","to":"B","link":0}])");
}

TEST(PlanChanges, AChordChangesTheDetoursThatItShortens) {
    const pcycle::Json detours =
        changes_from(lettered("AB BC CD DA"), lettered("AB BC CD DA AC"))["detours"];
    EXPECT_EQ(detours["added"], 2);
    EXPECT_EQ(detours["changed"].size(), 8U);
    EXPECT_EQ(detours["changed"][0]["before"][0]["via"].dump(), R"(["A","D","C","B"])");
    EXPECT_EQ(detours["changed"][0]["after"][0]["via"].dump(), R"(["A","C","B"])");
}

TEST(PlanChanges, MoreTrafficShowsInTheLoadsAndTheOverloads) {
    Network light = lettered("AB BC CA");
    for (NetworkLink& link : light.links) link.capacity = 10;
    light.links[0].capacity = 100;
    Network heavy = light;
    light.demands = {{0, 1, 4}, {1, 0, 1}};
    heavy.demands = {{0, 1, 12}, {1, 0, 2}};
    const pcycle::Json changes = changes_from(light, heavy);
    ASSERT_EQ(changes["loads"].size(), 6U);
    EXPECT_EQ(changes["loads"][0]["working"].dump(), R"({"before":4.0,"after":12.0})");
    EXPECT_EQ(changes["loads"][5]["spare"].dump(), R"({"before":1.0,"after":2.0})");
    EXPECT_EQ(changes["newly_overloaded"].dump(),
              R"([{"from":"A","to":"C","link":2},{"from":"C","to":"B","link":1}])");
    EXPECT_EQ(changes_from(heavy, light)["no_longer_overloaded"], changes["newly_overloaded"]);
}

TEST(PlanChanges, AReportOfTheFirstReleaseLacksOnlyTheDelays) {
    Network network = lettered("AB BC CA");
    for (NetworkLink& link : network.links) link.delay = std::chrono::milliseconds(1);
    const pcycle::Json report = bypass_report(network);
    pcycle::Json old = report;
    for (const char* key : {"added_delay_ms", "undeliverable", "failures", "demands", "cures"})
        old.erase(key);
    const pcycle::Json changes = changes_between(old, report);
    EXPECT_EQ(changes["figures"]["worst_added_delay_ms"].dump(), R"({"before":null,"after":1.0})");
    EXPECT_TRUE(changes["loads"].empty());
}

TEST(PlanChanges, AMissingOrDamagedReportIsNamedAndStopsNothing) {
    const TemporaryFolder folder;
    const pcycle::Json report = bypass_report(lettered("AB BC CA"));
    const auto text = [&] { return changes_text(changes_since(folder.path(), report)); };
    EXPECT_THAT(text(), testing::HasSubstr("has no report.json"));
    pcycle::Json wrong_type = report;
    wrong_type["loads"][0]["working"] = "much";
    const std::string deep =
        R"({"a":)" + std::string(100'000, '[') + std::string(100'000, ']') + R"(,"b":1,"c":2})";
    for (const std::string& damaged : {std::string(), std::string("[]"), std::string("{}"), deep,
                                       report.dump().substr(0, 300), wrong_type.dump()}) {
        write_file(folder.path() / "report.json", damaged);
        EXPECT_THAT(text(), testing::HasSubstr("is not a plan's report"));
    }
    write_file(folder.path() / "report.json", format_json(report));
    EXPECT_THAT(text(), testing::EndsWith("none\n"));
}

}  // namespace
}  // namespace pcycle::test
