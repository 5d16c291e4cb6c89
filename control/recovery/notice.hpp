// Fault and repair notices on the wire: UDP between neighbours, with TTL 255 (RFC 5082).
// Any thread.
//
//   message   version (1) | flags (1) | notices (2) | digest (8) | the notices
//   notice    origin (8) | sequence (8) | flags (1) | troubles (1) | the troubles
//   trouble   port label (14 bits) | state (2 bits: 1 in reserve, 2 dead, 3 drained)
//
// Between neighbours with keys, a key's id (1) and an HMAC-SHA-256 (32) follow the message. That
// covers both IP addresses too. A replay does no harm, since an old notice loses to a newer one.
//
// A state cannot say both dead and drained. So a dead port that is drained, or whose drain has
// ended since it died, has a second trouble: its label with `drain_label_bit` flipped, and state 3
// or 1. Routers of the first release pass that on unread, as they do any label that is not on their
// map.
//
// A notice lists all of its origin's links that are not up, so a later one says all that an earlier
// one did, and a repair is a notice that lists less.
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
    /// It is in reserve by the operator's wish, which the far end follows.
    bool is_drained = false;

    auto operator<=>(const LinkStatus&) const = default;
};

/// What a router says of its links.
struct LinkStateAdvertisement {
    std::uint64_t sequence = 0;
    /// In rising order.
    std::vector<LinkStatus> links{};

    auto operator<=>(const LinkStateAdvertisement&) const = default;
};

/// Of two bulletins from one router, the greater is the newer. But only a faulty neighbour brings a
/// sequence number near its limit, and the origin must be able to outbid even that. So the lowest
/// numbers follow the highest, as in RFC 1982.
bool is_older(const LinkStateAdvertisement& one, const LinkStateAdvertisement& other);
std::uint64_t sequence_after(std::uint64_t sequence);

struct Notice {
    /// The key of a router's name. Unlike its number, that stays when the map changes.
    std::uint64_t origin = 0;
    LinkStateAdvertisement lsa{};
    /// It only confirms that the sender has this bulletin.
    bool is_acknowledgement = false;

    std::size_t wire_size() const;
    bool operator==(const Notice&) const = default;
};

struct NoticeMessage {
    /// Of all the bulletins that the sender has, if it wants them compared.
    std::optional<std::uint64_t> digest{};
    std::vector<Notice> notices{};

    bool operator==(const NoticeMessage&) const = default;
};

std::uint64_t key_of(std::string_view router_name);
/// A bulletin's part of a digest, which is the sum of these. 0 for a router that has said nothing.
std::uint64_t digest_of(std::uint64_t origin, const LinkStateAdvertisement& lsa);

Bytes encode(const NoticeMessage& message);
/// Nothing unless the whole of it is well formed.
std::optional<NoticeMessage> decode_notices(ByteView payload);

/// A whole frame to the port's peer.
Bytes frame_notices(const PortConfig& port, const Keys& keys, MacPair macs, ByteView payload);
/// The payload of an IP packet that came by the port, if it is from the peer, intact and authentic.
std::optional<ByteView> unframe_notices(const PortConfig& port, const Keys& keys, ByteView packet);

}  // namespace pcycle
