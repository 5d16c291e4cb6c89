// All routers on the calling thread, joined by rings. They keep the fastest timers on any machine,
// since a stall stops all of them alike. Needs a running EAL, but no privileges.
#pragma once

#include <deque>
#include <functional>

#include "control/router.hpp"
#include "tools/lab/ring_device.hpp"
#include "tools/lab/testbed.hpp"

namespace pcycle::lab {

class RingTestbed final : public Testbed {
public:
    RingTestbed(const Plan& plan, bfd::Timers timers, std::function<Time()> clock = Clock::now);

    /// The memory to ask of the EAL.
    static std::size_t megabytes_for(const Plan& plan);

    Time step() override;
    Time cut(std::span<const LinkId> links) override;
    void mend(std::span<const LinkId> links) override;
    Survey survey() override;
    Device& entrance(RouterId router) override { return testers_[router]; }
    Device& exit() override { return testers_.front(); }
    const FramePool& pool() const override { return pool_; }

private:
    void set_cut(std::span<const LinkId> links, bool is_cut);

    const Plan& plan_;
    std::function<Time()> clock_;
    FramePool pool_;
    /// Before the fibres, which hold frames from the routers' pools until they end.
    std::deque<Router> routers_;
    std::deque<Fibre> fibres_;
    std::deque<RingDevice> ports_;
    std::deque<RingDevice> testers_;
    /// The control side runs on this thread too, one router at a time.
    Time next_serve_ = Time::min();
    std::size_t served_ = 0;
};

}  // namespace pcycle::lab
