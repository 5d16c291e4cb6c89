// Changes, drains, restarts and failed writes in seeded random order, beside a model that knows
// each file only by the label that it swaps to.
#include <gmock/gmock.h>
#include <poll.h>

#include <random>

#include "control/changes/changes.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// What docs/changing.md promises. Each function returns whether the request is taken.
struct ChangeModel {
    unsigned running = 2000;
    unsigned confirmed = running;
    std::optional<unsigned> staged{};
    std::optional<unsigned> undo_target{};
    /// The minutes that a trial has left.
    std::optional<int> trial{};
    std::set<PortId> drained{};
    bool can_write = true;

    /// The staged file is on the disk already.
    bool can_store(unsigned file) const { return can_write || staged == file; }
    void keep_running_file() {
        confirmed = running;
        if (staged == running) staged.reset();
    }
    bool apply(unsigned file, std::optional<int> minutes = {}) {
        if (trial || !can_store(minutes ? running : file)) return false;
        if (file != running || minutes) undo_target = running;
        running = file;
        trial = minutes;
        if (!trial) keep_running_file();
        return true;
    }
    bool stage(unsigned file) {
        if (trial || !can_write) return false;
        staged = file;
        keep_running_file();
        return true;
    }
    bool discard() { return std::exchange(staged, std::nullopt).has_value(); }
    bool confirm() {
        if (!trial || !can_store(running)) return false;
        trial.reset();
        keep_running_file();
        return true;
    }
    bool undo() {
        if (!trial) return undo_target && can_store(*undo_target) && swap_with_undo_target();
        running = confirmed;
        trial.reset();
        undo_target.reset();
        return true;
    }
    bool swap_with_undo_target() {
        std::swap(running, *undo_target);
        keep_running_file();
        return true;
    }
    bool drain(PortId port, bool is_drained) {
        if (can_write && is_drained) drained.insert(port);
        if (can_write && !is_drained) drained.erase(port);
        return can_write;
    }
    void pass_minute() {
        if (trial && --*trial == 0) undo();
    }
    void restart(bool staged_file_starts) {
        running = staged_file_starts ? staged.value_or(confirmed) : confirmed;
        keep_running_file();
        trial.reset();
        undo_target.reset();
    }
};

std::string model_file(unsigned label) {
    return sample_text(fmt::format(
        R"("bypasses": [{{"name": "round", "out": [900], "port": "south"}}],
           "labels": [{{"in": 1000, "out": [{}], "port": "east", "bypass": "round"}}])",
        label));
}

class RandomChanges : public testing::TestWithParam<unsigned> {
protected:
    RandomChanges() { start(false); }

    /// As after SIGKILL: nothing is handed over but the state folder.
    void start(bool staged_file_starts) {
        changes.reset();
        rig.reset();
        if (!state) state.emplace(folder.path() / "state");
        std::string text = model_file(ChangeModel().running);
        if (state->has_router_file()) text = read_file(state->router_file(), 1 << 20);
        if (staged_file_starts && state->has_staged_file())
            text = read_file(state->staged_file(), 1 << 20);
        rig.emplace(text, RouterOptions{.wait_to_restore = 0s});
        changes.emplace(*rig->router, RouterFile{SharedText(text), "start.json"}, &*state);
    }

    void serve_changes() {
        for (changes->serve(rig->now); !changes->is_idle(); changes->serve(rig->now)) {
            pollfd event{changes->doorbell(), POLLIN, 0};
            poll(&event, 1, 10);
        }
    }

    bool is_taken(const Reply& reply) {
        serve_changes();
        std::string text;
        reply.write(text, rig->now);
        return !text.starts_with(R"({"error")");
    }

    bool apply(const std::string& text, Changes::Apply order = {}) {
        order.file = {SharedText(text), "new.json"};
        return is_taken(changes->apply(order));
    }

