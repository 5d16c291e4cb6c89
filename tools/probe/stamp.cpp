#include "tools/probe/stamp.hpp"

#include "dataplane/wire/mpls.hpp"

namespace pcycle::probe {
namespace {

constexpr std::uint8_t ttl = 255;

}  // namespace

std::size_t FrameLayout::min_size() const {
    return sizeof(EthernetHeader) + (vlan ? sizeof(VlanTag) : 0) +
           labels.size() * StackEntry::size + ip_header_size(source.family) + sizeof(UdpHeader) +
           sizeof(Stamp);
}

FrameTemplate::FrameTemplate(const FrameLayout& layout, std::uint16_t flow)
    : udp_offset_(layout.min_size() - sizeof(Stamp) - sizeof(UdpHeader)),
      ip_{layout.source, layout.destination, IpProtocol::udp, ttl},
      flow_(flow) {
    append(bytes_, bytes_of(layout.macs));
    if (layout.vlan) append(bytes_, bytes_of(VlanTag{.control = *layout.vlan}));
    append(bytes_, bytes_of(BigEndian(layout.labels.empty() ? ether_type_of(ip_.family())
                                                            : EtherType::mpls)));
    for (const Label& label : layout.labels) {
        append(bytes_,
               bytes_of(Be32(StackEntry::of(label, ttl, &label == &layout.labels.back()).word)));
    }
    const std::size_t ip_offset = bytes_.size();
    bytes_.resize(layout.size);
    const auto length = static_cast<std::uint16_t>(layout.size - udp_offset_);
    store(write_ip_header(&bytes_[ip_offset], ip_, length),
          UdpHeader{static_cast<std::uint16_t>(first_source_port + flow), destination_port, length,
                    0});
}

void FrameTemplate::write(std::uint8_t* to, std::uint16_t run, std::uint64_t sequence,
                          Time now) const {
    std::memcpy(to, bytes_.data(), bytes_.size());
    store(to + udp_offset_ + sizeof(UdpHeader),
          Stamp{run, flow_, static_cast<std::uint32_t>(sequence),
                static_cast<std::uint64_t>(now.time_since_epoch().count())});
    // Only IPv4 lets UDP go without a checksum.
    if (ip_.family() == Family::ipv6) {
        write_udp_header({to + udp_offset_, bytes_.size() - udp_offset_}, ip_,
                         first_source_port + flow_, destination_port);
    }
}

const Stamp* find_stamp(ByteView frame) {
    if (frame.size() < sizeof(EthernetHeader) + sizeof(VlanTag)) return nullptr;
    frame = frame.subspan(sizeof(MacPair));
    if (header_at<VlanTag>(frame.data()).type == EtherType::vlan)
        frame = frame.subspan(sizeof(VlanTag));
    const EtherType type = header_at<BigEndian<EtherType>>(frame.data());
    frame = frame.subspan(sizeof type);
    if (type == EtherType::mpls) {
        frame = frame.subspan(stack_size(frame).value_or(frame.size()));
    } else if (type != EtherType::ipv4 && type != EtherType::ipv6) {
        return nullptr;
    }
    const std::optional<IpPacket> packet = parse_ip(frame);
    if (!packet || packet->protocol != IpProtocol::udp || packet->is_fragment) return nullptr;
    const auto* udp = header_in<UdpHeader>(packet->payload);
    if (udp == nullptr || udp->destination_port != destination_port) return nullptr;
    const auto* stamp = header_in<Stamp>(packet->payload.subspan(sizeof *udp));
    return stamp != nullptr && udp->source_port == first_source_port + stamp->flow ? stamp
                                                                                   : nullptr;
}

}  // namespace pcycle::probe
