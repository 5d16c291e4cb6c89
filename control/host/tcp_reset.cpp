#include "control/host/tcp_reset.hpp"

namespace pcycle {
namespace {

struct [[gnu::may_alias]] TcpHeader {
    enum Flag : std::uint8_t { fin = 1, syn = 2, reset = 4, ack = 16 };

    Be16 source_port{};
    Be16 destination_port{};
    Be32 sequence{};
    Be32 acknowledgment{};
    std::uint8_t data_offset = 5 << 4;
    std::uint8_t flags = reset;
    Be16 window{};
    Be16 checksum{};
    Be16 urgent{};

    std::size_t size() const { return (data_offset >> 4) * 4U; }
    bool has(Flag flag) const { return (flags & flag) != 0; }
};
static_assert(sizeof(TcpHeader) == 20);

}  // namespace

std::optional<Bytes> make_tcp_reset(const IpPacket& segment, std::uint16_t identification) {
    const auto* tcp = header_in<TcpHeader>(segment.payload);
    if (tcp == nullptr || tcp->size() < sizeof *tcp || tcp->size() > segment.payload.size() ||
        tcp->has(TcpHeader::reset) || !segment.source.is_unicast() ||
        !segment.pseudo_header(segment.payload.size()).add(segment.payload).is_valid())
        return std::nullopt;

    TcpHeader reply{tcp->destination_port, tcp->source_port};
    if (tcp->has(TcpHeader::ack)) {
        reply.sequence = tcp->acknowledgment;
    } else {
        const std::size_t length = segment.payload.size() - tcp->size() +
                                   (tcp->has(TcpHeader::syn) ? 1 : 0) +
                                   (tcp->has(TcpHeader::fin) ? 1 : 0);
        reply.acknowledgment = tcp->sequence + static_cast<std::uint32_t>(length);
        reply.flags |= TcpHeader::ack;
    }
    const IpFields ip{segment.destination, segment.source, IpProtocol::tcp};
    reply.checksum = ip.pseudo_header(sizeof reply).add(bytes_of(reply)).field();
    Bytes packet(ip_header_size(ip.family()) + sizeof reply);
    store(write_ip_header(packet.data(), ip, sizeof reply, identification), reply);
    return packet;
}

}  // namespace pcycle
