// Traffic for a router that has died, beside traffic that can still be delivered. The routers are
// real and the clock is fake.
#include <gmock/gmock.h>

#include "tests/unit/support/networks.hpp"
#include "tests/unit/support/packets.hpp"
#include "tools/lab/experiment.hpp"
#include "tools/lab/ring_testbed.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

/// In this ring B dies, and A sends round by E and D. A link carries one burst of 64 frames a step.
/// BFD is too slow to end the overload, so only the echoes act.
class DeadRouterLab {
public:
    static constexpr RouterId a = 0;
    static constexpr RouterId b = 1;
    static constexpr RouterId c = 2;
    static constexpr RouterId d = 3;
    static constexpr RouterId e = 4;
    static constexpr bfd::Timers timers{10ms, 3};

    static Plan plan_for(const PlanOptions& options) {
        return Design(lettered("AB BC CD DE EA"), options).labelled.plan;
    }

    explicit DeadRouterLab(Plan plan)
        : plan_((need_eal(), std::move(plan))),
          testbed(plan_, {.timers = timers,
                          .clock = [this] { return now_ += 10us; },
                          .echo = {EchoInterval{200us}}}) {
        const lab::Experiment brings_links_up(plan_, testbed, {timers, 1000, 4ms, 1});
    }

    /// Link E-D is offered 40 frames a step that can be delivered, and 44 that cannot. This returns
    /// how many of the former were lost.
    std::size_t run() {
        lab::FailureState state(plan_);
        state.apply(lab::Event::fail(b));
        testbed.set_cuts(state.cut_arcs());
        wait(100);
        constexpr std::size_t steps = 120;
        for (std::size_t step = 0; step < steps; ++step) {
            send(a, b, 44);
            send(a, c, 20);
            send(e, d, 20);
            wait(1);
        }
        wait(40);
        return steps * 40 - arrived_;
    }

private:
    void send(RouterId ingress, RouterId egress, std::size_t count) {
        const Ip ip{.from = to_string(*plan_.routers[ingress].loopback),
                    .to = to_string(*plan_.routers[egress].loopback)};
        const Bytes frame = make_frame(lab::macs_towards(ingress), EtherType::ipv4, ip.bytes());
        std::vector<rte_mbuf*> frames(count);
        for (rte_mbuf*& each : frames) each = testbed.pool().copy(frame);
        ASSERT_EQ(testbed.entrance(ingress).transmit(0, frames), count);
    }
    void wait(unsigned steps) {
        for (; steps != 0; --steps) {
            testbed.step();
            std::array<rte_mbuf*, 4 * burst_size> space{};
            const Frames frames(space.data(), testbed.exit().receive(0, space));
            for (const rte_mbuf* frame : frames)
                arrived_ += frame->data_len == 14 + Ip().bytes().size() ? 1U : 0U;
            free_frames(frames);
        }
    }

    Time now_{1000s};
    std::size_t arrived_ = 0;
    const Plan plan_;

public:
    lab::RingTestbed testbed;
};

TEST(TrafficForADeadRouter, YieldsToTrafficThatCanBeDelivered) {
    for (const bool plain_bypasses : {false, true}) {
        DeadRouterLab lab(DeadRouterLab::plan_for({.plain_bypasses = plain_bypasses}));
        // Only the burst that first finds the queue full may lose frames.
        EXPECT_LE(lab.run(), 20);
        EXPECT_GT(lab.testbed.dropped(Drop::lower_effort), 1000);
    }
}

TEST(TrafficForADeadRouter, HarmsOtherTrafficIfItIsNotMarked) {
    Plan plan = DeadRouterLab::plan_for({});
    // Without their LSPs, the routes do not say that they end at the neighbour.
    for (Route& route : plan.routers[DeadRouterLab::a].routes) route.next.lsp.reset();
    DeadRouterLab lab(std::move(plan));
    EXPECT_GT(lab.run(), 400);
    EXPECT_EQ(lab.testbed.dropped(Drop::lower_effort), 0);
}

}  // namespace
}  // namespace pcycle::test
