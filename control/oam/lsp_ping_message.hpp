// Encodes and decodes the messages of LSP ping (RFC 8029 section 3), as far as static LSPs need
// them. Section numbers refer to that RFC. Any thread may call it.
#pragma once

#include <optional>

#include "config/values/address.hpp"
#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle::lsp_ping {

enum class Type : std::uint8_t { request = 1, reply = 2 };
enum class ReplyMode : std::uint8_t { none = 1, udp = 2, udp_with_alert = 3 };

/// These are the return codes of section 3.1.
enum class Code : std::uint8_t {
    none = 0,
    malformed = 1,
    unknown_tlv = 2,
    egress = 3,
    no_mapping = 4,
    mapping_mismatch = 5,
    upstream_unknown = 6,
    switched = 8,
    no_forwarding = 9,
    wrong_label = 10,
    no_label = 11,
    wrong_protocol = 12,
    see_mapping = 14,
    switched_with_fec_change = 15,
};
std::string_view name_of(Code code);
/// Returns whether a router that answers with this code would forward the packet, so that a
/// traceroute goes on.
constexpr bool is_transit(Code code) {
    return code == Code::switched || code == Code::upstream_unknown ||
           code == Code::switched_with_fec_change;
}

/// This is one element of the Target FEC Stack (section 3.2). It says what a label is meant to lead
/// to.
struct Fec {
    enum class Kind : std::uint8_t {
        /// The FEC is a generic prefix, or the Nil FEC if it has no prefix.
        generic,
        /// The FEC is a prefix whose label LDP or BGP has given out.
        signalled,
        /// The FEC is an RSVP tunnel, a VPN or a pseudowire, none of which this router has.
        other,
    };

    std::optional<Prefix> prefix{};
    Kind kind = Kind::generic;
    /// This is the reserved label that a Nil FEC stands for.
    Label label{};

    bool is_nil() const { return !prefix && kind == Kind::generic; }
    bool operator==(const Fec&) const = default;
};

/// This names the destination addresses or labels that lead a request along one path (section
/// 3.4.1.1).
struct Multipath {
    enum Type : std::uint8_t { none = 0, addresses = 2, ranges = 4, address_mask = 8, label_mask };

    std::uint8_t type = none;
    Bytes information{};

    /// Returns whether it names no address or label, for a request that came in this family.
    bool is_null(Family family) const;
    /// Returns the first addresses that it names, up to `most` of them.
    std::vector<IpAddress> first_addresses(Family family, std::size_t most) const;
    bool operator==(const Multipath&) const = default;
};

/// This says where a router sends the packet next. It is the Downstream Detailed Mapping (section
/// 3.4), or RFC 4379's Downstream Mapping (appendix A.2).
struct Downstream {
    std::uint16_t mtu = 0;
    IpAddress address{};
    /// The outermost label is first, and an implicit null stands for a label that is popped.
    LabelStack labels{};
    /// This is the next router's address on the link. A link without one is unnumbered.
    std::optional<IpAddress> interface {};
    std::uint32_t interface_index = 0;
    /// This names the protocol that gave out each label. Labels past the end of the list are
    /// static.
    Bytes protocols{};
    std::optional<Multipath> multipath{};
    bool is_detailed = true;
    /// This is the I flag, which asks for an Interface and Label Stack TLV in the reply.
    bool asks_for_arrival = false;
    /// This return code applies in a reply whose own code is `see_mapping`.
    Code code = Code::none;

    /// Returns the mapping for a sender that knows neither the next interface nor its labels.
    static Downstream all_routers(Family family);
    /// Returns the address that stands for a neighbour whose own address is not known.
    static IpAddress unknown_neighbour(Family family);
    bool has_static_labels() const;
    bool operator==(const Downstream&) const = default;
};

/// This is the Interface and Label Stack TLV (section 3.7), which says how a request reached the
/// router.
struct Arrival {
    IpAddress router;
    IpAddress interface;
    /// This holds whole label stack entries.
    Bytes stack;

    bool operator==(const Arrival&) const = default;
};

struct Message {
    Type type = Type::request;
    ReplyMode reply_mode = ReplyMode::udp;
    Code code = Code::none;
    /// This is the depth in the label stack that the code is about. The bottom is 1.
    std::uint8_t subcode = 0;
    std::uint32_t handle = 0;
    std::uint32_t sequence = 0;
    /// Both timestamps are in NTP's format.
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
    /// These are the V flag and the T flag.
    bool validates_fec = false;
    bool only_if_ttl_expired = false;
    /// The FEC of the outermost label is first.
    std::vector<Fec> fecs{};
    /// A request has at most one mapping, and a reply has one for each path.
    std::vector<Downstream> downstreams{};
    /// `encode` writes this, but `decode` ignores it.
    std::optional<Arrival> arrival{};
    /// `decode` reads this, but `encode` ignores it.
    std::optional<std::uint8_t> reply_tos{};
    /// These hold whole TLVs: the padding that a reply is to carry, and the mandatory TLVs that
    /// were not understood.
    Bytes padding{};
    Bytes unknown{};
    bool is_malformed = false;

    bool operator==(const Message&) const = default;
};

std::uint64_t ntp_time(Duration since_unix_epoch);

Bytes encode(const Message& message);
/// Returns nothing unless the payload starts with a whole header. Any version but 1 is malformed.
std::optional<Message> decode(ByteView payload);

}  // namespace pcycle::lsp_ping
