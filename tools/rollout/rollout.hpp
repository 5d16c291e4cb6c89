// Takes running routers to a new plan, stage by stage, over their control sockets.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "config/io/shared_text.hpp"
#include "config/values/duration.hpp"
#include "tools/rollout/local_entries.hpp"

namespace pcycle::rollout {

struct Member {
    std::string router;
    std::filesystem::path socket;
    /// This is the router's file in the new plan.
    SharedText file;
};

struct Options {
    /// This folder holds both plans while the roll-out is unfinished.
    std::filesystem::path record;
    /// The roll-out waits this long between two stages, for packets that are on their way.
    Duration settle = std::chrono::seconds(1);
    bool only_check = false;
    /// If this is set, an unfinished roll-out is taken back.
    bool aborts = false;
    /// If this is set, the plan's files go into force as they are, without what operators have
    /// added to the routers.
    bool discards_local = false;
    std::function<void(const std::string&)> say = [](const std::string&) {};
};

enum class Outcome : std::uint8_t { checked, done, rolled_back };
inline constexpr auto outcome_names =
    std::to_array<std::string_view>({"checked", "done", "rolled_back"});

struct Result {
    Outcome outcome = Outcome::checked;
    std::size_t stages = 0;
    std::size_t applies = 0;
    bool was_resumed = false;
    /// Says why the roll-out was rolled back, if a router refused a file.
    std::string refusal;
    LocalEntries local;
};

/// Throws InputError if it cannot begin, and nothing has changed. Throws std::runtime_error if it
/// stops half way: traffic is then still delivered, and a further call goes on.
Result roll_out(const std::vector<Member>& members, const Options& options);

}  // namespace pcycle::rollout
