#include "dataplane/wire/offload.hpp"

#include <rte_hash_crc.h>

#include <bit>

#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {
namespace {

constexpr std::size_t udp_checksum_offset = offsetof(UdpHeader, checksum);
constexpr std::size_t sctp_checksum_offset = 8;
constexpr std::size_t tcp_checksum_offset = 16;
constexpr EtherType bridged_ethernet{0x6558};

/// A layer is a run of bytes, with the EtherType of the header that they start with.
struct Layer {
    EtherType type{};
    ByteView bytes{};
};

Layer after(ByteView bytes, std::size_t header_size, EtherType type) {
    return header_size <= bytes.size() ? Layer{type, bytes.subspan(header_size)} : Layer{};
}

/// Returns the IP packet in a layer, beneath any Ethernet header, tags and labels.
std::optional<IpPacket> ip_in(Layer layer) {
    while (layer.type == bridged_ethernet || layer.type == EtherType::vlan) {
        // Both end with the type of what follows.
        const std::size_t size =
            layer.type == EtherType::vlan ? sizeof(VlanTag) : sizeof(EthernetHeader);
        if (layer.bytes.size() < size) return std::nullopt;
        layer = after(layer.bytes, size, header_at<BigEndian<EtherType>>(&layer.bytes[size - 2]));
    }
    if (layer.type == EtherType::mpls) {
        layer.bytes = layer.bytes.subspan(stack_size(layer.bytes).value_or(layer.bytes.size()));
    } else if (layer.type != EtherType::ipv4 && layer.type != EtherType::ipv6) {
        return std::nullopt;
    }
    const std::optional<IpPacket> packet = parse_ip(layer.bytes);
    return packet ? std::optional(skip_extension_headers(*packet)) : std::nullopt;
}

/// Returns what a tunnel's packet carries. The layer's type is 0 if the packet belongs to no
/// tunnel.
Layer tunnelled_in(const IpPacket& packet) {
    const ByteView payload = packet.payload;
    if (packet.protocol == IpProtocol::ipv4 || packet.protocol == IpProtocol::ipv6)
        return {EtherType::ipv4, payload};
    if (payload.size() < 16) return {};
    if (packet.protocol == IpProtocol::gre) {
        // The checksum, the key and the sequence number each take four bytes (RFC 2890).
        const auto options = static_cast<std::size_t>(std::popcount(payload[0] & 0xb0U));
        return after(payload, 4 + 4 * options, header_at<BigEndian<EtherType>>(&payload[2]));
    }
    enum TunnelPort : std::uint16_t { vxlan = 4789, geneve = 6081, linux_vxlan = 8472 };
    const std::uint16_t port = udp_port_of(packet);
    if (port == geneve)
        return after(payload, 16 + 4 * (payload[8] & 0x3fU),
                     header_at<BigEndian<EtherType>>(&payload[10]));
    return port == vxlan || port == linux_vxlan ? after(payload, 16, bridged_ethernet) : Layer{};
}

/// Returns the offset of the packet's checksum field, if that holds what Linux leaves there: the
/// sum of the pseudo-header, or zero for SCTP. A finished checksum that happens to look so comes
/// out the same again.
std::optional<std::size_t> unfinished_field(const IpPacket& packet) {
    const ByteView payload = packet.payload;
    if (packet.protocol == IpProtocol::sctp && payload.size() >= sctp_checksum_offset + 4)
        return load<std::uint32_t>(&payload[sctp_checksum_offset]) == 0
                   ? std::optional(sctp_checksum_offset)
                   : std::nullopt;
    if (packet.protocol != IpProtocol::tcp && packet.protocol != IpProtocol::udp)
        return std::nullopt;
    const std::size_t offset =
        packet.protocol == IpProtocol::tcp ? tcp_checksum_offset : udp_checksum_offset;
    if (payload.size() < offset + 2 ||
        header_at<Be16>(&payload[offset]) != packet.pseudo_header(payload.size()).sum())
        return std::nullopt;
    return offset;
}

/// Computes SCTP's checksum (RFC 9260 appendix A). DPDK reads whole words, so it is given an
/// aligned start.
std::uint32_t crc32c_of(ByteView bytes) {
    std::uint32_t crc = ~0U;
    for (; !bytes.empty() && reinterpret_cast<std::uintptr_t>(bytes.data()) % 8 != 0;
         bytes = bytes.subspan(1))
        crc = rte_hash_crc_1byte(bytes[0], crc);
    return ~rte_hash_crc(bytes.data(), static_cast<std::uint32_t>(bytes.size()), crc);
}

}  // namespace

void complete_checksum_at(std::span<std::uint8_t> frame, std::size_t start, std::size_t offset) {
    const bool is_sctp = offset == sctp_checksum_offset;
    if (start + offset + (is_sctp ? 4 : 2) > frame.size()) return;
    const std::span<std::uint8_t> covered = frame.subspan(start);
    if (is_sctp) return store(&covered[offset], crc32c_of(covered));
    // In UDP, zero means that there is no checksum, so a checksum of zero is sent as 0xffff
    // (RFC 768).
    const std::uint16_t field = Checksum().add(covered).field();
    header_at<Be16>(&covered[offset]) =
        field == 0 && offset == udp_checksum_offset ? std::uint16_t{0xffff} : field;
}

// Linux leaves only the innermost checksum unfinished, and computes the outer ones as they will be
// right once that is.
void complete_offloaded_checksum(std::span<std::uint8_t> frame) {
    constexpr int deepest_nesting = 3;
    Layer layer{bridged_ethernet, frame};
    for (int depth = 0; depth < deepest_nesting; ++depth) {
        const std::optional<IpPacket> packet = ip_in(layer);
        if (!packet || packet->is_fragment) return;
        if (const std::optional<std::size_t> offset = unfinished_field(*packet)) {
            const auto start = static_cast<std::size_t>(packet->payload.data() - frame.data());
            return complete_checksum_at(frame.first(start + packet->payload.size()), start,
                                        *offset);
        }
        layer = tunnelled_in(*packet);
    }
}

}  // namespace pcycle
