// A running router takes another file: whole or not at all, on trial, and across restarts.
#include "control/changes/changes.hpp"

#include <gmock/gmock.h>

#include <poll.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

using testing::HasSubstr;

std::string file_swapping_to(unsigned label, std::string_view more_labels = "") {
    return sample_text(
        fmt::format(R"("bypasses": [{{"name": "round", "out": [900], "port": "south"}}],
        "labels": [{{"in": 1000, "out": [{}], "port": "east", "bypass": "round"}}{}])",
                    label, more_labels),
        east_with_bfd);
}

std::string edited(std::string text, std::string_view old, std::string_view replacement) {
    return text.replace(text.find(old), old.size(), replacement);
}

class LiveChange : public testing::Test {
protected:
    LiveChange() { rig.bring_up(); }

    void serve_all() {
        for (changes.serve(rig.now); !changes.is_idle(); changes.serve(rig.now)) {
            pollfd event{changes.doorbell(), POLLIN, 0};
            poll(&event, 1, 10);
        }
    }

    std::string outcome_of(const Reply& reply) {
        serve_all();
        std::string text;
        reply.write(text, rig.now);
        return text;
    }

    std::string apply(const std::string& text, Changes::Apply order = {}) {
        order.file = {SharedText(text), "new.json"};
        return outcome_of(changes.apply(order));
    }

    void pass(Duration duration) {
        rig.advance(duration, 50us);
        serve_all();
    }

    bool swaps_to(unsigned label) {
        return rig.exchange(west, from(west, {{1000}}), east) == Sent{to(east, {{label, 63}})};
    }
    std::string stored() const { return read_file(state.router_file(), 1 << 20); }

    TemporaryFolder folder;
    StateFolder state{folder.path()};
    RouterRig rig{file_swapping_to(1007), {.wait_to_restore = 0s}};
    Changes changes{*rig.router, {SharedText(file_swapping_to(1007)), "first.json"}, &state};
};

TEST_F(LiveChange, TakesEffectAndLeavesBfdAlone) {
    EXPECT_THAT(apply(file_swapping_to(2000, R"(, {"in": 1001})")),
                HasSubstr(R"("labels": {"added": 1, "removed": 0, "changed": 1})"));
    EXPECT_TRUE(swaps_to(2000));
    pass(5ms);
    EXPECT_EQ(rig.router->sessions.report(east).down_count, 0);
    EXPECT_EQ(stored(), *changes.running().text);
}

TEST_F(LiveChange, ACheckShowsTheDifferenceAndChangesNothing) {
    EXPECT_THAT(apply(file_swapping_to(2000), {.only_check = true}),
                HasSubstr(R"(+ label {\"in\": 1000, \"out\": [2000])"));
    EXPECT_TRUE(swaps_to(1007));
    EXPECT_FALSE(state.has_router_file());
}

TEST_F(LiveChange, AFaultAnywhereRefusesTheWholeFile) {
    const std::string good = file_swapping_to(2000);
    for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
             {file_swapping_to(2000, R"(, {"in": 5})"), "labels[1].in"},
             {edited(good, R"({"name": "round", "out": [900], "port": "south"})", ""), "no bypass"},
             {edited(good, R"("router": "R")", R"("router": "S")"), "is for router"},
             {edited(good, R"("name": "lan")", R"("name": "new")"), "is new"}}) {
        EXPECT_THAT(apply(text), testing::AllOf(HasSubstr("error"), HasSubstr(cause)));
        EXPECT_TRUE(swaps_to(1007));
    }
    EXPECT_THAT(apply(good, {.expected = "another digest"}), HasSubstr("somebody has changed it"));
    EXPECT_FALSE(state.has_router_file());
}

TEST_F(LiveChange, DuringARepairTheNewTablesTakeTheBackupAtOnce) {
    rig.talking = false;
    pass(1ms);
    apply(file_swapping_to(2000));
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), south),
              Sent{to(south, {{900, 255}, {2000, 63}})});
}

TEST_F(LiveChange, UndoGoesBackAndThenForthAgain) {
    EXPECT_THAT(outcome_of(changes.undo()), HasSubstr("no change to undo"));
    apply(file_swapping_to(2000));
    apply(file_swapping_to(2000));
    outcome_of(changes.undo());
    EXPECT_TRUE(swaps_to(1007));
    EXPECT_EQ(stored(), file_swapping_to(1007));
    outcome_of(changes.undo());
    EXPECT_TRUE(swaps_to(2000));
}

TEST_F(LiveChange, ATrialIsRolledBackUnlessItIsConfirmed) {
    apply(file_swapping_to(2000), {.confirm_within = 20ms});
    EXPECT_EQ(stored(), file_swapping_to(1007));
    EXPECT_THAT(apply(file_swapping_to(3000)), HasSubstr("not confirmed"));
    pass(19ms);
    EXPECT_TRUE(swaps_to(2000));
    pass(2ms);
    EXPECT_TRUE(swaps_to(1007));
    EXPECT_THAT(outcome_of(changes.confirm()), HasSubstr("rolled back"));

    apply(file_swapping_to(3000), {.confirm_within = 20ms});
    outcome_of(changes.confirm());
    pass(30ms);
    EXPECT_TRUE(swaps_to(3000));
    EXPECT_EQ(stored(), file_swapping_to(3000));
}

