// Reads and builds the frames of ARP (RFC 826) and neighbour discovery (RFC 4861). The two say the
// same things, so one structure describes both. It does no I/O and keeps no state.
#pragma once

#include <map>

#include "dataplane/wire/ip.hpp"

namespace pcycle {

inline constexpr std::uint8_t source_mac_option = 1;

struct Resolution {
    /// This is all zero in a probe for a duplicate address.
    IpAddress sender;
    MacAddress sender_mac;
    /// This is the address that a request asks for, or the address that a reply is sent to.
    IpAddress target;
    bool is_request = false;
    /// This says whether the message itself gives `sender_mac`, which is otherwise the source of
    /// its frame. This flag and the next two are always true for ARP.
    bool has_mac = true;
    /// This says whether the message may replace a known MAC address (the Override flag).
    bool overrides = true;
    /// This says whether the message shows that the sender hears us (the Solicited flag).
    bool confirms = true;
};

/// Reads an ARP or neighbour discovery message from a whole frame with no VLAN tag.
std::optional<Resolution> parse_resolution(ByteView frame);

/// Returns the options that follow the fixed part of a neighbour discovery message, by type. It
/// returns nothing if the message is not valid (RFC 4861 sections 6.1 and 7.1).
std::optional<std::map<std::uint8_t, ByteView>> discovery_options(const IpPacket& packet,
                                                                  std::size_t fixed_size);

/// These make whole frames, of ARP or neighbour discovery by the family of `own`. A request to a
/// `known` station is sent by unicast.
Bytes make_resolution_request(MacAddress own_mac, IpAddress own, IpAddress wanted,
                              std::optional<MacAddress> known = {});
/// `own` is the source of the answer. It differs from the address asked for if that is an anycast
/// one.
Bytes make_resolution_reply(MacAddress own_mac, IpAddress own, const Resolution& request);
/// Asks whether another station has our address (RFC 5227 section 2.1.1, RFC 4862 section 5.4.2).
Bytes make_address_probe(MacAddress own_mac, IpAddress own);
/// Announces an address to the whole link, so that neighbours' caches follow a restart at once.
Bytes make_announcement(MacAddress own_mac, IpAddress own);

/// Returns one of the addresses that are set aside for tests (RFC 2544, RFC 5180).
IpAddress sample_source(Family family);
/// Builds a frame with an empty UDP datagram from `sample_source`, to find out where packets go.
/// Its MAC addresses are zero.
Bytes make_sample_frame(IpAddress destination, std::uint8_t ttl);

}  // namespace pcycle
