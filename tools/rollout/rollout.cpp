#include "tools/rollout/rollout.hpp"

#include <thread>

#include "config/router/router_change.hpp"
#include "control/socket/client.hpp"
#include "tools/rollout/record.hpp"
#include "tools/rollout/stages.hpp"

namespace pcycle::rollout {
namespace {

std::vector<RouterConfig> parse_all(const std::vector<Move>& moves, SharedText Move::*side) {
    std::vector<RouterConfig> configs;
    configs.reserve(moves.size());
    for (const Move& move : moves)
        configs.push_back(parse_router_file(move.*side, "router " + quote(move.router)));
    return configs;
}

/// Puts the router's name in front of any error that `ask` throws.
template <typename Ask>
auto with_name(const Member& member, Ask ask) {
    try {
        return ask();
    } catch (const Refused& error) {
        throw Refused(fmt::format("router {} refuses: {}", quote(member.router), error.what()));
    } catch (const InputError& error) {
        throw InputError(fmt::format("router {}: {}", quote(member.router), error.what()));
    }
}

/// Refuses a router with a staged file, since a restart would take it out of the plan that the
/// others run.
void require_nothing_staged(const Member& member) {
    with_name(member, [&] {
        const auto file = ask_to_show(member.socket, "file");
        if (file.contains("staged") && !file.at("staged").is_null())
            throw InputError(
                fmt::format("{} is staged, and would replace the new plan at the next start: "
                            "restart the router or run pcycle discard first",
                            printable(file.at("staged").at("origin").get<std::string>())));
    });
}

std::string digest_in_force(const Member& member) {
    return with_name(member, [&] {
        const auto reply = ask_daemon(member.socket, {{"command", "show"}, {"what", "file"}});
        if (reply.at("router") != member.router)
            throw InputError(fmt::format("{} is the socket of {}",
                                         printable(member.socket.string()),
                                         quote(reply.at("router").get<std::string>())));
        if (!reply.at("file").at("rolls_back_in_s").is_null())
            throw InputError(
                "its last change is not confirmed: run pcycle confirm or pcycle undo first");
        return reply.at("file").at("digest").get<std::string>();
    });
}

std::vector<Move> fetch_moves(const std::vector<Member>& members) {
    std::vector<Move> moves;
    for (const Member& member : members) {
        digest_in_force(member);
        const auto fetch = [&] {
            return SharedText(Call(member.socket, {{"command", "fetch"}}).whole_reply());
        };
        moves.push_back({member.router, with_name(member, fetch), member.file});
    }
    return moves;
}

/// Adds the local entries of each old file to the new one. A file that gains none keeps its text.
LocalEntries add_local_entries(std::vector<Move>& moves) {
    const std::vector<RouterConfig> planned = parse_all(moves, &Move::after);
    std::vector<RouterConfig> merged = planned;
    LocalEntries entries = keep_local_entries(parse_all(moves, &Move::before), merged);
    for (std::size_t i = 0; i < moves.size(); ++i) {
        if (merged[i] != planned[i]) moves[i].after = SharedText(format_router_file(merged[i]));
    }
    return entries;
}

[[noreturn]] void refuse_other_plan(const Record& record) {
    throw InputError(
        fmt::format("{}: the roll-out of another plan is unfinished: take it back with "
                    "--abort, and a socket for each of its routers",
                    printable(record.folder().string())));
}

/// Returns the members in the record's order.
std::vector<Member> members_of(const Record& record, const std::vector<Member>& members) {
    std::vector<Member> ordered;
    for (const Move& move : record.moves()) {
        const auto member = std::ranges::find(members, move.router, &Member::router);
        if (member == members.end()) refuse_other_plan(record);
        ordered.push_back(*member);
    }
    return ordered;
}

/// Checks that the recorded files are the plan's, either as they are or with the local entries
/// added. Returns those entries.
LocalEntries require_same_plan(const Record& record, const std::vector<Member>& members) {
    if (members.size() != record.moves().size()) refuse_other_plan(record);
    std::vector<Move> moves = record.moves();
    const std::vector<Member> ordered = members_of(record, members);
    for (std::size_t i = 0; i < moves.size(); ++i) moves[i].after = ordered[i].file;
    const auto is_recorded = [&] {
        return std::ranges::equal(moves, record.moves(), [](const Move& one, const Move& other) {
            return *one.after == *other.after;
        });
    };
    if (is_recorded()) return {};
    LocalEntries entries;
    try {
        entries = add_local_entries(moves);
    } catch (const InputError&) {
        refuse_other_plan(record);
    }
    if (!is_recorded()) refuse_other_plan(record);
    return entries;
}

class RolloutDriver {
public:
    RolloutDriver(std::vector<Member> members, std::vector<Move> moves, const Options& options)
        : members_(std::move(members)),
          moves_(std::move(moves)),
          options_(options),
          stages_(parse_all(moves_, &Move::before), parse_all(moves_, &Move::after)) {
        for (std::size_t router = 0; router < members_.size(); ++router) {
            digests_.emplace_back();
            for (std::size_t stage = 0; stage <= last(); ++stage)
                digests_.back().push_back(text_of(router, stage).digest());
        }
    }

    std::size_t last() const { return stages_.last(); }
    std::size_t applies() const { return applies_; }
    const std::vector<Move>& moves() const { return moves_; }

