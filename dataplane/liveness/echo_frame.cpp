#include "dataplane/liveness/echo_frame.hpp"

#include <algorithm>
#include <random>

namespace pcycle {
namespace {

constexpr std::uint16_t echo_source_port = 49152;

template <typename Header>
void turn_round(Header& ip, const IpAddress& peer) {
    // A swap leaves both checksums as they are.
    if (std::memcmp(ip.destination.data(), peer.bytes.data(), ip.destination.size()) != 0)
        std::swap(ip.source, ip.destination);
    ip.lower_ttl(ip.ttl - 1);
}

}  // namespace

EchoFormat::EchoFormat(IpAddress own)
    : fields_{own, own, IpProtocol::udp, UINT8_MAX, network_control_class},
      headers_(sizeof(EthernetHeader) + ip_header_size(own.family) + sizeof(UdpHeader)) {
    constexpr std::uint16_t datagram_size = sizeof(UdpHeader) + sizeof(Payload);
    store(headers_.data(), EthernetHeader{{}, ether_type_of(own.family)});
    store(write_ip_header(&headers_[sizeof(EthernetHeader)], fields_, datagram_size),
          UdpHeader{echo_source_port, bfd_echo_port, datagram_size, 0});

    std::random_device entropy;
    std::array<std::uint8_t, AES128_KEY_SIZE> secret{};
    std::ranges::generate(secret, [&] { return static_cast<std::uint8_t>(entropy()); });
    aes128_set_encrypt_key(&key_, secret.data());
}

/// For a message of one block, the block cipher itself is a sound authentication code.
std::uint64_t EchoFormat::code_for(std::uint64_t number) const {
    std::array<std::uint8_t, AES_BLOCK_SIZE> block{};
    store(block.data(), number);
    aes128_encrypt(&key_, block.size(), block.data(), block.data());
    return load<std::uint64_t>(block.data());
}

void EchoFormat::write(std::span<std::uint8_t> frame, MacPair macs, std::uint64_t number) const {
    std::ranges::copy(headers_, frame.begin());
    store(frame.data(), macs);
    store(&frame[headers_.size()], Payload{number, code_for(number)});
    // The code covers all that matters, so the UDP checksum is left out where IP allows that.
    if (fields_.family() == Family::ipv6) {
        write_udp_header(frame.last(sizeof(UdpHeader) + sizeof(Payload)), fields_, echo_source_port,
                         bfd_echo_port);
    }
}

std::optional<std::uint64_t> EchoFormat::read(ByteView frame) const {
    if (frame.size() != frame_size()) return std::nullopt;
    const auto& payload = header_at<Payload>(&frame[headers_.size()]);
    if (payload.code != code_for(payload.number)) return std::nullopt;
    return payload.number;
}

void loop_echo(std::span<std::uint8_t> frame, MacPair macs, const IpAddress& peer) {
    store(frame.data(), macs);
    std::uint8_t* ip = &frame[sizeof(EthernetHeader)];
    if (peer.family == Family::ipv4) return turn_round(header_at<Ipv4Header>(ip), peer);
    turn_round(header_at<Ipv6Header>(ip), peer);
}

}  // namespace pcycle
