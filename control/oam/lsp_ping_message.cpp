#include "control/oam/lsp_ping_message.hpp"

#include <algorithm>

#include "dataplane/wire/mpls.hpp"

namespace pcycle::lsp_ping {
namespace {

struct EchoHeader {
    Be16 version;
    Be16 flags;
    Type type;
    ReplyMode reply_mode;
    Code code;
    std::uint8_t subcode;
    Be32 handle;
    Be32 sequence;
    Be64 sent;
    Be64 received;
};
static_assert(sizeof(EchoHeader) == 32);

struct TlvHeader {
    Be16 type;
    Be16 length;
};

enum Tlv : std::uint16_t {
    target_fecs = 1,
    mapping = 2,
    pad = 3,
    enterprise = 5,
    interface_and_labels = 7,
    errored = 9,
    reply_tos = 10,
    detailed_mapping = 20,
    first_optional = 32768
};
enum MappingTlv : std::uint16_t { multipath_tlv = 1, label_stack_tlv, fec_change_tlv };
/// The type of each IPv6 prefix is one above that of its IPv4 form.
enum FecType : std::uint16_t { ldp_prefix = 1, bgp_prefix = 12, generic_prefix = 14, nil_fec = 16 };
/// These are the types of RSVP tunnels, VPNs and pseudowires.
constexpr auto other_fec_types = std::to_array<std::uint16_t>({3, 4, 6, 7, 8, 9, 10, 11, 24, 25});
enum AddressType : std::uint8_t {
    ipv4_numbered = 1,
    ipv4_unnumbered,
    ipv6_numbered,
    ipv6_unnumbered,
    non_ip
};
enum GlobalFlag : std::uint16_t { validate_flag = 1, ttl_expired_flag = 2 };
constexpr std::uint8_t arrival_flag = 2;
constexpr std::uint8_t static_protocol = 1;
constexpr std::uint8_t copy_padding = 2;
constexpr std::size_t word_size = 4;

/// This is the outcome of reading one TLV. Of several outcomes, the last in this order counts.
enum class TlvStatus : std::uint8_t { understood, unknown, malformed };

constexpr TlvStatus malformed_unless(bool is_sound) {
    return is_sound ? TlvStatus::understood : TlvStatus::malformed;
}

/// Only a type with its highest bit set may be ignored (RFC 8029 section 3).
constexpr TlvStatus status_of_unknown(std::uint16_t type) {
    return type < first_optional ? TlvStatus::unknown : TlvStatus::understood;
}

constexpr std::size_t in_words(std::size_t size) { return (size + 3) / 4 * 4; }

void add_tlv(Bytes& to, std::uint16_t type, ByteView value) {
    append(to, bytes_of(TlvHeader{type, static_cast<std::uint16_t>(value.size())}));
    append(to, value);
    to.resize(in_words(to.size()));
}

template <typename Read>
TlvStatus each_tlv(ByteView bytes, Read read) {
    TlvStatus worst = TlvStatus::understood;
    while (const auto* header = header_in<TlvHeader>(bytes)) {
        bytes = bytes.subspan(sizeof *header);
        if (header->length > bytes.size()) return TlvStatus::malformed;
        worst = std::max(worst, read(header->type, bytes.first(header->length)));
        bytes = bytes.subspan(std::min(bytes.size(), in_words(header->length)));
    }
    return bytes.empty() ? worst : TlvStatus::malformed;
}

Bytes encode_fecs(const std::vector<Fec>& fecs) {
    Bytes stack;
    for (const Fec& fec : fecs) {
        if (!fec.prefix) {
            add_tlv(stack, nil_fec, bytes_of(Be32(StackEntry::of(fec.label, 0).word)));
            continue;
        }
        Bytes value;
        append(value, fec.prefix->address.octets());
        value.push_back(fec.prefix->length);
        add_tlv(stack,
                fec.prefix->address.family == Family::ipv4 ? generic_prefix : generic_prefix + 1,
                value);
    }
    return stack;
}

TlvStatus read_fec(std::vector<Fec>& fecs, std::uint16_t type, ByteView value) {
    if (type == nil_fec) {
        if (value.size() != word_size) return TlvStatus::malformed;
        fecs.push_back({.label = StackEntry::read(value.data()).label()});
        return TlvStatus::understood;
    }
    for (const int first : {ldp_prefix, bgp_prefix, generic_prefix}) {
        if (type != first && type != first + 1) continue;
        const IpAddress zero{type == first ? Family::ipv4 : Family::ipv6};
        if (value.size() != zero.size() + 1 || value.back() > zero.bits())
            return TlvStatus::malformed;
        fecs.push_back({Prefix{IpAddress::from_bytes(zero.family, value.data()), value.back()},
                        first == generic_prefix ? Fec::Kind::generic : Fec::Kind::signalled});
        return TlvStatus::understood;
    }
    fecs.push_back({.kind = Fec::Kind::other});
    return std::ranges::count(other_fec_types, type) != 0 ? TlvStatus::understood
                                                          : status_of_unknown(type);
}

/// The protocol that gave out a label stands in the place of its TTL.
Bytes encode_labels(const Downstream& downstream) {
    Bytes stack = stack_of(downstream.labels, static_protocol);
    for (std::size_t i = 0; i < std::min(downstream.protocols.size(), downstream.labels.size());
         ++i)
        stack[(i + 1) * StackEntry::size - 1] = downstream.protocols[i];
    return stack;
}

TlvStatus read_labels(Downstream& downstream, ByteView stack) {
    downstream.labels = labels_in(stack);
    downstream.protocols.clear();
    for (std::size_t end = StackEntry::size; end <= stack.size(); end += StackEntry::size)
        downstream.protocols.push_back(stack[end - 1]);
    return malformed_unless(stack.size() % StackEntry::size == 0);
}

Bytes encode_downstream(const Downstream& downstream) {
    const int numbered = downstream.address.family == Family::ipv4 ? ipv4_numbered : ipv6_numbered;
    Bytes value;
    append(value, bytes_of(Be16(downstream.mtu)));
    value.push_back(static_cast<std::uint8_t>(downstream.interface ? numbered : numbered + 1));
    value.push_back(downstream.asks_for_arrival ? arrival_flag : 0);
    append(value, downstream.address.octets());
    if (downstream.interface) {
        append(value, downstream.interface->octets());
    } else {
        append(value, bytes_of(Be32(downstream.interface_index)));
    }

    const Multipath multipath = downstream.multipath.value_or(Multipath());
    const Be16 multipath_size = static_cast<std::uint16_t>(multipath.information.size());
    if (!downstream.is_detailed) {
        append(value, Bytes{multipath.type, 0});  // The depth limit is 0, which means none.
        append(value, bytes_of(multipath_size));
        append(value, multipath.information);
        append(value, encode_labels(downstream));
        return value;
    }
    // The order is free, and Wireshark 4.0 finds no labels that follow multipath information.
    Bytes inner;
    if (!downstream.labels.empty()) add_tlv(inner, label_stack_tlv, encode_labels(downstream));
    if (downstream.multipath) {
        Bytes data{multipath.type};
        append(data, bytes_of(multipath_size));
        data.push_back(0);
        append(data, multipath.information);
        add_tlv(inner, multipath_tlv, data);
    }
    // The length follows a return code and a subcode, which are both 0.
    append(value, bytes_of(Be32(static_cast<std::uint32_t>(inner.size()))));
    append(value, inner);
    return value;
}

TlvStatus read_multipath(Downstream& downstream, std::uint8_t type, std::size_t size,
                         ByteView rest) {
    if (size > rest.size() || size % word_size != 0) return TlvStatus::malformed;
    downstream.multipath = {type, Bytes(rest.data(), rest.data() + size)};
    return TlvStatus::understood;
}

TlvStatus read_mapping_tlv(Downstream& downstream, std::uint16_t type, ByteView value) {
    switch (type) {
        case multipath_tlv:
            if (value.size() < word_size) return TlvStatus::malformed;
            return read_multipath(downstream, value[0], header_at<Be16>(&value[1]),
                                  value.subspan(word_size));
        case label_stack_tlv:
            return read_labels(downstream, value);
        case fec_change_tlv:
            return TlvStatus::understood;
        default:
            return status_of_unknown(type);
    }
}

/// The two kinds of mapping have the same layout up to the word that follows the addresses.
TlvStatus read_downstream(std::vector<Downstream>& list, bool is_detailed, ByteView value) {
    if (value.size() < word_size) return TlvStatus::malformed;
    const std::uint8_t type = value[2];
    if (type == non_ip) return TlvStatus::unknown;
    if (type < ipv4_numbered || type > ipv6_unnumbered) return TlvStatus::malformed;
    const IpAddress zero{type < ipv6_numbered ? Family::ipv4 : Family::ipv6};
    const std::size_t interface_at = word_size + zero.size();
    const std::size_t last_word = interface_at + (type == ipv6_numbered ? zero.size() : word_size);
    if (value.size() < last_word + word_size) return TlvStatus::malformed;

    Downstream& downstream = list.emplace_back(
        Downstream{.mtu = header_at<Be16>(value.data()),
                   .address = IpAddress::from_bytes(zero.family, &value[word_size]),
                   .is_detailed = is_detailed,
                   .asks_for_arrival = (value[3] & arrival_flag) != 0});
    if (type == ipv4_numbered || type == ipv6_numbered) {
        downstream.interface = IpAddress::from_bytes(zero.family, &value[interface_at]);
    } else {
        downstream.interface_index = header_at<Be32>(&value[interface_at]);
    }
    const std::size_t size = header_at<Be16>(&value[last_word + 2]);
    const ByteView rest = value.subspan(last_word + word_size);
    if (size > rest.size()) return TlvStatus::malformed;
    if (!is_detailed)
        return std::max(read_multipath(downstream, value[last_word], size, rest),
                        read_labels(downstream, rest.subspan(size)));
    downstream.code = Code{value[last_word]};
    return each_tlv(rest, [&](std::uint16_t inner, ByteView content) {
        return read_mapping_tlv(downstream, inner, content);
    });
}

Bytes encode_arrival(const Arrival& arrival) {
    Bytes value{arrival.interface.family == Family::ipv4 ? ipv4_numbered : ipv6_numbered, 0, 0, 0};
    append(value, arrival.router.octets());
    append(value, arrival.interface.octets());
    append(value, arrival.stack);
    return value;
}

TlvStatus read_tlv(Message& message, std::uint16_t type, ByteView value) {
    switch (type) {
        case target_fecs:
            if (!message.fecs.empty()) return TlvStatus::malformed;
            return each_tlv(value, [&](std::uint16_t inner, ByteView fec) {
                return read_fec(message.fecs, inner, fec);
            });
        case mapping:
        case detailed_mapping:
            return read_downstream(message.downstreams, type == detailed_mapping, value);
        case pad:
            if (!value.empty() && value[0] == copy_padding) add_tlv(message.padding, type, value);
            return malformed_unless(!value.empty());
        case reply_tos:
            if (!value.empty()) message.reply_tos = value[0];
            return malformed_unless(value.size() == word_size);
        case enterprise:
            return malformed_unless(value.size() == word_size);
        case interface_and_labels:
        case errored:
            return TlvStatus::understood;
        default:
            return status_of_unknown(type);
    }
}

/// Returns the address that comes `steps` after another. Multipath addresses differ in their last
/// word.
IpAddress address_after(IpAddress address, std::size_t steps) {
    auto& low = header_at<Be32>(&address.bytes[address.size() - word_size]);
    low = static_cast<std::uint32_t>(low + steps);
    return address;
}

}  // namespace

bool Multipath::is_null(Family family) const {
    if (type != label_mask) return first_addresses(family, 1).empty();
    return information.size() <= word_size ||
           std::all_of(information.begin() + word_size, information.end(),
                       [](std::uint8_t bits) { return bits == 0; });
}

/// RFC 8029 section 3.4.1.1.1 gives the encodings.
std::vector<IpAddress> Multipath::first_addresses(Family family, std::size_t most) const {
    const std::size_t size = IpAddress{family}.size();
    const auto at = [&](std::size_t place) {
        return IpAddress::from_bytes(family, &information[place]);
    };
    std::vector<IpAddress> found;
    if (type == address_mask) {
        for (std::size_t bit = 0; size + bit / 8 < information.size() && found.size() < most;
             ++bit) {
            if ((information[size + bit / 8] & 0x80 >> bit % 8) != 0)
                found.push_back(address_after(at(0), bit));
        }
    } else if (type == addresses || type == ranges) {
        // A single address is a range that ends where it starts.
        const std::size_t step = type == ranges ? 2 * size : size;
        for (std::size_t place = 0; place + step <= information.size(); place += step) {
            const IpAddress last = at(place + step - size);
            for (IpAddress next = at(place); next <= last && found.size() < most;
                 next = address_after(next, 1))
                found.push_back(next);
        }
    }
    return found;
}

Downstream Downstream::all_routers(Family family) {
    return {.address = parse_address(family == Family::ipv4 ? "224.0.0.2" : "ff02::2")};
}

IpAddress Downstream::unknown_neighbour(Family family) {
    return parse_address(family == Family::ipv4 ? "127.0.0.1" : "::1");
}

bool Downstream::has_static_labels() const {
    return std::ranges::all_of(protocols,
                               [](std::uint8_t each) { return each == static_protocol; });
}

std::string_view name_of(Code code) {
    switch (code) {
        case Code::malformed:
            return "malformed_request";
        case Code::unknown_tlv:
            return "unknown_tlv";
        case Code::egress:
            return "egress";
        case Code::no_mapping:
            return "wrong_egress";
        case Code::mapping_mismatch:
            return "mapping_mismatch";
        case Code::upstream_unknown:
        case Code::switched:
        case Code::switched_with_fec_change:
            return "switched";
        case Code::wrong_label:
            return "wrong_label";
        case Code::wrong_protocol:
            return "wrong_protocol";
        case Code::no_forwarding:
            return "no_way_on";
        case Code::no_label:
            return "unknown_label";
        default:
            return "other";
    }
}

std::uint64_t ntp_time(Duration since_unix_epoch) {
    constexpr std::uint64_t seconds_before_1970 = 2'208'988'800;
    constexpr std::uint64_t second = 1'000'000'000;
    const auto time = static_cast<std::uint64_t>(since_unix_epoch.count());
    return (time / second + seconds_before_1970) << 32 | (time % second << 32) / second;
}

Bytes encode(const Message& message) {
    const auto flags =
        static_cast<std::uint16_t>((message.validates_fec ? validate_flag : 0) |
                                   (message.only_if_ttl_expired ? ttl_expired_flag : 0));
    Bytes bytes;
    append(bytes, bytes_of(EchoHeader{1, flags, message.type, message.reply_mode, message.code,
                                      message.subcode, message.handle, message.sequence,
                                      message.sent, message.received}));
    if (!message.fecs.empty()) add_tlv(bytes, target_fecs, encode_fecs(message.fecs));
    for (const Downstream& downstream : message.downstreams)
        add_tlv(bytes, downstream.is_detailed ? detailed_mapping : mapping,
                encode_downstream(downstream));
    if (message.arrival) add_tlv(bytes, interface_and_labels, encode_arrival(*message.arrival));
    if (!message.unknown.empty()) add_tlv(bytes, errored, message.unknown);
    append(bytes, message.padding);
    return bytes;
}

std::optional<Message> decode(ByteView payload) {
    const auto* header = header_in<EchoHeader>(payload);
    if (header == nullptr) return std::nullopt;
    Message message{header->type,   header->reply_mode, header->code, header->subcode,
                    header->handle, header->sequence,   header->sent, header->received};
    message.validates_fec = (header->flags & validate_flag) != 0;
    message.only_if_ttl_expired = (header->flags & ttl_expired_flag) != 0;
    const auto read = [&](std::uint16_t type, ByteView value) {
        const TlvStatus status = read_tlv(message, type, value);
        if (status == TlvStatus::unknown) add_tlv(message.unknown, type, value);
        return status;
    };
    message.is_malformed = header->version != 1 ||
                           each_tlv(payload.subspan(sizeof *header), read) == TlvStatus::malformed;
    return message;
}

}  // namespace pcycle::lsp_ping
