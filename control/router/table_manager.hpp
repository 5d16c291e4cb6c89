// Owns the running router file and the RIB, and publishes each new version of the tables to the
// workers. The control thread calls it.
#pragma once

#include "control/file/running_config.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/worker/data_plane.hpp"

namespace pcycle {

class TableManager {
public:
    TableManager(std::shared_ptr<RunningConfig> first, DataPlane& plane)
        : plane_(plane),
          running_(std::move(first)),
          rib_(running_->config, running_->entries, running_->runtime) {}

    /// Lets the rerouter decide again, and returns whether any decision has changed. `broken` lists
    /// the bypasses that probes do not get through.
    bool reroute(const std::vector<Health>& health, const std::set<std::uint32_t>& broken,
                 Time now) {
        if (!running_->rerouter.update(health, now, broken)) return false;
        if (rib_.reroute(running_->rerouter.repairs()) != 0) plane_.publish(rib_.tables());
        return true;
    }

    /// Commits and publishes the RIB's open batch, which changes entries and not the file.
    Rib::Outcome commit_update() {
        const Rib::Outcome outcome = rib_.commit();
        plane_.publish(rib_.tables());
        return outcome;
    }

    /// Makes the RIB's open batch the running file's, with the repairs that the links call for. The
    /// caller publishes the tables, together with the file's ports.
    void commit_file(std::shared_ptr<RunningConfig> next, const std::vector<Health>& health,
                     const std::set<std::uint32_t>& broken, Time now) {
        next->rerouter.update(health, now, broken);
        rib_.commit_file(next->config, next->runtime, next->rerouter.repairs());
        running_ = std::move(next);
    }

    /// Whoever holds on to the result may go on reading it after the file has changed.
    std::shared_ptr<const RunningConfig> running() const { return running_; }
    RunningConfig& current() { return *running_; }
    const RunningConfig& current() const { return *running_; }
    Rib& rib() { return rib_; }
    const Rib& rib() const { return rib_; }

private:
    DataPlane& plane_;
    std::shared_ptr<RunningConfig> running_;
    Rib rib_;
};

}  // namespace pcycle
