// A port that is offered more than it can send, some of it lower effort.
#include <gmock/gmock.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

TEST(LowerEffortFrames, HaveClassOneOnTopOfAnotherClass) {
    const Ip af11{.service = 10 << 2};
    Ip af11_ipv6 = ipv6_packet();
    af11_ipv6.service = af11.service;
    const std::vector<std::pair<Bytes, bool>> cases{
        {to(south, {{900, 9, 1}, {1000, 9, 0}}), true},
        {to(south, {{101, 9, 1}, {900, 9, 1}, {1000, 9, 5}}), true},
        {to(south, {{900, 9, 1}}), true},
        {to(south, {{900, 9, 1}}, ipv6_packet()), true},
        {to(south, {{900, 9, 0}, {1000, 9, 1}}), false},
        {to(south, {{900, 9, 6}, {1000, 9, 0}}), false},
        {to(south, {{900, 9, 1}, {1000, 9, 1}}, af11), false},
        {to(south, {{1000, 9, 1}}, af11_ipv6), false},
        {to(south, {}, af11), false},
        // A hitless LSP has a control word beneath its label.
        {slice(to(south, {{1000, 9, 1}}), 0, 18) + u32(77) + af11.bytes(), false}};
    for (const auto& [frame, is_marked] : cases) {
        EXPECT_EQ(is_lower_effort(frame), is_marked) << testing::PrintToString(frame);
        EXPECT_EQ(is_lower_effort(with_tag(frame, 20)), is_marked);
    }
    const Bytes tagged = with_tag(cases[0].first, 20);
    for (std::size_t size = 0; size < 26; ++size)
        EXPECT_FALSE(is_lower_effort(slice(tagged, 0, size))) << size;
}

/// Label 40 is a detour's, and leaves by east as the LSP with label 1000 does.
constexpr std::string_view tables_through_east = R"("labels": [
{"in": 40, "out": [41], "port": "east", "cycle": true}, {"in": 1000, "out": [1007], "port": "east"}])";

class FullPort {
public:
    explicit FullPort(unsigned workers = 1,
                      const std::string& text = sample_text(tables_through_east))
        : rig(text, {.workers = workers}) {
        rig.take(east);
    }

    /// The LSP's packets are numbered, and come by south.
    void offer_lsp(unsigned count) {
        for (; count != 0; --count) rig[south].arrive(from(south, {{1000}}, numbered(offered++)));
    }
    void offer_detour(unsigned count, unsigned traffic_class = 1) {
        const Bytes frame = from(west, {{40, 9, traffic_class}, {1002}});
        for (; count != 0; --count) rig[west].arrive(frame);
    }
    /// East can send this many frames in the 10 us that pass.
    void step(std::size_t room) {
        rig[east].room = room;
        rig.advance(10us);
    }
    /// Fills the backlog with this many of the LSP's packets, behind a port that sends nothing.
    void hold(unsigned count) {
        offer_detour(1);
        for (unsigned i = 0; i < count; i += 50) {
            offer_lsp(std::min(count - i, 50U));
            step(0);
        }
    }
    /// Returns the numbers of the LSP's packets that have left since the last call.
    std::vector<unsigned> delivered() {
        std::vector<unsigned> numbers;
        for (const Bytes& frame : rig.take(east)) {
            if (number_at(frame, 14, 4) >> 12 == 1007) numbers.push_back(number_at(frame, 38, 2));
        }
        return numbers;
    }
    std::uint64_t dropped(Drop reason) const { return rig.router->dropped(reason); }

    static std::vector<unsigned> run_of(unsigned first, unsigned end) {
        std::vector<unsigned> numbers;
        while (first != end) numbers.push_back(first++);
        return numbers;
    }

    RouterRig rig;
    unsigned offered = 0;

private:
    static Ip numbered(unsigned number) { return {.payload = udp(number)}; }
};

TEST(AFullPort, DropsOnlyLowerEffortWhileTheRestFits) {
    // With two workers, the second has no transmit queue, and hands its frames to the first.
    for (const unsigned workers : {1U, 2U}) {
        FullPort port(workers);
        port.offer_detour(1);
        port.step(0);
        // The port frees its places 32 at a time, as NICs do, and sends 8 frames a step on average.
        for (unsigned step = 1; step <= 200; ++step) {
            port.offer_detour(20);
            port.offer_lsp(7);
            port.step(step % 4 == 0 ? 32 : 0);
        }
        EXPECT_EQ(port.rig[east].sent.size(), 1600) << "the link is kept full";
        port.step(SIZE_MAX);
        EXPECT_EQ(port.delivered(), FullPort::run_of(0, 1400));
        EXPECT_EQ(port.dropped(Drop::transmit_full), 0);
        EXPECT_NEAR(static_cast<double>(port.dropped(Drop::lower_effort)), 4001 - 200, 32);
    }
}

