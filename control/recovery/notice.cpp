#include "control/recovery/notice.hpp"

#include <nettle/hmac.h>
#include <nettle/memops.h>

#include <algorithm>

#include "dataplane/wire/ethernet.hpp"

namespace pcycle {
namespace {

constexpr std::uint8_t notice_version = 1;
constexpr std::uint8_t has_digest = 1;
constexpr std::uint8_t acknowledgement_flag = 1;
enum StateCode : unsigned { reserve_code = 1, dead_code = 2, drained_code = 3 };
/// Sequence numbers have 63 bits. These bound the lowest and the highest quarter of them.
constexpr std::uint64_t end_of_lowest = std::uint64_t{1} << 61;
constexpr std::uint64_t start_of_highest = 3 * end_of_lowest;

struct MessageHeader {
    std::uint8_t version;
    std::uint8_t flags;
    Be16 count;
    Be64 digest;
};
static_assert(sizeof(MessageHeader) == 12);

struct NoticeHeader {
    Be64 origin;
    Be64 sequence;
    std::uint8_t flags;
    std::uint8_t count;
};
static_assert(sizeof(NoticeHeader) == 18);

/// This is FNV-1a. Every release must give the same result, so it cannot be std::hash.
std::uint64_t stable_hash(ByteView bytes) {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const std::uint8_t byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
    return hash;
}

void append_notice(Bytes& to, const Notice& notice) {
    const std::vector<LinkStatus>& links = notice.lsa.links;
    append(to,
           bytes_of(NoticeHeader{notice.origin, notice.lsa.sequence,
                                 notice.is_acknowledgement ? acknowledgement_flag : std::uint8_t{0},
                                 static_cast<std::uint8_t>(links.size())}));
    for (const LinkStatus& status : links) {
        const unsigned code = status.health == Health::dead ? dead_code
                              : status.is_drained           ? drained_code
                                                            : reserve_code;
        append(to,
               bytes_of(Be16(static_cast<std::uint16_t>(number(status.port_label) << 2 | code))));
    }
}

/// Reads one notice, and moves `rest` past it.
std::optional<Notice> take_notice(ByteView& rest) {
    const auto* header = header_in<NoticeHeader>(rest);
    if (header == nullptr || header->sequence >= UINT64_MAX / 2 ||
        rest.size() < sizeof *header + header->count * sizeof(Be16)) {
        return std::nullopt;
    }
    Notice notice{header->origin, {header->sequence}, (header->flags & acknowledgement_flag) != 0};
    std::vector<LinkStatus>& links = notice.lsa.links;
    for (rest = rest.subspan(sizeof *header); links.size() < header->count;
         rest = rest.subspan(sizeof(Be16))) {
        const unsigned word = header_at<Be16>(rest.data());
        const unsigned code = word & 3;
        const LinkStatus status{Label{word >> 2},
                                code == dead_code ? Health::dead : Health::reserve,
                                code == drained_code};
        if (code == 0 || (!links.empty() && status.port_label <= links.back().port_label)) {
            return std::nullopt;
        }
        links.push_back(status);
    }
    return notice;
}

struct Signature {
    std::uint8_t key_id;
    std::array<std::uint8_t, SHA256_DIGEST_SIZE> code;
};

Signature sign(const Key& key, const IpFields& ip, ByteView message) {
    hmac_sha256_ctx context{};
    Signature signature{key.id, {}};
    hmac_sha256_set_key(&context, key.secret.size(), key.secret.data());
    for (const ByteView part : {ip.source.octets(), ip.destination.octets(), message})
        hmac_sha256_update(&context, part.size(), part.data());
    hmac_sha256_digest(&context, signature.code.size(), signature.code.data());
    return signature;
}

}  // namespace

bool is_older(const LinkStateAdvertisement& one, const LinkStateAdvertisement& other) {
    const auto wraps_to = [](const LinkStateAdvertisement& high,
                             const LinkStateAdvertisement& low) {
        return high.sequence >= start_of_highest && low.sequence != 0 &&
               low.sequence < end_of_lowest;
    };
    return wraps_to(one, other) || (!wraps_to(other, one) && one < other);
}

std::uint64_t sequence_after(std::uint64_t sequence) {
    return sequence >= start_of_highest ? 1 : sequence + 1;
}

std::size_t Notice::wire_size() const {
    return sizeof(NoticeHeader) + lsa.links.size() * sizeof(Be16);
}

std::uint64_t key_of(std::string_view router_name) {
    return stable_hash(
        {reinterpret_cast<const std::uint8_t*>(router_name.data()), router_name.size()});
}

std::uint64_t digest_of(std::uint64_t origin, const LinkStateAdvertisement& lsa) {
    if (lsa == LinkStateAdvertisement{}) return 0;
    Bytes bytes;
    append_notice(bytes, {origin, lsa});
    return stable_hash(bytes);
}

Bytes encode(const NoticeMessage& message) {
    Bytes bytes;
    append(bytes,
           bytes_of(MessageHeader{notice_version, message.digest ? has_digest : std::uint8_t{0},
                                  static_cast<std::uint16_t>(message.notices.size()),
                                  message.digest.value_or(0)}));
    for (const Notice& notice : message.notices) append_notice(bytes, notice);
    return bytes;
}

std::optional<NoticeMessage> decode_notices(ByteView payload) {
    const auto* header = header_in<MessageHeader>(payload);
    if (header == nullptr || header->version != notice_version) return std::nullopt;
    NoticeMessage message;
    if ((header->flags & has_digest) != 0) message.digest = header->digest;
    payload = payload.subspan(sizeof *header);
    while (message.notices.size() < header->count) {
        std::optional<Notice> notice = take_notice(payload);
        if (!notice) return std::nullopt;
        message.notices.push_back(std::move(*notice));
    }
    return payload.empty() ? std::optional(std::move(message)) : std::nullopt;
}

Bytes frame_notices(const PortConfig& port, const Keys& keys, MacPair macs, ByteView payload) {
    const IpFields ip{*port.address_towards(*port.peer), *port.peer, IpProtocol::udp, 255,
                      network_control_class};
    Bytes message(payload.begin(), payload.end());
    if (!keys.empty()) append(message, bytes_of(sign(keys.front(), ip, payload)));
    return make_frame(macs, ether_type_of(ip.family()),
                      make_udp_packet(ip, notice_port, notice_port, message));
}

std::optional<ByteView> unframe_notices(const PortConfig& port, const Keys& keys, ByteView packet) {
    const std::optional<IpPacket> ip = parse_ip(packet);
    if (!ip || ip->ttl != 255 || ip->source != port.peer) return std::nullopt;
    const std::optional<ByteView> payload = udp_payload(*ip);
    if (!payload || keys.empty()) return payload;

    if (payload->size() <= sizeof(Signature)) return std::nullopt;
    const ByteView message = payload->first(payload->size() - sizeof(Signature));
    const ByteView signature = payload->subspan(message.size());
    const auto key = std::ranges::find(keys, signature[0], &Key::id);
    if (key == keys.end()) return std::nullopt;
    const Signature right = sign(*key, *ip, message);
    return memeql_sec(&right, signature.data(), sizeof right) != 0 ? std::optional(message)
                                                                   : std::nullopt;
}

}  // namespace pcycle
