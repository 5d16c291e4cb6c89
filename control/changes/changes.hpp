// Makes changes to a running router, one at a time: apply, confirm, undo, the timed roll-back,
// staging a file for the next start, and drains. A file is "on trial" while it runs unconfirmed and
// will be rolled back when its timer expires. The control thread calls it.
//
// Whatever takes long or can fail happens first, on a helper thread: reading, checking, building
// tables, and writing to the state folder. The control thread then only switches over.
#pragma once

#include <future>

#include "config/router/router_change.hpp"
#include "control/changes/background_work.hpp"
#include "control/changes/bfd_overrides.hpp"
#include "control/changes/state_folder.hpp"
#include "control/changes/updates.hpp"
#include "control/ports/port_opener.hpp"
#include "control/router/router.hpp"
#include "control/socket/reply.hpp"

namespace pcycle {

struct RouterFile {
    SharedText text{};
    /// Messages call the file by this name.
    std::string origin{};
    std::string digest{};
    /// These are the devices of the file's ports, and of ports that earlier files had.
    DeviceNames devices{};
};

class Changes {
public:
    static constexpr std::size_t max_waiting = 4;
    static constexpr Duration longest_trial = std::chrono::hours(24);

    struct Apply {
        RouterFile file{};
        bool only_check = false;
        /// The file is only staged for the next start, and stays staged through all other changes.
        bool at_restart = false;
        std::optional<Duration> confirm_within{};
        /// The change is refused unless the running file has this digest.
        std::optional<std::string> expected{};
        /// These give new ports their devices, or other devices to ports that have one, as
        /// NAME=DEVICE.
        std::vector<std::string> ports{};
    };

    /// Drains the ports that the state folder lists as drained; `state` may be null. If `running`
    /// is the folder's staged file, that becomes the confirmed one. Without an `opener`, ports stay
    /// on their devices. `command_line_devices` lists the devices that the command line names.
    Changes(Router& router, RouterFile running, const StateFolder* state,
            PortOpener* opener = nullptr, DeviceNames command_line_devices = {});

    /// A change goes ahead even if nobody waits for its reply. These throw InputError if too many
    /// are waiting.
    Reply apply(Apply request);
    Reply confirm();
    Reply undo();
    /// Withdraws the staged file.
    Reply discard();
    Reply drain(const std::vector<PortId>& ports, bool is_drained);
    /// Changes a BFD session at once. A timer holds until a confirmed file changes that timer.
    void set_bfd(const bfd::Command& command) { bfd_overrides_.set(command); }
    /// Applies the file at this path, and reports the outcome only to the event log.
    void reload(const std::filesystem::path& path);

    void serve(Time now);
    /// Returns a descriptor that is readable when there is work for `serve`.
    int doorbell() const { return doorbell_.descriptor(); }
    bool is_idle() const { return jobs_.empty() && updates_.is_idle(); }
    Updates& updates() { return updates_; }

    const RouterFile& running() const { return running_; }
    JsonObject status(Time now) const;
    bool is_on_trial() const { return roll_back_at_ != never; }

private:
    enum class Kind : std::uint8_t { apply, reload, undo, roll_back, confirm, drain, discard };
    struct Job {
        Kind kind;
        Apply request{};
        /// A drain holds its ports by name, since a change that runs before it may renumber them.
        std::vector<std::string> ports{};
        bool is_drained = false;
        /// These ports are drained once the job is over.
        std::set<std::string> drained{};

        bool has_begun = false;
        std::optional<FileChange> change{};
        Difference difference{};
        /// This is set once the helper thread has taken the staged file out of the state folder.
        bool has_unstaged = false;
        /// The reply carries these warnings to the operator, as whole sentences.
        std::vector<std::string> warnings{};
        /// This receives the text of the reply once the job is over.
        std::shared_ptr<std::string> outcome = std::make_shared<std::string>();

        /// It is declared last, since its destructor waits for the helper thread, which uses the
        /// rest.
        BackgroundWork work{};
    };

    /// This only identifies the staged file, whose text is kept in the state folder.
    struct Staged {
        std::string origin;
        std::string digest;
    };

    void find_staged_file();
    Reply enqueue(Job job);
    /// Returns whether the job is over.
    bool advance(Job& job, Time now);
    bool is_ready(Job& job);
    void begin(Job& job);
    void require_settled(const Apply& request) const;
    void begin_drain(Job& job);
    void prepare(Job& job) const;
    void name_devices(Job& job, const RouterConfig& config) const;
    void store_devices(const RouterFile& file) const;
    void store_confirmed(Job& job, const RouterFile& file) const;
    void store_staged(Job& job, const RouterConfig& config) const;
    JsonObject finish(Job& job, Time now);
    void finish_staging(Job& job, Time now);
    void switch_over(Job& job, Time now);
    void warn_of_inactive_entries(Job& job) const;
    JsonObject finish_drain(const Job& job, Time now);

    Router& router_;
    const StateFolder* state_;
    PortOpener* opener_;
    const DeviceNames flagged_;
    RouterFile running_;
    std::optional<RouterFile> previous_;
    std::optional<Staged> staged_;
    BfdOverrides bfd_overrides_;
    /// These ports are drained. One that the running file lacks is drained again when it returns.
    std::set<std::string> drained_;
    /// This is true if the last change took back a file on trial, by its timer or by an undo.
    bool has_taken_back_trial_ = false;
    Time roll_back_at_ = never;
    std::uint64_t changes_ = 0;
    Doorbell doorbell_;
    Updates updates_{router_.tables, router_.plane, router_.event_log, doorbell_};
    /// A helper thread frees a large replaced file, since a million entries take too long for the
    /// control thread.
    std::future<void> disposal_;
    /// It is declared last, since its destructor waits for a helper thread that uses the rest.
    std::deque<Job> jobs_;
};

}  // namespace pcycle