TEST(AFullPort, LosesPartOfOneBurstIfLowerEffortAlwaysComesFirstAndFits) {
    FullPort port;
    for (unsigned step = 0; step < 100; ++step) {
        port.offer_detour(6);
        port.offer_lsp(6);
        port.step(10);
    }
    port.step(SIZE_MAX);
    EXPECT_EQ(port.delivered().size(), 598);
    EXPECT_EQ(port.dropped(Drop::transmit_full), 2);
}

TEST(AFullPort, DropsFromTheTailAndKeepsNothingWithoutLowerEffort) {
    FullPort port;
    // What the port has seen of lower effort is forgotten after a while.
    port.offer_detour(1);
    port.step(0);
    port.rig.advance(TransmitBacklog::hold_time, 1ms);
    for (unsigned step = 0; step < 10; ++step) {
        port.offer_detour(20, 0);
        port.offer_lsp(7);
        port.step(8);
    }
    port.step(SIZE_MAX);
    EXPECT_THAT(port.delivered(), testing::IsEmpty());
    EXPECT_EQ(port.dropped(Drop::transmit_full), 190);
    EXPECT_EQ(port.dropped(Drop::lower_effort), 1);
}

TEST(AFullPort, KeepsABoundedBacklog) {
    FullPort port;
    port.hold(600);
    for (unsigned step = 0; step < 4; ++step) port.step(SIZE_MAX);
    EXPECT_EQ(port.delivered(), FullPort::run_of(0, 512));
    EXPECT_EQ(port.dropped(Drop::transmit_full), 88);
}

TEST(AFullPort, SendsALongBacklogOverSeveralPollsAndInOrder) {
    FullPort port;
    port.hold(500);
    port.step(SIZE_MAX);
    EXPECT_EQ(port.delivered(), FullPort::run_of(0, 128));
    for (unsigned step = 0; step < 3; ++step) {
        port.offer_lsp(60);
        port.step(SIZE_MAX);
    }
    EXPECT_EQ(port.delivered(), FullPort::run_of(128, 680));
}

TEST(AFullPort, KeepsItsWorkerFromSleepingLongWhileFramesWait) {
    FullPort port;
    const auto sleep = [&] {
        return port.rig.router->poll_loop.plan_sleep(0, port.rig.now + 1ms) - port.rig.now;
    };
    port.hold(30);
    EXPECT_EQ(sleep(), TransmitBacklog::longest_sleep);
    port.step(SIZE_MAX);
    EXPECT_EQ(sleep(), 1ms);
}

TEST(AFullPort, SendsNothingThatHasWaitedTooLong) {
    FullPort port;
    const std::size_t buffers = port.rig.pool.available();
    port.hold(30);
    port.rig.advance(6ms, 1ms);
    port.hold(20);
    port.rig.advance(6ms, 1ms);
    EXPECT_EQ(port.rig.pool.available(), buffers - 20);
    port.step(SIZE_MAX);
    EXPECT_EQ(port.delivered(), FullPort::run_of(30, 50));
    EXPECT_EQ(port.dropped(Drop::transmit_full), 30);
}

TEST(AFullPort, FreesItsBacklogWhenItsDeviceIsSuspendedOrTheRouterEnds) {
    FullPort port;
    const std::size_t buffers = port.rig.pool.available();
    port.hold(30);
    std::atomic<bool>& suspension = port.rig.router->plane.ports()[east].attached->suspension;
    suspension = true;
    port.rig.poll();
    suspension = false;
    EXPECT_EQ(port.dropped(Drop::port_dead), 30);
    EXPECT_EQ(port.rig.pool.available(), buffers);

    port.hold(30);
    EXPECT_EQ(port.rig.pool.available(), buffers - 30);
    port.rig.router.reset();
    EXPECT_EQ(port.rig.pool.available(), buffers);
}

TEST(AFullPort, SendsAHelloAheadOfItsBacklog) {
    FullPort port(1, sample_text(tables_through_east, east_with_bfd));
    port.rig.bring_up();
    port.rig.advance(6s, 5ms);
    const AttachedDevice& device = *port.rig.router->plane.ports()[east].attached;
    port.rig[east].room = 0;
    port.rig.advance(100ms, 1ms);
    ASSERT_NE(device.waiting_hello, nullptr);
    port.hold(30);
    port.rig[east].sent.clear();
    port.step(1);
    EXPECT_EQ(port.rig.take_hellos().size(), 1);
    port.step(SIZE_MAX);
    EXPECT_EQ(port.delivered(), FullPort::run_of(0, 30));
}

}  // namespace
}  // namespace pcycle::test
