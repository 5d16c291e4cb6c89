#include "dataplane/liveness/bfd_authenticator.hpp"

#include <nettle/memops.h>
#include <nettle/sha1.h>

#include <algorithm>
#include <utility>

namespace pcycle::bfd {
namespace {

using Sha1 = std::array<std::uint8_t, SHA1_DIGEST_SIZE>;

/// This is the authentication section of RFC 5880 section 4.4.
struct [[gnu::may_alias]] Sha1Section {
    std::uint8_t type;
    std::uint8_t length;
    std::uint8_t key_id;
    std::uint8_t reserved;
    Be32 sequence;
    Sha1 hash;
};
static_assert(sizeof(Sha1Section) == 28);

std::uint8_t wire_type_of(const Key& key) { return key.type == Key::Type::keyed_sha1 ? 4 : 5; }

/// Returns the hash of the packet, computed with the key in the place of the hash field.
Sha1 hash_of(const std::uint8_t* packet, const Key& key) {
    sha1_ctx context{};
    Sha1 hash{};
    sha1_init(&context);
    sha1_update(&context, packet_size + offsetof(Sha1Section, hash), packet);
    sha1_update(&context, key.secret.size(), key.secret.data());
    sha1_digest(&context, hash.size(), hash.data());
    return hash;
}

}  // namespace

ByteView Authenticator::sign(const Packet& packet) {
    write_packet(bytes_.data(), packet, is_on() ? section_size : 0);
    if (!is_on()) return {bytes_.data(), packet_size};
    const Key& key = keys().front();
    earlier_sequence_ = sequence_;
    if (std::exchange(last_sealed_, packet) != packet || key.type == Key::Type::meticulous_sha1)
        ++sequence_;
    auto& section = header_at<Sha1Section>(&bytes_[packet_size]);
    section = {wire_type_of(key), section_size, key.id, 0, sequence_, {}};
    section.hash = hash_of(bytes_.data(), key);
    return bytes_;
}

AuthenticationFault Authenticator::check(ByteView payload, const Packet& packet, Time now) const {
    using enum AuthenticationFault;
    if (packet.authentication_size == 0) return is_on() ? no_key_there : none;
    if (!is_on()) return no_key_here;
    if (packet.authentication_size != section_size) return other_type;
    const auto& section = header_at<Sha1Section>(&payload[packet_size]);
    const auto key = std::ranges::find(keys(), section.key_id, &Key::id);
    if (key == keys().end()) return other_key_id;
    if (section.type != wire_type_of(*key) || section.length != section_size) return other_type;

    const std::uint32_t ahead = section.sequence - remote_sequence_;
    const bool is_fresh =
        ahead <= 3U * packet.multiplier && (ahead != 0 || key->type == Key::Type::keyed_sha1);
    if (now < remote_known_until_ && !is_fresh) return replayed;
    const Sha1 right = hash_of(payload.data(), *key);
    return memeql_sec(right.data(), section.hash.data(), right.size()) != 0 ? none : other_secret;
}

void Authenticator::accept(ByteView payload, Duration detection_time, Time now) {
    if (!is_on()) return;
    remote_sequence_ = header_at<Sha1Section>(&payload[packet_size]).sequence;
    // RFC 5880 section 6.8.1 forgets the sequence number after twice the detection time.
    remote_known_until_ = now + 2 * detection_time;
}

}  // namespace pcycle::bfd
