// Runs all routers of a plan on the calling thread, joined by rings. They keep the fastest timers
// on any machine, since a stall stops all of them alike. It needs a running EAL, but no privileges.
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
    /// This is the one-way delay of each link.
    Duration delay{};
    std::function<Time()> clock = Clock::now;
    /// This is called once for each direction of each link.
    std::function<Impairment(Arc)> impairment{};
    Duration wait_to_restore{};
    /// The tester has this many buffers for its traffic.
    std::size_t frames = 8192;
    /// A control thread needs the real clock, and `RingTestbed::router` must then not be used.
    bool has_control_thread = false;
    EchoDefaults echo{EchoInterval::none()};
};

class RingTestbed final : public Testbed {
public:
    RingTestbed(const Plan& plan, RingOptions options);
    ~RingTestbed() override;

    /// Returns how much memory to ask of the EAL.
    static std::size_t megabytes_for(const Plan& plan, std::size_t restarts = 0);

    Time step() override;
    Time set_cuts(const std::vector<bool>& is_cut) override;
    Time restart(RouterId router) override;
    Survey survey() override;
    Device& entrance(RouterId router) override { return testers_[router]; }
    Device& exit() override { return testers_.front(); }
    const FramePool& pool() const override { return pool_; }

    const Router& router(RouterId id) const { return *routers_[id]; }
    /// Returns the drops of all routers, including those that a restart has replaced.
    std::uint64_t dropped(Drop reason) const;
    /// Returns whether the last step moved no frame, and served no doorbell.
    bool is_idle() const { return is_idle_; }

private:
    std::unique_ptr<Router> start(RouterId id);
    void send_at_once(LinkId id);

    const Plan& plan_;
    RingOptions options_;
    Duration further_margin_;
    Time now_{};
    /// The fibres' clock leaves out stalls. Otherwise a stall would empty the fibres, and leave a
    /// gap in the BFD hellos.
    Time fibre_time_{};
    FramePool pool_;
    /// The routers are declared before the fibres, which hold frames from the routers' pools until
    /// they are destroyed.
    std::vector<std::unique_ptr<Router>> routers_;
    /// Routers that a restart replaced are kept, since frames from their pools may still be
    /// anywhere.
    std::vector<std::unique_ptr<Router>> retired_;
    /// The devices are indexed by router and then by port.
    std::vector<std::vector<Device*>> devices_;
    std::deque<Fibre> fibres_;
    std::deque<RingDevice> ports_;
    std::deque<RingDevice> testers_;
    std::optional<RingControl> control_;
    std::uint32_t starts_ = 0;
    bool is_idle_ = false;
};

}  // namespace pcycle::lab