    /// Asks the routers how far they are. All have at least the stage that it returns, and none
    /// more than the next.
    std::size_t find_stage() {
        in_force_.clear();
        for (const Member& member : members_) in_force_.push_back(digest_in_force(member));
        std::size_t mismatched = 0;
        for (std::size_t stage = last(); stage-- > 0;) {
            const auto fits = [&](std::size_t router) {
                return in_force_[router] == digests_[router][stage] ||
                       in_force_[router] == digests_[router][stage + 1];
            };
            std::size_t router = 0;
            while (router < members_.size() && fits(router)) ++router;
            if (router == members_.size()) return stage;
            mismatched = std::max(mismatched, router);
        }
        throw InputError(
            fmt::format("router {} runs a file that does not fit the others': undo its last "
                        "change, or remove {} to start from the files that run now",
                        quote(members_[mismatched].router), printable(options_.record.string())));
    }

    /// Asks each router whether it would take each of its files.
    void check() {
        for (std::size_t router = 0; router < members_.size(); ++router) {
            for (std::size_t stage = last(); stage > 0; --stage) {
                if (digests_[router][stage] != digests_[router][stage - 1])
                    send(router, stage, true);
            }
        }
    }

    void go_to(std::size_t stage, bool is_undoing) {
        std::vector<std::size_t> due;
        for (std::size_t router = 0; router < members_.size(); ++router) {
            if (in_force_[router] != digests_[router][stage]) due.push_back(router);
        }
        if (due.empty() && !is_undoing)
            options_.say(fmt::format("Stage {} of {} has nothing to change", stage, last()));
        if (due.empty()) return;
        if (!std::exchange(is_fresh, false)) std::this_thread::sleep_for(options_.settle);
        const std::size_t named = is_undoing ? stage + 1 : stage;
        options_.say(fmt::format("{} {} of {}, on {}: {}", is_undoing ? "Undoing stage" : "Stage",
                                 named, last(), counted(due.size(), "router"),
                                 stages_.describe(named)));
        for (const std::size_t router : due) {
            send(router, stage, false);
            in_force_[router] = digests_[router][stage];
            ++applies_;
        }
    }

    /// This is set while no router has been changed, so that the first stage need not wait.
    bool is_fresh = false;

private:
    /// Returns a router's file for a stage. If that does not differ from the old or the new file,
    /// it returns that file's own text.
    SharedText text_of(std::size_t router, std::size_t stage) const {
        const Move& move = moves_[router];
        if (stage == 0) return move.before;
        if (stage == last() || *move.before == *move.after) return move.after;
        const RouterConfig file = stages_.file(router, stage);
        if (compare_routers(stages_.file(router, stage == 1 ? 0 : last()), file).total() == 0)
            return stage == 1 ? move.before : move.after;
        return SharedText(format_router_file(file));
    }

    void send(std::size_t router, std::size_t stage, bool only_check) const {
        const std::string origin = stage == 0        ? "the file from before a roll-out"
                                   : stage == last() ? "the new plan"
                                                     : fmt::format("stage {} of a roll-out", stage);
        with_name(members_[router], [&] {
            return ask_daemon(members_[router].socket,
                              {{"command", "apply"},
                               {"origin", origin},
                               {"check", only_check},
                               {"expect", in_force_[router]}},
                              *text_of(router, stage));
        });
    }

    std::vector<Member> members_;
    std::vector<Move> moves_;
    const Options& options_;
    Stages stages_;
    /// Holds the digest of each file, indexed by router and then by stage.
    std::vector<std::vector<std::string>> digests_;
    std::vector<std::string> in_force_;
    std::size_t applies_ = 0;
};

/// Takes the routers from `stage` to the last stage, or back to the first if one refuses or the
/// roll-out is being taken back.
void run_stages(RolloutDriver& driver, Record& record, std::size_t stage, Result& result) {
    if (!record.is_rolling_back()) {
        try {
            for (; stage < driver.last(); ++stage) driver.go_to(stage + 1, false);
        } catch (const Refused& refusal) {
            result.refusal = refusal.what();
            record.turn_back();
        }
    }
    result.outcome = record.is_rolling_back() ? Outcome::rolled_back : Outcome::done;
    for (++stage; record.is_rolling_back() && stage > 0; --stage) driver.go_to(stage - 1, true);
    result.applies = driver.applies();
    record.end();
}

}  // namespace

Result roll_out(const std::vector<Member>& members, const Options& options) {
    Record record(options.record);
    Result result;
    result.was_resumed = !record.moves().empty();
    if (options.aborts && !result.was_resumed)
        throw InputError(printable(options.record.string()) + ": no roll-out is unfinished");
    const bool goes_back = options.aborts || record.is_rolling_back();
    std::vector<Move> moves = result.was_resumed ? record.moves() : fetch_moves(members);
    if (result.was_resumed && !goes_back) result.local = require_same_plan(record, members);
    if (!result.was_resumed && !options.discards_local) result.local = add_local_entries(moves);
    RolloutDriver driver(result.was_resumed ? members_of(record, members) : members,
                         std::move(moves), options);
    const std::size_t stage = driver.find_stage();
    if (!goes_back) std::ranges::for_each(members, require_nothing_staged);
    result.stages = driver.last();
    if (!result.was_resumed) driver.check();
    if (options.only_check) return result;

    driver.is_fresh = !result.was_resumed;
    if (!result.was_resumed) record.begin(driver.moves());
    if (options.aborts) record.turn_back();
    try {
        run_stages(driver, record, stage, result);
    } catch (const InputError& error) {
        throw std::runtime_error(fmt::format(
            "{}{}. The roll-out has stopped in a state that delivers all traffic: run the command "
            "again to go on{}",
            result.refusal.empty() ? "" : result.refusal + ". Then, ", error.what(),
            record.is_rolling_back() ? " rolling back" : ", or with --abort to go back"));
    }
    return result;
}

}  // namespace pcycle::rollout
