// A whole router on a fake clock and fake devices, with a neighbour on east that speaks BFD.
#pragma once

#include <deque>

#include "control/router/router.hpp"
#include "tests/unit/support/environment.hpp"
#include "tests/unit/support/sample_router.hpp"

namespace pcycle::test {

using namespace std::chrono_literals;

class FakeDevice : public Device {
public:
    FakeDevice(const FramePool& pool, std::uint16_t receive_queues, std::uint16_t transmit_queues)
        : inbox(receive_queues), pool_(pool) {
        traits_.name = "fake";
        traits_.receive_queues = receive_queues;
        traits_.transmit_queues = transmit_queues;
        traits_.queue_depth = 256;
    }

    /// Like a NIC, it drops what its queue has no room for.
    void arrive(const Bytes& frame, std::size_t queue = 0) {
        if (inbox[queue].size() < traits_.queue_depth) inbox[queue].push_back(frame);
    }
    std::size_t receive(std::uint16_t queue, Frames space) override {
        std::size_t count = 0;
        for (; count < space.size() && !inbox[queue].empty(); ++count) {
            space[count] = pool_.copy(inbox[queue].front());
            if (space[count] == nullptr) break;
            inbox[queue].pop_front();
        }
        return count;
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        EXPECT_LT(queue, traits_.transmit_queues);
        frames = frames.first(std::min(frames.size(), room));
        room -= frames.size();
        for (const rte_mbuf* frame : frames)
            sent.emplace_back(contents_of(frame).begin(), contents_of(frame).end());
        free_frames(frames);
        return frames.size();
    }
    bool has_carrier() override { return carrier; }
    std::optional<unsigned> speed() override { return megabits; }

    std::vector<std::deque<Bytes>> inbox;
    std::vector<Bytes> sent;
    std::size_t room = SIZE_MAX;
    bool carrier = true;
    std::optional<unsigned> megabits;

private:
    const FramePool& pool_;
};

inline constexpr std::string_view east_with_bfd = R"("peer_mac": "02:00:00:00:00:21")";

inline bool is_hello(const Bytes& frame) {
    return number_at(frame, 12, 2) == type_ipv4 && frame.at(23) == 17 &&
           number_at(frame, 36, 2) == 3784;
}

inline Bytes hello_frame(const Hello& hello, unsigned ttl = 255) {
    return from(east, {},
                {.from = "198.19.0.3",
                 .to = "198.19.0.2",
                 .ttl = ttl,
                 .payload = udp(49200, 3784, hello.bytes())});
}

class RouterRig {
public:
    explicit RouterRig(const std::string& text, const RouterOptions& options = {},
                       std::uint16_t receive_queues = 1, bool settles = true)
        : pool((need_eal(), 2048), frame_size_for(limits::max_mtu)) {
        RouterConfig config = parse_router_file(text, "test");
        std::vector<Device*> by_port;
        for (const PortConfig& port : config.ports) {
            // A port with a VLAN shares the device before it.
            by_port.push_back(port.vlan ? by_port.back()
                                        : &devices.emplace_back(pool, receive_queues, 1));
        }
        router = std::make_unique<Router>(std::move(config), by_port, options);
        if (settles) settle();
    }

    FakeDevice& operator[](PortId port) { return devices[index(port)]; }
    AdjacencyState state(PortId port) const { return router->plane.states[port]; }
    const bfd::Status& session() {
        router->serve(now);
        return router->sessions.report(east).status;
    }

    void poll() {
        for (unsigned worker = router->plane.worker_count; worker-- != 0;)
            router->poll(worker, now);
    }
    /// Lets workers and control thread hand frames back and forth, while no time passes.
    void settle() {
        for (int round = 0; round < 4; ++round) {
            poll();
            router->serve(now);
            for (int i = 0; i < 8; ++i) poll();
        }
    }
    /// Polls in steps, with the neighbour's hellos if it is `talking`, and serves every 10 ms.
    void advance(Duration duration, Duration step = 10us) {
        for (const Time end = now + duration; now < end;) {
            now += step;
            if (talking && now >= next_hello) {
                (*this)[east].arrive(hello_frame(neighbour));
                next_hello = now + neighbour.transmit_us * 1us;
            }
            poll();
            if (now >= next_serve) {
                router->serve(now);
                next_serve = now + Router::serve_interval;
            }
        }
    }

    /// The neighbour's side of the handshake, and its Final.
    void bring_up() {
        neighbour.yours = session().discriminator;
        for (const Hello& hello :
             {Hello{.state = Hello::init, .mine = neighbour.mine, .yours = neighbour.yours},
              Hello{.flags = 0x10, .mine = neighbour.mine, .yours = neighbour.yours}, neighbour}) {
            (*this)[east].arrive(hello_frame(hello));
            settle();
        }
        talking = true;
        next_hello = now;
    }

    /// What has left by a port since the last call: all but hellos, and hellos.
    std::vector<Bytes> take(PortId port) { return take_if(port, false); }
    std::vector<Bytes> take_hellos() { return take_if(east, true); }
    /// Sends one frame in, and returns all that then leaves by a port.
    std::vector<Bytes> exchange(PortId in, const Bytes& frame, PortId out) {
        take(out);
        (*this)[in].arrive(frame);
        settle();
        return take(out);
    }
    /// The text of all events so far, one a line.
    std::string log() {
        std::string text;
        for (const EventLog::Event* event = router->event_log.after(0); event != nullptr;
             event = router->event_log.after(event->serial))
            text += event->text + '\n';
        return text;
    }
    void introduce_host() {
        exchange(lan, arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1"), lan);
    }

    FramePool pool;
    std::deque<FakeDevice> devices;
    std::unique_ptr<Router> router;
    Time now = Time(1000s);
    Hello neighbour;
    bool talking = false;
    Time next_hello;
    Time next_serve;

private:
    std::vector<Bytes> take_if(PortId port, bool hellos) {
        std::vector<Bytes> taken;
        std::erase_if((*this)[port].sent, [&](const Bytes& frame) {
            if (is_hello(frame) == hellos) taken.push_back(frame);
            return is_hello(frame) == hellos;
        });
        return taken;
    }
};

using Sent = std::vector<Bytes>;

}  // namespace pcycle::test
