// All routers forward on the calling thread, joined by rings. They keep the fastest timers on any
// machine, since a stall stops all of them alike. Needs a running EAL, but no privileges.
#pragma once

#include <deque>
#include <functional>

#include "control/paths/graph.hpp"
#include "control/router/router.hpp"
#include "tools/lab/ring_control.hpp"
#include "tools/lab/ring_device.hpp"
#include "tools/lab/testbed.hpp"

namespace pcycle::lab {

struct RingOptions {
    bfd::Timers timers;
    /// Of each link, one way.
    Duration delay{};
    std::function<Time()> clock = Clock::now;
    /// Asked once for each direction of each link.
    std::function<Impairment(Arc)> impairment{};
    Duration wait_to_restore{};
    /// The buffers for the tester's traffic.
    std::size_t frames = 8192;
    /// For the real clock alone. `RingTestbed::router` is then not to be used.
    bool has_control_thread = false;
    EchoDefaults echo{EchoInterval::none()};
};

class RingTestbed final : public Testbed {
public:
    RingTestbed(const Plan& plan, RingOptions options);
    ~RingTestbed() override;

    /// The memory to ask of the EAL.
    static std::size_t megabytes_for(const Plan& plan, std::size_t restarts = 0);

    Time step() override;
    Time set_cuts(const std::vector<bool>& is_cut) override;
    Time restart(RouterId router) override;
    Survey survey() override;
    Device& entrance(RouterId router) override { return testers_[router]; }
    Device& exit() override { return testers_.front(); }
    const FramePool& pool() const override { return pool_; }

    const Router& router(RouterId id) const { return *routers_[id]; }
    /// Over all routers, also those that a restart has replaced.
    std::uint64_t dropped(Drop reason) const;
    /// Whether the last step moved no frame, and served no doorbell.
    bool is_idle() const { return is_idle_; }

private:
    std::unique_ptr<Router> start(RouterId id);
    void send_at_once(LinkId id);

    const Plan& plan_;
    RingOptions options_;
    Duration further_margin_;
    Time now_{};
    /// Leaves out stalls. Otherwise one would empty the fibres, and leave a gap in the hellos.
    Time fibre_time_{};
    FramePool pool_;
    /// Before the fibres, which hold frames from the routers' pools until they end.
    std::vector<std::unique_ptr<Router>> routers_;
    /// Replaced by a restart. Frames from their pools may still be anywhere.
    std::vector<std::unique_ptr<Router>> retired_;
    /// By router and port.
    std::vector<std::vector<Device*>> devices_;
    std::deque<Fibre> fibres_;
    std::deque<RingDevice> ports_;
    std::deque<RingDevice> testers_;
    std::optional<RingControl> control_;
    std::uint32_t starts_ = 0;
    bool is_idle_ = false;
};

}  // namespace pcycle::lab
