// ARP (RFC 826) and neighbour discovery (RFC 4861) say the same things. This is the one form of
// both, and their frames. Free of I/O and state.
#pragma once

#include "dataplane/wire/ip.hpp"

namespace pcycle {

struct Resolution {
    /// All zero in a probe for a duplicate address.
    IpAddress sender;
    MacAddress sender_mac;
    /// The address asked for; or, in an answer, whom it is for.
    IpAddress target;
    bool is_question = false;
};

/// Either kind, from a whole frame with no VLAN tag.
std::optional<Resolution> parse_resolution(ByteView frame);

/// These make whole frames, by the family of `own`.
Bytes make_question(MacAddress own_mac, IpAddress own, IpAddress wanted);
Bytes make_answer(MacAddress own_mac, IpAddress own, const Resolution& question);
/// Tells the whole link, unasked, so that caches follow a restart at once.
Bytes make_announcement(MacAddress own_mac, IpAddress own);

/// An Ethernet header in front of `payload`.
Bytes make_frame(MacPair macs, EtherType type, ByteView payload);

/// One of the addresses that are set aside for tests (RFC 2544, RFC 5180).
IpAddress sample_source(Family family);
/// An empty UDP datagram from there, to find out where packets go. Its MAC addresses are zero.
Bytes make_sample_frame(IpAddress destination, std::uint8_t ttl);

}  // namespace pcycle
