// The messages of LSP ping (RFC 8029 section 3), as far as static LSPs need them. Any thread.
#pragma once

#include <optional>

#include "config/address.hpp"
#include "config/duration.hpp"
#include "config/identifiers.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle::echo {

enum class Type : std::uint8_t { request = 1, reply = 2 };
enum class ReplyMode : std::uint8_t { none = 1, udp = 2, udp_with_alert = 3 };

/// Section 3.1.
enum class Code : std::uint8_t {
    none = 0,
    malformed = 1,
    unknown_tlv = 2,
    egress = 3,
    no_mapping = 4,
    switched = 8,
    no_forwarding = 9,
    no_label = 11,
};
std::string_view name_of(Code code);

/// What a request is about. Without a prefix it is the Nil FEC, which any router is the end of.
struct Fec {
    std::optional<Prefix> prefix{};
    /// False for the FECs of protocols that we do not run.
    bool is_understood = true;

    bool operator==(const Fec&) const = default;
};

/// The Downstream Detailed Mapping (section 3.4).
struct Downstream {
    std::uint16_t mtu = 0;
    IpAddress address{};
    LabelStack labels{};

    bool operator==(const Downstream&) const = default;
};

struct Message {
    Type type = Type::request;
    ReplyMode reply_mode = ReplyMode::udp;
    Code code = Code::none;
    /// The depth in the label stack that the code is about.
    std::uint8_t subcode = 0;
    std::uint32_t handle = 0;
    std::uint32_t sequence = 0;
    /// In NTP's format.
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
    /// The innermost of the stack.
    std::optional<Fec> fec{};
    std::optional<Downstream> downstream{};
    /// Whole TLVs: the padding that a reply is to carry, and those that must be understood and are
    /// not.
    Bytes padding{};
    Bytes unknown{};
    bool is_malformed = false;

    bool operator==(const Message&) const = default;
};

std::uint64_t ntp_time(Duration since_unix_epoch);

Bytes encode(const Message& message);
/// Nothing, unless it starts with a whole header of version 1.
std::optional<Message> decode(ByteView payload);

}  // namespace pcycle::echo
