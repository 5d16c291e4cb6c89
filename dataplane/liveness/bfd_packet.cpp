#include "dataplane/liveness/bfd_packet.hpp"

namespace pcycle::bfd {
namespace {

struct [[gnu::may_alias]] WireFormat {
    std::uint8_t version_and_diagnostic;
    std::uint8_t state_and_flags;
    std::uint8_t multiplier;
    std::uint8_t length;
    Be32 my_discriminator;
    Be32 your_discriminator;
    Be32 desired_min_tx;
    Be32 required_min_rx;
    Be32 required_min_echo_rx;
};
static_assert(sizeof(WireFormat) == packet_size);

enum Flag : std::uint8_t {
    poll = 0x20,
    final = 0x10,
    authenticated = 0x04,
    demand = 0x02,
    multipoint = 0x01
};

constexpr int version = 1;
/// A packet that arrives with this TTL can only have come from a neighbour (RFC 5881 section 5).
constexpr std::uint8_t single_hop_ttl = 255;

Duration from_wire(std::uint32_t microseconds) { return std::chrono::microseconds(microseconds); }

Be32 to_wire(Duration duration) {
    return static_cast<std::uint32_t>(duration / std::chrono::microseconds(1));
}

}  // namespace

std::string_view name_of(State state) {
    constexpr std::array<std::string_view, 4> names{"admin_down", "down", "init", "up"};
    return names[static_cast<std::size_t>(state)];
}

std::string_view name_of(Diagnostic diagnostic) {
    constexpr std::array<std::string_view, 9> names{"none",
                                                    "detection_time_expired",
                                                    "echo_failed",
                                                    "neighbour_signalled_down",
                                                    "forwarding_plane_reset",
                                                    "path_down",
                                                    "concatenated_path_down",
                                                    "administratively_down",
                                                    "reverse_concatenated_path_down"};
    const auto code = static_cast<std::size_t>(diagnostic);
    return code < names.size() ? names[code] : "reserved";
}

Decoded decode(ByteView payload) {
    const auto* wire = header_in<WireFormat>(payload);
    if (wire == nullptr) return Refusal::length;
    const auto has = [&](Flag flag) { return (wire->state_and_flags & flag) != 0; };
    Packet packet{
        .state = static_cast<State>(wire->state_and_flags >> 6),
        .diagnostic = static_cast<Diagnostic>(wire->version_and_diagnostic & 0x1f),
        .poll = has(poll),
        .final = has(final),
        .demand = has(demand),
        .multiplier = wire->multiplier,
        .my_discriminator = wire->my_discriminator,
        .your_discriminator = wire->your_discriminator,
        .desired_min_tx = from_wire(wire->desired_min_tx),
        .required_min_rx = from_wire(wire->required_min_rx),
        .required_min_echo_rx = from_wire(wire->required_min_echo_rx),
    };
    if (wire->version_and_diagnostic >> 5 != version) return Refusal::version;
    if (wire->length < sizeof *wire || wire->length > payload.size()) return Refusal::length;
    if (packet.multiplier == 0) return Refusal::multiplier;
    if (has(multipoint)) return Refusal::multipoint;
    if (packet.my_discriminator == 0) return Refusal::my_discriminator;
    if (packet.your_discriminator == 0 && packet.state > State::down)
        return Refusal::your_discriminator;
    if (!has(authenticated)) return packet;
    packet.authentication_size = static_cast<std::uint8_t>(wire->length - sizeof *wire);
    if (packet.authentication_size < 2) return Refusal::authentication;
    return packet;
}

Decoded decode(const IpPacket& packet) {
    const std::optional<ByteView> payload = udp_payload(packet);
    if (!payload) return Refusal::bad_udp;
    if (packet.ttl != single_hop_ttl) return Refusal::ttl;
    return decode(*payload);
}

void write_packet(std::uint8_t* to, const Packet& packet, std::size_t authentication_size) {
    const int flags = (packet.poll ? poll : 0) | (packet.final ? final : 0) |
                      (packet.demand ? demand : 0) | (authentication_size != 0 ? authenticated : 0);
    store(to,
          WireFormat{
              static_cast<std::uint8_t>(version << 5 | static_cast<int>(packet.diagnostic)),
              static_cast<std::uint8_t>(static_cast<int>(packet.state) << 6 | flags),
              packet.multiplier, static_cast<std::uint8_t>(packet_size + authentication_size),
              packet.my_discriminator, packet.your_discriminator, to_wire(packet.desired_min_tx),
              to_wire(packet.required_min_rx), to_wire(packet.required_min_echo_rx)});
}

std::size_t Endpoints::frame_size(ByteView payload) const {
    return sizeof(EthernetHeader) + ip_header_size(source.family) + sizeof(UdpHeader) +
           payload.size();
}

void encode(std::span<std::uint8_t> frame, const Endpoints& endpoints, ByteView payload) {
    const std::size_t datagram_size = sizeof(UdpHeader) + payload.size();
    const IpFields ip{endpoints.source, endpoints.destination, IpProtocol::udp, single_hop_ttl,
                      network_control_class};
    store(frame.data(), EthernetHeader{endpoints.macs, ether_type_of(ip.family())});
    std::uint8_t* datagram = write_ip_header(&frame[sizeof(EthernetHeader)], ip, datagram_size);
    std::memcpy(datagram + sizeof(UdpHeader), payload.data(), payload.size());
    write_udp_header({datagram, datagram_size}, ip, endpoints.source_port, bfd_port);
}

}  // namespace pcycle::bfd
