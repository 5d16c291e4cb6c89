// Plays all of a router's neighbours over memif. It sends numbered traffic in by west, speaks BFD
// on east and south, and again and again cuts east silently: it stops its hellos there, and
// discards what comes. Usage: switchover_tester SOCKET LABELS CUTS
#include <fmt/format.h>

#include <random>
#include <utility>

#include "control/bfd/session.hpp"
#include "tests/bench/memif_tester.hpp"
#include "tools/probe/analyser.hpp"
#include "tools/probe/sink.hpp"
#include "tools/probe/source.hpp"

namespace pcycle::bench {
namespace {

using namespace std::chrono_literals;

constexpr bfd::Timers timers{100us, 3};
constexpr double packet_rate = 1e6;
constexpr std::size_t labels_sampled = 4096;
/// An outage is over once every flow has come through, so many flows would blur its end.
constexpr std::size_t flow_count = 16;
/// As in the router: a longer gap between polls is a stall.
constexpr Duration tolerance = timers.interval / 2;
constexpr Duration time_between_cuts = 20ms;
constexpr Duration longest_wait = 5s;

struct Neighbour {
    Neighbour(Device& its_device, std::uint32_t port)
        : device(its_device),
          session(port, timers),
          envelope{macs_towards(port), IpAddress::ipv4(0xc6130001 + 2 * port),
                   IpAddress::ipv4(0xc6130000 + 2 * port), 49200} {}

    Device& device;
    bfd::Session session;
    bfd::Envelope envelope;
    bool is_cut = false;
    std::uint64_t packets = 0;
};

class Switchover {
public:
    Switchover(const MemifTester& tester, std::uint32_t labels)
        : pool_(tester.pool()),
          neighbours_{{{tester[1], 1}, {tester[2], 2}}},
          source_(make_flows(tester[0], labels), pool_, packet_rate, 1) {}

    void run(int cuts) {
        Neighbour& east = neighbours_[0];
        Neighbour& south = neighbours_[1];
        analyser_.join_midway();
        for (int i = 0; i < cuts; ++i) {
            await_traffic(east);
            run_until([&, end = now_ + time_between_cuts] { return now_ >= end; });
            // Right after a stall of ours, the router may have failed the link already. The random
            // part puts the cut anywhere between two hellos.
            run_until(
                [&, calm = 2ms + random_() % 1000 * 1us] { return now_ - last_trouble_ >= calm; });
            east.is_cut = true;
            cut_times_.push_back(now_);
            await_traffic(south);
            run_until([&, end = now_ + time_between_cuts / 2] { return now_ >= end; });
            east.is_cut = false;
            east.session.hurry();
        }
        await_traffic(east);
        report(analyser_.finish({}, now_));
    }

private:
    std::vector<probe::Flow> make_flows(Device& device, std::uint32_t labels) {
        std::vector<probe::Flow> flows;
        for (std::size_t i = 0; i < labels_sampled; ++i) {
            const Label label{first_label + static_cast<std::uint32_t>(random_() % labels)};
            flows.push_back({&device,
                             {{macs_towards(0),
                               IpAddress::ipv4(0xc6120102),
                               IpAddress::ipv4(0xc6120202),
                               {},
                               {label}},
                              static_cast<std::uint16_t>(i % flow_count)}});
        }
        return flows;
    }

    /// Both sessions are up at their fast timers, and the traffic is on east.
    bool is_steady() const {
        return last_by_ == neighbours_.data() &&
               std::ranges::all_of(neighbours_, [](const Neighbour& each) {
                   const bfd::Status status = each.session.status();
                   return status.state == bfd::State::up && !status.polling &&
                          status.detection_time == 3 * timers.interval;
               });
    }

    void await_traffic(const Neighbour& neighbour) {
        run_until([&, before = neighbour.packets] {
            return neighbour.packets > before + labels_sampled;
        });
    }

    template <typename Condition>
    void run_until(Condition is_done) {
        for (const Time limit = now_ + longest_wait; !is_done();) {
            if (now_ > limit) throw std::runtime_error("the router's traffic did not come");
            const Time before = std::exchange(now_, Clock::now());
            if (now_ - before > tolerance) note_stall(now_ - before);
            source_.poll(now_);
            for (Neighbour& neighbour : neighbours_) serve(neighbour);
            if (!is_steady()) last_trouble_ = now_;
        }
    }

    void note_stall(Duration gap) {
        for (Neighbour& neighbour : neighbours_) neighbour.session.discount(gap - tolerance, now_);
        last_trouble_ = now_;
        ++stalls_;
        longest_stall_ = std::max(longest_stall_, gap);
    }

    void serve(Neighbour& neighbour) {
        const auto on_stamp = [&](const probe::Stamp& stamp) {
            if (neighbour.is_cut) return;
            analyser_.record(stamp, Clock::now());
            ++neighbour.packets;
            last_by_ = &neighbour;
        };
        const auto on_other = [&](const rte_mbuf* frame) {
            const std::optional<IpPacket> ip =
                parse_ip(contents_of(frame).subspan(sizeof(EthernetHeader)));
            if (neighbour.is_cut || !ip) return;
            const bfd::Decoded decoded = bfd::decode(*ip);
            if (const auto* packet = std::get_if<bfd::Packet>(&decoded))
                neighbour.session.receive(*packet, now_);
        };
        if (probe::take_burst(neighbour.device, on_stamp, on_other) < burst_size)
            neighbour.session.expire(now_);
        if (neighbour.is_cut || now_ < neighbour.session.next_send()) return;
        std::array<std::uint8_t, bfd::packet_size> hello{};
        bfd::write_packet(hello.data(), neighbour.session.packet_to_send(), 0);
        rte_mbuf* frame = pool_.allocate(neighbour.envelope.frame_size(hello));
        if (frame == nullptr) return;
        bfd::encode(contents_of(frame), neighbour.envelope, hello);
        if (neighbour.device.transmit(0, {&frame, 1}) == 0) rte_pktmbuf_free(frame);
        neighbour.session.sent(now_);
    }

    /// Each cut's outage is the first that ends after it. No cut is left out, whatever stalled.
    void report(const probe::Findings& findings) const {
        std::vector<double> gaps;
        for (const Time cut : cut_times_) {
            const auto outage = std::ranges::find_if(
                findings.outages, [&](const probe::Outage& each) { return each.ended > cut; });
            const bool is_its_own =
                outage != findings.outages.end() && outage->began < cut + time_between_cuts / 2;
            gaps.push_back(is_its_own ? in_microseconds(outage->gap()) : 0);
        }
        fmt::print("{{\"outages_us\": [{:.1f}], \"stalls\": {}, \"longest_stall_us\": {:.0f}}}\n",
                   fmt::join(gaps, ", "), stalls_, in_microseconds(longest_stall_));
    }

    const FramePool& pool_;
    std::minstd_rand random_{1};
    std::array<Neighbour, 2> neighbours_;
    probe::Source source_;
    probe::Analyser analyser_{Clock::now(), 1ms};
    Time now_ = Clock::now();
    Time last_trouble_ = now_;
    const Neighbour* last_by_ = nullptr;
    std::vector<Time> cut_times_;
    std::uint64_t stalls_ = 0;
    Duration longest_stall_{};
};

}  // namespace
}  // namespace pcycle::bench

int main(int argc, char** argv) {
    using namespace pcycle;
    const std::vector<std::string> arguments(argv, argv + argc);
    const bench::MemifTester tester(arguments.at(1), 3);
    bench::Switchover(tester, static_cast<std::uint32_t>(std::stoi(arguments.at(2))))
        .run(std::stoi(arguments.at(3)));
}
