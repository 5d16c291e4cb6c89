#include "dataplane/trace/recorder.hpp"

#include <algorithm>

#include "dataplane/wire/ip.hpp"

namespace pcycle {
namespace {

constexpr std::size_t recorder_ring_bytes = std::size_t{16} << 20;

bool is_for_bfd(ByteView frame) {
    const auto* ethernet = header_in<EthernetHeader>(frame);
    if (ethernet == nullptr || ethernet->type == EtherType::mpls) return false;
    const std::optional<IpPacket> packet = parse_ip(frame.subspan(sizeof *ethernet));
    return packet && (udp_port_of(*packet) == bfd_port || udp_port_of(*packet) == bfd_echo_port);
}

}  // namespace

Recorder::Recorder(const Options& options, unsigned workers)
    : options_(options),
      slot_size_(options.bytes * (options.traces ? 2 : 1)),
      wanted_(options.count) {
    const std::size_t slots = std::min(static_cast<std::size_t>(options.count),
                                       recorder_ring_bytes / (slot_size_ + sizeof(PacketRecord)));
    for (unsigned worker = 0; worker < workers; ++worker) rings_.emplace_back(slots, slot_size_);
}

bool Recorder::selects(PortId port, ByteView frame) {
    return options_.port.value_or(port) == port && wanted_.load(std::memory_order_relaxed) > 0 &&
           (options_.with_bfd || !is_for_bfd(frame)) && wanted_.fetch_sub(1) > 0;
}

void Recorder::record(unsigned worker, const PacketRecord& packet_record, ByteView frame,
                      ByteView after) {
    Ring& ring = rings_[worker];
    const std::uint64_t written = ring.written.load(std::memory_order_relaxed);
    if (written - ring.read.load(std::memory_order_acquire) == ring.packet_records.size()) {
        ++wanted_;
        return ring.lost.add();
    }
    const std::size_t slot = written % ring.packet_records.size();
    ring.packet_records[slot] = packet_record;
    std::uint8_t* bytes = &ring.bytes[slot * slot_size_];
    std::copy_n(frame.begin(), std::min(frame.size(), options_.bytes), bytes);
    std::copy_n(after.begin(), std::min(after.size(), options_.bytes), bytes + options_.bytes);
    ring.written.store(written + 1, std::memory_order_release);
}

std::size_t Recorder::drain(std::size_t most, const Use& use) {
    std::size_t total = 0;
    for (Ring& ring : rings_) {
        const std::uint64_t first = ring.read.load(std::memory_order_relaxed);
        const std::uint64_t end =
            std::min(ring.written.load(std::memory_order_acquire), first + most);
        for (std::uint64_t next = first; next < end; ++next) {
            const std::size_t slot = next % ring.packet_records.size();
            const PacketRecord& packet_record = ring.packet_records[slot];
            const std::uint8_t* bytes = &ring.bytes[slot * slot_size_];
            use(packet_record, {bytes, std::min(packet_record.size, options_.bytes)},
                {bytes + options_.bytes, std::min(packet_record.size_after, options_.bytes)});
        }
        ring.read.store(end, std::memory_order_release);
        total += end - first;
    }
    return total;
}

std::uint64_t Recorder::lost() const {
    std::uint64_t sum = 0;
    for (const Ring& ring : rings_) sum += ring.lost.get();
    return sum;
}

}  // namespace pcycle
