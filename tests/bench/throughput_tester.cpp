// Keeps a router's memif port full of 64-byte labelled frames, and counts those that come out
// right. Usage: throughput_tester SOCKET LABELS SECONDS swap|macswap
#include "dataplane/forward/outbox.hpp"
#include "dataplane/frame.hpp"
#include "dataplane/wire/mpls.hpp"
#include "tests/bench/memif_tester.hpp"

namespace pcycle::bench {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t frame_size = 64;
/// Less than a memif ring holds, so that the router wastes no work on frames that it has to drop.
constexpr std::uint64_t most_in_flight = 768;

struct [[gnu::may_alias]] LoadFrame {
    EthernetHeader ethernet;
    Be32 top;
    /// The label again, where the router leaves it alone.
    Be32 sent_top;
    std::array<std::uint8_t, frame_size - 22> rest;
};

class Load {
public:
    Load(const MemifTester& tester, std::uint32_t labels, bool swaps_labels)
        : tester_(tester),
          labels_(labels),
          change_(swaps_labels ? (label_step << StackEntry::label_shift) - 1 : 0),
          expected_{swaps_labels ? MacPair{macs_towards(1).source, macs_towards(1).destination}
                                 : MacPair{macs_towards(0).source, macs_towards(0).destination},
                    EtherType::mpls} {}

    /// Returns the right frames a second.
    double run(Duration duration) {
        right_ = wrong_ = 0;
        const Time start = Clock::now();
        Time now = start;
        for (; now - start < duration; now = Clock::now()) {
            const std::uint64_t before = right_ + wrong_;
            for (int i = 0; i < 64; ++i) {
                if (in_flight_ + burst_size <= most_in_flight) send();
                receive();
            }
            if (right_ + wrong_ != before) last_arrival_ = now;
            if (now - last_arrival_ >
                50ms) {  // They were dropped, as happens before the router has its link.
                in_flight_ = 0;
                last_arrival_ = now;
            }
        }
        return static_cast<double>(right_) / in_seconds(now - start);
    }
    std::uint64_t wrong() const { return wrong_; }

private:
    void send() {
        std::array<rte_mbuf*, burst_size> frames;
        if (rte_pktmbuf_alloc_bulk(tester_.pool().get(), frames.data(), burst_size) != 0) return;
        LoadFrame model{{macs_towards(0), EtherType::mpls}, {}, {}, {}};
        for (rte_mbuf* frame : frames) {
            random_ = random_ * 6364136223846793005 + 1442695040888963407;
            const std::uint32_t top =
                StackEntry::of(Label{first_label +
                                     static_cast<std::uint32_t>((random_ >> 32) * labels_ >> 32)},
                               64, true)
                    .word;
            store(data_of(frame), model);
            header_at<LoadFrame>(data_of(frame)).top =
                header_at<LoadFrame>(data_of(frame)).sent_top = top;
            set_extent(frame, data_of(frame), frame_size);
        }
        const std::size_t taken = tester_[0].transmit(0, frames);
        free_frames(Frames(frames).subspan(taken));
        in_flight_ += taken;
    }

    void receive() {
        std::array<rte_mbuf*, burst_size> space;
        const Frames frames(space.data(), tester_[1].receive(0, space));
        std::uint64_t right = 0;
        for (const rte_mbuf* frame : frames) {
            const auto& seen = header_at<LoadFrame>(data_of(frame));
            right += frame->data_len == frame_size &&
                             std::memcmp(&seen, &expected_, sizeof expected_) == 0 &&
                             seen.top == seen.sent_top + change_
                         ? 1
                         : 0;
        }
        right_ += right;
        wrong_ += frames.size() - right;
        in_flight_ -= std::min(in_flight_, frames.size());
        free_frames(frames);
    }

    const MemifTester& tester_;
    std::uint64_t labels_;
    std::uint32_t change_;
    EthernetHeader expected_;
    std::uint64_t random_ = 1;
    std::uint64_t in_flight_ = 0;
    std::uint64_t right_ = 0;
    std::uint64_t wrong_ = 0;
    Time last_arrival_{};
};

}  // namespace
}  // namespace pcycle::bench

int main(int argc, char** argv) {
    using namespace pcycle;
    const std::vector<std::string> arguments(argv, argv + argc);
    const bench::MemifTester tester(arguments.at(1), 2);
    bench::Load load(tester, static_cast<std::uint32_t>(std::stoi(arguments.at(2))),
                     arguments.at(4) == "swap");
    load.run(std::chrono::milliseconds(500));
    const double rate = load.run(std::chrono::seconds(std::stoi(arguments.at(3))));
    fmt::print("{{\"mpps\": {}, \"wrong\": {}}}\n", rate / 1e6, load.wrong());
}