TEST_F(LiveChange, AFileThatCannotBeStoredIsNotApplied) {
    std::filesystem::create_directories(state.router_file() / "in the way");
    EXPECT_THAT(apply(file_swapping_to(2000)), HasSubstr("error"));
    EXPECT_TRUE(swaps_to(1007));
}

TEST_F(LiveChange, PortsMayBeListedInAnotherOrder) {
    RouterConfig next = parse_router_file(file_swapping_to(2000), "");
    next.ports = {next.port(south), next.port(east), next.port(lan), next.port(west)};
    next.bypasses[0].paths[0].port = PortId{0};
    apply(format_router_file(next));
    EXPECT_TRUE(swaps_to(2000));
    EXPECT_EQ(rig.router->config().bypasses[0].paths[0].port, south);
}

TEST_F(LiveChange, ADrainMovesTrafficAndOutlivesARestart) {
    EXPECT_THAT(outcome_of(changes.drain({east}, true)), HasSubstr(R"("moved": {"labels": 1)"));
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), south).size(), 1);
    RouterRig restarted(file_swapping_to(1007));
    const Changes again(*restarted.router, {}, &state);
    EXPECT_TRUE(restarted.state(east).has(AdjacencyState::drained));
}

TEST_F(LiveChange, UndoDoesNotBringBackATrialThatWasRolledBack) {
    apply(file_swapping_to(2000));
    apply(file_swapping_to(3000), {.confirm_within = 1ms});
    pass(2ms);
    EXPECT_THAT(outcome_of(changes.undo()), HasSubstr("has been taken back"));
    EXPECT_TRUE(swaps_to(2000));
}

TEST_F(LiveChange, ASecondUndoDoesNotBringBackATrial) {
    apply(file_swapping_to(3000), {.confirm_within = 1h});
    outcome_of(changes.undo());
    EXPECT_THAT(outcome_of(changes.undo()), HasSubstr("has been taken back"));
    EXPECT_TRUE(swaps_to(1007));
}

TEST_F(LiveChange, AStagedFileOutlastsOtherChangesWhichSaySo) {
    const std::string staged = file_swapping_to(5000);
    apply(staged, {.at_restart = true});
    EXPECT_THAT(apply(file_swapping_to(2000), {.confirm_within = 1h}), HasSubstr("still staged"));
    EXPECT_THAT(outcome_of(changes.confirm()), HasSubstr("still staged"));
    EXPECT_THAT(outcome_of(changes.undo()), HasSubstr("still staged"));
    EXPECT_THAT(apply(file_swapping_to(3000)), HasSubstr(R"("survives_restart": false)"));
    EXPECT_THAT(changes.status(rig.now).text(), HasSubstr(SharedText(staged).digest()));
    EXPECT_THAT(apply(file_swapping_to(6000), {.at_restart = true}), HasSubstr("staged before"));
}

TEST_F(LiveChange, TheDrainOfAPortThatIsAwayOutlastsOtherDrains) {
    state.store_drained({"north"});
    Changes restarted(*rig.router, {}, &state);
    restarted.drain({east}, true);
    while (!restarted.is_idle()) restarted.serve(rig.now);
    EXPECT_THAT(state.drained(), testing::ElementsAre("east", "north"));
}

TEST_F(LiveChange, ABfdTimerSetOverTheSocketHoldsUntilAConfirmedFileChangesIt) {
    const auto with_keys = [](const std::string& keys) {
        return edited(file_swapping_to(1007), east_with_bfd, std::string(east_with_bfd) + keys);
    };
    const auto multiplier = [&] {
        rig.take_hellos();
        pass(2ms);
        return rig.take_hellos().back().at(44);
    };
    changes.set_bfd({.adjacency = east, .multiplier = 9});
    apply(with_keys(R"(, "bfd_interval": "200us")"));
    EXPECT_EQ(multiplier(), 9);

    const std::string with_five = with_keys(R"(, "bfd_multiplier": 5)");
    EXPECT_THAT(apply(with_five, {.confirm_within = 1h}), HasSubstr("pcycle bfd had set"));
    EXPECT_EQ(multiplier(), 5);
    outcome_of(changes.undo());
    EXPECT_EQ(multiplier(), 9);

    EXPECT_THAT(apply(with_five), HasSubstr("pcycle bfd had set"));
    apply(with_keys(R"(, "bfd_multiplier": 6)"), {.confirm_within = 1h});
    outcome_of(changes.undo());
    EXPECT_EQ(multiplier(), 5);
}

TEST_F(LiveChange, OnlyAFewMayWait) {
    for (std::size_t i = 0; i <= Changes::max_waiting; ++i) changes.undo();
    EXPECT_THAT(refusal_of([&] { changes.undo(); }), HasSubstr("too many"));
}

}  // namespace
}  // namespace pcycle::test
