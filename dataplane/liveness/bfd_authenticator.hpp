// Authenticates the packets of one BFD session with keyed or meticulous keyed SHA-1 (RFC 5880
// section 6.7.4). It belongs to the session's thread, and allocates nothing.
#pragma once

#include "config/router/keys.hpp"
#include "dataplane/liveness/bfd_packet.hpp"

namespace pcycle::bfd {

enum class AuthenticationFault : std::uint8_t {
    none,
    no_key_here,
    no_key_there,
    other_type,
    other_key_id,
    other_secret,
    replayed
};

class Authenticator {
public:
    /// With no keys it adds nothing, and takes only packets that have no authentication.
    Authenticator(Keys its_keys, std::uint32_t first_sequence)
        : first_keys_(std::move(its_keys)), sequence_(first_sequence) {}

    bool is_on() const { return !keys().empty(); }
    /// Changes the keys, and keeps the sequence numbers. `others` is not copied, so it must last
    /// until the next such call or the end of this object.
    void use(const Keys& others) { later_keys_ = &others; }

    /// Returns the bytes of a control packet, authenticated if there are keys. They are valid until
    /// the next call.
    ByteView sign(const Packet& packet);
    /// Frees the sequence number of the last sealed packet, when that could not be sent.
    void release_sequence() { sequence_ = earlier_sequence_; }

    /// Checks the authentication of a `payload` that has been decoded as `packet`. It changes
    /// nothing.
    AuthenticationFault check(ByteView payload, const Packet& packet, Time now) const;
    bool is_authentic(ByteView payload, const Packet& packet, Time now) const {
        return check(payload, packet, now) == AuthenticationFault::none;
    }
    /// Notes the sequence number of a packet that the session has accepted.
    void accept(ByteView payload, Duration detection_time, Time now);

private:
    static constexpr std::size_t section_size = 28;

    const Keys& keys() const { return later_keys_ != nullptr ? *later_keys_ : first_keys_; }

    Keys first_keys_;
    const Keys* later_keys_ = nullptr;
    std::uint32_t sequence_;
    std::uint32_t earlier_sequence_ = 0;
    Packet last_sealed_;
    std::array<std::uint8_t, packet_size + section_size> bytes_{};
    std::uint32_t remote_sequence_ = 0;
    /// After this time, any sequence number is accepted, since the neighbour may have restarted.
    Time remote_known_until_ = Time::min();
};

}  // namespace pcycle::bfd
