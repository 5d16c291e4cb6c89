// Keeps a router's memif port full of frames, and counts those that come out right.
// Usage: throughput_tester SOCKET OPERATION ENTRIES SECONDS
#include <algorithm>
#include <map>

#include "dataplane/forward/outbox.hpp"
#include "dataplane/frame.hpp"
#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"
#include "tests/bench/memif_tester.hpp"

namespace pcycle::bench {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t frame_size = 64;
/// Less than a memif ring holds, so that the router wastes no work on frames that it has to drop.
constexpr std::uint64_t most_in_flight = 768;

/// What stands between the Ethernet and IP headers.
enum class Shim : std::uint8_t { none, label, numbered };
constexpr std::size_t size_of(Shim shim) {
    return static_cast<std::size_t>(shim) * StackEntry::size;
}

struct Operation {
    Shim in;
    Shim out;
    /// Added to the entry's label on the way.
    std::uint32_t step = label_step;
    /// False for testpmd, which only swaps the MAC addresses.
    bool is_routed = true;
};

/// The routers for these are in tests/bench/forwarding_bench.py.
const std::map<std::string, Operation> operations{
    {"macswap", {Shim::label, Shim::label, 0, false}},
    {"swap", {Shim::label, Shim::label}},
    {"push", {Shim::none, Shim::label}},
    {"pop", {Shim::label, Shim::none}},
    {"hitless-ingress", {Shim::none, Shim::numbered}},
    {"hitless-transit", {Shim::numbered, Shim::numbered}},
    {"hitless-egress", {Shim::numbered, Shim::none}}};

/// An entry's packets go to the /24 of its number in 16.0.0.0/4.
constexpr std::uint32_t address_of(std::uint32_t entry) { return 0x10000001 + (entry << 8); }

class Load {
public:
    Load(const MemifTester& tester, const Operation& operation, std::uint32_t entries)
        : tester_(tester),
          operation_(operation),
          entries_(entries),
          numbers_(operation.in == Shim::numbered ? entries : 0),
          expected_{{macs_towards(operation.is_routed ? 1 : 0).source,
                     macs_towards(operation.is_routed ? 1 : 0).destination},
                    operation.out == Shim::none ? EtherType::ipv4 : EtherType::mpls} {
        store(model_.data(),
              EthernetHeader{macs_towards(0),
                             operation.in == Shim::none ? EtherType::ipv4 : EtherType::mpls});
        const std::size_t offset = sizeof(EthernetHeader) + size_of(operation.in);
        write_ip_header(&model_[offset],
                        {IpAddress::ipv4(0xc6120102), IpAddress::ipv4(0), IpProtocol::udp},
                        frame_size - offset - sizeof(Ipv4Header));
    }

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
            // They were dropped, as happens before the router has its link.
            if (now - last_arrival_ > 50ms) {
                in_flight_ = 0;
                last_arrival_ = now;
            }
        }
        return static_cast<double>(right_) / in_seconds(now - start);
    }
    std::uint64_t wrong() const { return wrong_; }

private:
    void write(std::uint8_t* frame, std::uint32_t entry) {
        store(frame, model_);
        std::uint8_t* header = frame + sizeof(EthernetHeader);
        if (operation_.in != Shim::none)
            StackEntry::of(Label{first_label + entry}, 64, true).write(header);
        if (operation_.in == Shim::numbered)
            store(header + StackEntry::size, Be32(numbers_[entry]++ & ControlWord::number_bits));
        auto& ip = header_at<Ipv4Header>(header + size_of(operation_.in));
        const std::uint32_t address = address_of(entry);
        store(ip.destination.data(), Be32(address));
        // The identification makes up for the address in the checksum.
        const std::uint32_t sum = (address >> 16) + (address & 0xffff);
        ip.identification = static_cast<std::uint16_t>(~(sum + (sum >> 16)));
    }

    bool is_right(const rte_mbuf* frame) const {
        const std::uint8_t* header = data_of(frame) + sizeof(EthernetHeader);
        const auto& ip = header_at<Ipv4Header>(header + size_of(operation_.out));
        const std::uint32_t entry = (header_at<Be32>(ip.destination.data()) - address_of(0)) >> 8;
        return frame->data_len == frame_size + size_of(operation_.out) - size_of(operation_.in) &&
               std::memcmp(data_of(frame), &expected_, sizeof expected_) == 0 && entry < entries_ &&
               (operation_.out == Shim::none ? ip.ttl == 63
                                             : StackEntry::read(header).label() ==
                                                   Label{first_label + entry + operation_.step});
    }

    /// A notice.
    static bool is_routers_own(const rte_mbuf* frame) {
        const std::optional<IpPacket> ip =
            parse_ip(contents_of(frame).subspan(sizeof(EthernetHeader)));
        return ip && ip->ttl == 255;
    }

    void send() {
        std::array<rte_mbuf*, burst_size> frames;
        if (rte_pktmbuf_alloc_bulk(tester_.pool().get(), frames.data(), burst_size) != 0) return;
        for (rte_mbuf* frame : frames) {
            random_ = random_ * 6364136223846793005 + 1442695040888963407;
            write(data_of(frame), static_cast<std::uint32_t>((random_ >> 32) * entries_ >> 32));
            set_extent(frame, data_of(frame), frame_size);
        }
        const std::size_t taken = tester_[0].transmit(0, frames);
        free_frames(Frames(frames).subspan(taken));
        in_flight_ += taken;
    }

    void receive() {
        std::array<rte_mbuf*, burst_size> space;
        const Frames frames(space.data(), tester_[1].receive(0, space));
        for (const rte_mbuf* frame : frames) {
            if (is_right(frame)) [[likely]] {
                ++right_;
            } else if (!is_routers_own(frame)) {
                ++wrong_;
            }
        }
        in_flight_ -= std::min(in_flight_, frames.size());
        free_frames(frames);
    }

    const MemifTester& tester_;
    const Operation operation_;
    std::uint64_t entries_;
    std::vector<std::uint32_t> numbers_;
    std::array<std::uint8_t, frame_size> model_{};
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
    bench::Load load(tester, bench::operations.at(arguments.at(2)),
                     static_cast<std::uint32_t>(std::stoi(arguments.at(3))));
    load.run(std::chrono::milliseconds(500));
    const double rate = load.run(std::chrono::seconds(std::stoi(arguments.at(4))));
    fmt::print("{{\"mpps\": {}, \"wrong\": {}}}\n", rate / 1e6, load.wrong());
}
