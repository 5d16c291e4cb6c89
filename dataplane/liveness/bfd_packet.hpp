// Encodes and decodes BFD control packets (RFC 5880 section 4.1) and their single-hop encapsulation
// (RFC 5881). Any thread may call these, and none of them allocates.
#pragma once

#include <string_view>
#include <variant>

#include "config/values/duration.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle::bfd {

enum class State : std::uint8_t { admin_down, down, init, up };

enum class Diagnostic : std::uint8_t {
    none = 0,
    detection_time_expired = 1,
    neighbour_signalled_down = 3,
    administratively_down = 7,
};

/// These are the reasons to discard a packet, in the order of the checks (RFC 5880 section 6.8.6).
enum class Refusal : std::uint8_t {
    bad_udp,
    ttl,
    version,
    length,
    multiplier,
    multipoint,
    my_discriminator,
    your_discriminator,
    authentication,
    not_from_peer,
};

inline constexpr std::array refusal_names = std::to_array<std::string_view>(
    {"bad_udp", "ttl", "version", "length", "multiplier", "multipoint", "my_discriminator",
     "your_discriminator", "authentication", "not_from_peer"});
static_assert(refusal_names.size() == static_cast<std::size_t>(Refusal::not_from_peer) + 1);

std::string_view name_of(State state);
std::string_view name_of(Diagnostic diagnostic);

struct Packet {
    State state = State::down;
    Diagnostic diagnostic = Diagnostic::none;
    bool poll = false;
    bool final = false;
    bool demand = false;
    std::uint8_t multiplier = 0;
    std::uint32_t my_discriminator = 0;
    std::uint32_t your_discriminator = 0;
    Duration desired_min_tx{};
    Duration required_min_rx{};
    /// This is zero if the sender does not invite echoes.
    Duration required_min_echo_rx{};
    /// In a received packet that says it is authenticated, this is the number of bytes that follow
    /// the fields above.
    std::uint8_t authentication_size = 0;

    bool operator==(const Packet&) const = default;
};

using Decoded = std::variant<Packet, Refusal>;

/// Decodes the payload of a UDP datagram.
Decoded decode(ByteView payload);
/// Decodes an IP packet to the BFD port, after checking its UDP header and its TTL.
Decoded decode(const IpPacket& packet);

/// A control packet has this size without its authentication section.
inline constexpr std::size_t packet_size = 24;

void write_packet(std::uint8_t* to, const Packet& packet, std::size_t authentication_size);

/// These addresses identify the two ends of a session.
struct Endpoints {
    MacPair macs;
    IpAddress source;
    IpAddress destination;
    std::uint16_t source_port = 0;

    std::size_t frame_size(ByteView payload) const;
};

/// Writes the payload and its Ethernet, IP and UDP headers into `frame`, whose size must be
/// `endpoints.frame_size(payload)`.
void encode(std::span<std::uint8_t> frame, const Endpoints& endpoints, ByteView payload);

}  // namespace pcycle::bfd
