// The BFD timers that `pcycle bfd` has set. Such a timer holds until a confirmed file changes that
// same timer, or its session ends. The control thread calls it.
#pragma once

#include "control/liveness/bfd_sessions.hpp"

namespace pcycle {

class BfdOverrides {
public:
    explicit BfdOverrides(BfdSessions& sessions) : sessions_(sessions) {}

    /// Changes a session at once. Throws InputError.
    void set(const bfd::Command& command);
    /// This is called once the sessions have taken each timer that a new file changes. It returns
    /// what the operator should know of that, as whole sentences.
    std::vector<std::string> reconcile(const RunningConfig& earlier, const RunningConfig& running,
                                       bool has_taken_back_trial);

private:
    template <typename Value>
    struct Timer {
        std::optional<Value> value;
        /// The file on trial changes this timer, so the value returns if that file is taken back.
        bool is_suspended = false;
    };
    struct Session {
        std::uint32_t discriminator = 0;
        Timer<Duration> interval;
        Timer<std::uint8_t> multiplier;
    };

    BfdSessions& sessions_;
    std::map<AdjacencyId, Session> overrides_;
};

}  // namespace pcycle
