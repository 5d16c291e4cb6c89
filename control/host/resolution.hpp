// ARP (RFC 826) and neighbour discovery (RFC 4861) say the same things. This is the one form of
// both, and their frames. Free of I/O and state.
#pragma once

#include <map>

#include "dataplane/wire/ip.hpp"

namespace pcycle {

inline constexpr std::uint8_t source_mac_option = 1;

struct Resolution {
    /// All zero in a probe for a duplicate address.
    IpAddress sender;
    MacAddress sender_mac;
    /// The address asked for; or, in an answer, whom it is for.
    IpAddress target;
    bool is_request = false;
    /// The rest is always true of ARP. Whether the message itself gives `sender_mac`, which is
    /// otherwise the source of its frame.
    bool has_mac = true;
    /// Whether it may replace a MAC address that is known (the Override flag).
    bool overrides = true;
    /// Whether it shows that the sender hears us (the Solicited flag).
    bool confirms = true;
};

/// Either kind, from a whole frame with no VLAN tag.
std::optional<Resolution> parse_resolution(ByteView frame);

/// The options that follow the fixed part of a neighbour discovery message, by type. Nothing if the
/// message is not valid (RFC 4861 sections 6.1 and 7.1).
std::optional<std::map<std::uint8_t, ByteView>> discovery_options(const IpPacket& packet,
                                                                  std::size_t fixed_size);

/// These make whole frames, by the family of `own`. A question to a `known` station goes to it
/// alone.
Bytes make_resolution_request(MacAddress own_mac, IpAddress own, IpAddress wanted,
                              std::optional<MacAddress> known = {});
/// `own` is the source of the answer. It differs from the address asked for if that is an anycast
/// one.
Bytes make_resolution_reply(MacAddress own_mac, IpAddress own, const Resolution& request);
/// Asks whether another station has our address (RFC 5227 section 2.1.1, RFC 4862 section 5.4.2).
Bytes make_address_probe(MacAddress own_mac, IpAddress own);
/// Tells the whole link, unasked, so that caches follow a restart at once.
Bytes make_announcement(MacAddress own_mac, IpAddress own);

/// An Ethernet header in front of `payload`.
Bytes make_frame(MacPair macs, EtherType type, ByteView payload);

/// One of the addresses that are set aside for tests (RFC 2544, RFC 5180).
IpAddress sample_source(Family family);
/// An empty UDP datagram from there, to find out where packets go. Its MAC addresses are zero.
Bytes make_sample_frame(IpAddress destination, std::uint8_t ttl);

}  // namespace pcycle
