#include "control/changes/bfd_overrides.hpp"

namespace pcycle {

void BfdOverrides::set(const bfd::Command& command) {
    sessions_.command(command);
    Session& session = overrides_[command.adjacency];
    session.discriminator = sessions_.report(command.adjacency).status.discriminator;
    if (command.interval) session.interval = {command.interval};
    if (command.multiplier) session.multiplier = {command.multiplier};
}

std::vector<std::string> BfdOverrides::reconcile(const RunningConfig& earlier,
                                                 const RunningConfig& running,
                                                 bool has_taken_back_trial) {
    std::erase_if(overrides_, [&](const auto& known) {
        return sessions_.report(known.first).status.discriminator != known.second.discriminator;
    });
    std::vector<std::string> warnings;
    for (auto& [id, session] : overrides_) {
        const Peer& peer = running.peers.at(id);
        const std::string port = quote(running.config.port(peer.port).name);
        const auto reconcile_timer = [&](auto& timer, bool is_changed, std::string_view key) {
            // A timer that is still suspended at a later change was overridden by a confirmed file.
            if (std::exchange(timer.is_suspended, false) && !has_taken_back_trial)
                timer.value.reset();
            if (!timer.value || !is_changed || has_taken_back_trial) return;
            timer.is_suspended = true;
            warnings.push_back(fmt::format(
                "Port {}: the file changes {}, which ends what pcycle bfd had set.", port, key));
        };
        const Peer& old = earlier.peers.at(id);
        reconcile_timer(session.interval, peer.bfd_interval != old.bfd_interval, "bfd_interval");
        reconcile_timer(session.multiplier, peer.bfd_multiplier != old.bfd_multiplier,
                        "bfd_multiplier");
        if (!has_taken_back_trial) continue;
        try {
            sessions_.command({id, session.interval.value, session.multiplier.value});
        } catch (const InputError& error) {
            warnings.push_back(
                fmt::format("Port {}: what pcycle bfd had set has ended: {}.", port, error.what()));
        }
    }
    return warnings;
}

}  // namespace pcycle
