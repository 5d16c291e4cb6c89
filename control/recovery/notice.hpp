// Encodes and decodes notices, each of which carries or acknowledges one link-state advertisement
// (LSA). They travel in UDP between neighbours, with TTL 255 (RFC 5082). Any thread may call it.
// Sizes below are in bytes.
//
//     message   version (1) | flags (1) | notice count (2) | digest (8) | the notices
//     notice    origin (8) | sequence (8) | flags (1) | link count (1) | the links
//     link      port label (14 bits) | state (2 bits: 1 in reserve, 2 dead, 3 drained)
//
// Between neighbours with keys, a key's id (1) and an HMAC-SHA-256 (32) follow the message. That
// covers both IP addresses too. A replay does no harm, since an old notice loses to a newer one.
//
// A state cannot say both dead and drained. So a dead port that is drained, or whose drain has
// ended since it died, is listed a second time: under its label with `drain_label_bit` flipped, and
// with state 3 or 1. Routers of the first release pass that on unread, as they do any label that is
// not on their map.
//
// A notice lists all of its origin's links that are not up, so a later one replaces all earlier
// ones, and a repair is a notice that lists fewer links.
#pragma once

#include "config/router/keys.hpp"
#include "control/recovery/topology.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

inline constexpr std::uint32_t drain_label_bit = 0x2000;
inline constexpr std::size_t max_lsa_links = UINT8_MAX;

struct LinkStatus {
    Label port_label{};
    Health health{};
    /// The operator has put the link in reserve, and the far end does the same.
    bool is_drained = false;

    auto operator<=>(const LinkStatus&) const = default;
};

/// An LSA lists those of a router's links that are not up.
struct LinkStateAdvertisement {
    std::uint64_t sequence = 0;
    /// These are sorted by port label.
    std::vector<LinkStatus> links{};

    auto operator<=>(const LinkStateAdvertisement&) const = default;
};

/// Of two LSAs from one router, the greater is the newer. Only a faulty neighbour brings a sequence
/// number near its limit, but the origin must be able to supersede even that. So the lowest numbers
/// follow the highest, as in RFC 1982.
bool is_older(const LinkStateAdvertisement& one, const LinkStateAdvertisement& other);
std::uint64_t sequence_after(std::uint64_t sequence);

struct Notice {
    /// This is `key_of` the router's name. Unlike the router's number, it stays when the map
    /// changes.
    std::uint64_t origin = 0;
    LinkStateAdvertisement lsa{};
    /// The notice only confirms that the sender has this LSA.
    bool is_acknowledgement = false;

    std::size_t wire_size() const;
    bool operator==(const Notice&) const = default;
};

struct NoticeMessage {
    /// The sender includes the digest of all its LSAs if it wants them compared.
    std::optional<std::uint64_t> digest{};
    std::vector<Notice> notices{};

    bool operator==(const NoticeMessage&) const = default;
};

std::uint64_t key_of(std::string_view router_name);
/// Returns one LSA's part of a digest, which is the sum of these parts. It is 0 for a router that
/// has advertised nothing.
std::uint64_t digest_of(std::uint64_t origin, const LinkStateAdvertisement& lsa);

Bytes encode(const NoticeMessage& message);
/// Returns nothing unless the whole payload is well formed.
std::optional<NoticeMessage> decode_notices(ByteView payload);

/// Builds a whole frame to the port's peer, and signs it if there is a key.
Bytes frame_notices(const PortConfig& port, const Keys& keys, MacPair macs, ByteView payload);
/// Returns the payload of an IP packet that came by the port, if it is from the peer, intact and
/// authentic.
std::optional<ByteView> unframe_notices(const PortConfig& port, const Keys& keys, ByteView packet);

}  // namespace pcycle
