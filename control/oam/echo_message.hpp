// The messages of LSP ping (RFC 8029 section 3), as far as static LSPs need them. Any thread.
#pragma once

#include <optional>

#include "config/values/address.hpp"
#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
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
/// Whether the router that answers so would forward the packet, so that a traceroute goes on.
constexpr bool is_transit(Code code) {
    return code == Code::switched || code == Code::upstream_unknown ||
           code == Code::switched_with_fec_change;
}

/// One element of the Target FEC Stack (section 3.2): what a label is meant to lead to.
struct Fec {
    enum class Kind : std::uint8_t {
        /// A generic prefix, or without a prefix the Nil FEC.
        generic,
        /// A prefix whose label LDP or BGP has given out.
        signalled,
        /// An RSVP tunnel, a VPN or a pseudowire, none of which this router has.
        other,
    };

    std::optional<Prefix> prefix{};
    Kind kind = Kind::generic;
    /// The reserved label that a Nil FEC stands for.
    Label label{};

    bool is_nil() const { return !prefix && kind == Kind::generic; }
    bool operator==(const Fec&) const = default;
};

/// The destination addresses or labels that lead a request along one path (section 3.4.1.1).
struct Multipath {
    enum Type : std::uint8_t { none = 0, addresses = 2, ranges = 4, address_mask = 8, label_mask };

    std::uint8_t type = none;
    Bytes information{};

    /// Whether it names nothing, for a request that came in this family.
    bool is_null(Family family) const;
    /// The first addresses that it names.
    std::vector<IpAddress> first_addresses(Family family, std::size_t most) const;
    bool operator==(const Multipath&) const = default;
};

/// Where a router sends the packet next: the Downstream Detailed Mapping (section 3.4), or RFC
/// 4379's Downstream Mapping (appendix A.2).
struct Downstream {
    std::uint16_t mtu = 0;
    IpAddress address{};
    /// Outermost first, with an implicit null for a label that is popped.
    LabelStack labels{};
    /// The next router's address on the link. A link without one is unnumbered.
    std::optional<IpAddress> interface {};
    std::uint32_t interface_index = 0;
    /// By label: the protocol that gave it out. Where the list ends, labels are static.
    Bytes protocols{};
    std::optional<Multipath> multipath{};
    bool is_detailed = true;
    /// The I flag.
    bool asks_for_arrival = false;
    /// These count in a reply whose own code is `see_mapping`.
    Code code = Code::none;

    /// For a sender that knows neither the next interface nor its labels.
    static Downstream all_routers(Family family);
    /// The address that stands for a neighbour whose own is not known.
    static IpAddress unknown_neighbour(Family family);
    bool has_static_labels() const;
    bool operator==(const Downstream&) const = default;
};

/// The Interface and Label Stack TLV (section 3.7): how a request reached the router.
struct Arrival {
    IpAddress router;
    IpAddress interface;
    /// Whole label stack entries.
    Bytes stack;

    bool operator==(const Arrival&) const = default;
};

struct Message {
    Type type = Type::request;
    ReplyMode reply_mode = ReplyMode::udp;
    Code code = Code::none;
    /// The depth in the label stack that the code is about. The bottom is 1.
    std::uint8_t subcode = 0;
    std::uint32_t handle = 0;
    std::uint32_t sequence = 0;
    /// In NTP's format.
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
    /// The V flag and the T flag.
    bool validates_fec = false;
    bool only_if_ttl_expired = false;
    /// Outermost first.
    std::vector<Fec> fecs{};
    /// A request has at most one, and a reply one for each path.
    std::vector<Downstream> downstreams{};
    /// It is written, and never read.
    std::optional<Arrival> arrival{};
    /// It is read, and never written.
    std::optional<std::uint8_t> reply_tos{};
    /// Whole TLVs: the padding that a reply is to carry, and those that must be understood and are
    /// not.
    Bytes padding{};
    Bytes unknown{};
    bool is_malformed = false;

    bool operator==(const Message&) const = default;
};

std::uint64_t ntp_time(Duration since_unix_epoch);

Bytes encode(const Message& message);
/// Nothing, unless it starts with a whole header. Any version but 1 is malformed.
std::optional<Message> decode(ByteView payload);

}  // namespace pcycle::echo