    /// A file is written beside its place first, and a folder there makes that fail, also for root.
    void set_writable(bool can_write) {
        for (const char* name : {"router.json.new", "staged.json.new", "state.json.new"}) {
            std::filesystem::remove(state->path() / name);
            if (!can_write) std::filesystem::create_directory(state->path() / name);
        }
        model.can_write = can_write;
    }

    void change_file(unsigned choice) {
        const auto file = static_cast<unsigned>(2000 + random() % 4);
        const int minutes = 1 + static_cast<int>(random() % 2);
        switch (choice) {
            case 0:
                EXPECT_EQ(apply(model_file(file)), model.apply(file));
                break;
            case 1:
            case 2:
                EXPECT_EQ(apply(model_file(file), {.confirm_within = minutes * 1min}),
                          model.apply(file, minutes));
                break;
            case 3:
                EXPECT_EQ(apply(model_file(file), {.at_restart = true}), model.stage(file));
                break;
            case 4:
                write_file(folder.path() / "given.json", model_file(file));
                changes->reload(folder.path() / "given.json");
                model.apply(file);
                break;
            case 5:
                EXPECT_EQ(is_taken(changes->confirm()), model.confirm());
                break;
            case 6:
                EXPECT_TRUE(apply(model_file(file), {.only_check = true}));
                EXPECT_FALSE(apply(model_file(3), {.at_restart = random() % 2 == 0}));
                break;
            default:
                EXPECT_EQ(is_taken(changes->undo()), model.undo());
        }
    }

    void take_step(unsigned choice) {
        const bool coin = random() % 2 == 0;
        const PortId port = random() % 2 == 0 ? east : south;
        switch (choice) {
            case 9:
                EXPECT_EQ(is_taken(changes->discard()), model.discard());
                break;
            case 10:
                EXPECT_EQ(is_taken(changes->drain({port}, coin)), model.drain(port, coin));
                break;
            case 11:
                set_writable(random() % 3 != 0);
                break;
            case 12:
                // A crash may leave half a file beside the whole one.
                if (model.can_write) write_file(state->path() / "router.json.new", "{");
                start(coin);
                model.restart(coin);
                break;
            case 13:
            case 14:
                rig->now += 1min;
                model.pass_minute();
                break;
            default:
                change_file(choice);
        }
        serve_changes();
        rig->settle();
    }

    void compare_with_model() {
        const bool is_detoured = model.drained.contains(east) && !model.drained.contains(south);
        const Bytes expected = is_detoured ? to(south, {{900, 255}, {model.running, 63}})
                                           : to(east, {{model.running, 63}});
        EXPECT_THAT(rig->exchange(west, from(west, {{1000}}), is_detoured ? south : east),
                    testing::Contains(expected));
        EXPECT_EQ(*changes->running().text, model_file(model.running));
        EXPECT_EQ(changes->is_on_trial(), model.trial.has_value());
        for (const std::string& part :
             {fmt::format(R"("can_undo": {})", model.undo_target.has_value()),
              fmt::format(R"("survives_restart": {})", !model.trial && !model.staged),
              model.staged ? SharedText(model_file(*model.staged)).digest() + "\"}"
                           : R"("staged": null)"})
            EXPECT_THAT(changes->status(rig->now).text(), testing::HasSubstr(part));
    }

    std::mt19937 random{GetParam()};
    ChangeModel model;
    TemporaryFolder folder;
    std::optional<StateFolder> state;
    std::optional<RouterRig> rig;
    std::optional<Changes> changes;
};

TEST_P(RandomChanges, DoWhatTheModelDoes) {
    std::string choices;
    for (int step = 0; step < 150 && !HasFailure(); ++step) {
        const auto choice = static_cast<unsigned>(random() % 15);
        choices += fmt::format(" {}", choice);
        SCOPED_TRACE("after the steps" + choices);
        take_step(choice);
        compare_with_model();
    }
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomChanges, testing::Range(0U, 4U));

}  // namespace
}  // namespace pcycle::test
