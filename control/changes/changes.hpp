// Changes to a running router, one at a time: apply, confirm, undo, the timed roll-back, staging
// a file for the next start, and drains.
//
// Whatever takes long or can fail happens first, on a helper thread: reading, checking, building
// tables, writing to the state folder. The control thread then only switches over.
#pragma once

#include <future>

#include "config/router/router_change.hpp"
#include "control/changes/state_folder.hpp"
#include "control/router/router.hpp"
#include "control/socket/reply.hpp"

namespace pcycle {

struct RouterFile {
    SharedText text{};
    /// Its name, for messages.
    std::string origin{};
    std::string digest{};
};

class Changes {
public:
    static constexpr std::size_t max_waiting = 4;
    static constexpr Duration longest_trial = std::chrono::hours(24);

    struct Apply {
        RouterFile file{};
        bool only_check = false;
        /// Only stage it, for the next start. It stays staged through all other changes.
        bool at_restart = false;
        std::optional<Duration> confirm_within{};
        /// The digest that the running file must have.
        std::optional<std::string> expected{};
    };

    /// `state` may be null. Drains the ports that it names. If `running` is its staged file, that
    /// becomes the confirmed one.
    Changes(Router& router, RouterFile running, const StateFolder* state);

    /// A change goes ahead even if nobody waits for its reply. These throw InputError if too many
    /// are waiting.
    Reply apply(Apply request);
    Reply confirm();
    Reply undo();
    /// Withdraws the staged file.
    Reply discard();
    Reply drain(std::vector<PortId> ports, bool is_drained);
    /// Changes a BFD session at once. A timer holds until a confirmed file changes that timer.
    void set_bfd(const bfd::Command& request);
    /// Applies a file by its path, and reports to the journal alone.
    void reload(const std::filesystem::path& path);

    void serve(Time now);
    /// Readable when there is work for `serve`.
    int doorbell() const { return doorbell_.descriptor(); }
    bool is_idle() const { return jobs_.empty(); }

    const RouterFile& running() const { return running_; }
    JsonObject status(Time now) const;
    bool is_on_trial() const { return roll_back_at_ != never; }

private:
    enum class Kind : std::uint8_t { apply, reload, undo, roll_back, confirm, drain, discard };
    struct Job {
        Kind kind;
        Apply request{};
        std::vector<PortId> ports{};
        bool is_drained = false;

        bool has_begun = false;
        std::optional<FileChange> change{};
        Difference difference{};
        /// Whether the helper has taken the staged file out of the state folder.
        bool has_unstaged = false;
        /// What the operator should know besides, as whole sentences.
        std::vector<std::string> warnings{};
        /// For the reply, once the job is over.
        std::shared_ptr<std::string> outcome = std::make_shared<std::string>();
        std::unique_ptr<std::atomic<bool>> is_ready = std::make_unique<std::atomic<bool>>();
        /// Last, since its end waits for the helper.
        std::future<void> work{};
    };

    /// The text of a staged file is in the state folder alone.
    struct Staged {
        std::string origin;
        std::string digest;
    };

    /// A BFD timer that was set over the socket.
    template <typename Value>
    struct TimerOverride {
        std::optional<Value> value;
        /// The file on trial changes this timer, so the value returns if that file is taken back.
        bool is_suspended = false;
    };
    struct BfdOverrides {
        TimerOverride<Duration> interval;
        TimerOverride<std::uint8_t> multiplier;
    };

    void find_staged_file();
    Reply enqueue(Job job);
    /// Returns whether the job is over.
    bool advance(Job& job, Time now);
    void begin(Job& job);
    void require_settled(const Apply& request) const;
    void prepare(Job& job) const;
    void store_confirmed(Job& job, const RouterFile& file) const;
    void store_staged(Job& job, const RouterConfig& config) const;
    JsonObject finish(Job& job, Time now);
    void finish_staging(Job& job, Time now);
    void switch_over(Job& job, Time now);
    void reconcile_bfd_timers(Job& job, const RouterConfig& earlier);
    JsonObject finish_drain(const Job& job, Time now);
    template <typename Work>
    void run_aside(Job& job, Work work);

    Router& router_;
    const StateFolder* state_;
    RouterFile running_;
    std::optional<RouterFile> previous_;
    std::optional<Staged> staged_;
    std::map<PortId, BfdOverrides> bfd_overrides_;
    /// Stored drains of ports that the router was started without. They hold when a port returns.
    std::vector<std::string> absent_drained_;
    /// Whether the last change ended a trial, by its timer or by an undo.
    bool has_taken_back_trial_ = false;
    Time roll_back_at_ = never;
    std::uint64_t changes_ = 0;
    Doorbell doorbell_;
    /// Freeing a million entries takes too long for the control thread.
    std::future<void> disposal_;
    /// Last, since its end waits for a helper that uses the rest.
    std::deque<Job> jobs_;
};

}  // namespace pcycle
