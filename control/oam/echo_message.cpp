#include "control/oam/echo_message.hpp"

#include "dataplane/wire/mpls.hpp"

namespace pcycle::echo {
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
    pad = 3,
    enterprise = 5,
    errored = 9,
    reply_tos = 10,
    mapping = 20,
    first_optional = 32768
};
/// Each IPv6 form is one above its IPv4 form.
enum FecType : std::uint16_t { ldp_prefix = 1, bgp_prefix = 12, generic_prefix = 14, nil_fec = 16 };
enum AddressType : std::uint8_t {
    ipv4_numbered = 1,
    ipv4_unnumbered,
    ipv6_numbered,
    ipv6_unnumbered
};
constexpr std::uint16_t label_stack_tlv = 2;
constexpr std::uint8_t static_protocol = 1;
constexpr std::uint8_t copy_padding = 2;

constexpr std::size_t in_words(std::size_t size) { return (size + 3) / 4 * 4; }

void add_tlv(Bytes& to, std::uint16_t type, ByteView value) {
    append(to, bytes_of(TlvHeader{type, static_cast<std::uint16_t>(value.size())}));
    append(to, value);
    to.resize(in_words(to.size()));
}

/// Returns false if the bytes are no whole list, or once `visit` does.
template <typename Visit>
bool each_tlv(ByteView bytes, Visit visit) {
    while (const auto* header = header_in<TlvHeader>(bytes)) {
        bytes = bytes.subspan(sizeof *header);
        if (header->length > bytes.size() || !visit(header->type, bytes.first(header->length)))
            return false;
        bytes = bytes.subspan(std::min(bytes.size(), in_words(header->length)));
    }
    return bytes.empty();
}

Bytes encode_fec(const Fec& fec) {
    Bytes stack;
    if (!fec.prefix) {
        add_tlv(stack, nil_fec, bytes_of(Be32(0)));
        return stack;
    }
    Bytes value;
    append(value, fec.prefix->address.octets());
    value.push_back(fec.prefix->length);
    add_tlv(stack, fec.prefix->address.family == Family::ipv4 ? generic_prefix : generic_prefix + 1,
            value);
    return stack;
}

std::optional<Fec> decode_fec(std::uint16_t type, ByteView value) {
    if (type == nil_fec) return Fec{};
    for (const int first : {ldp_prefix, bgp_prefix, generic_prefix}) {
        if (type != first && type != first + 1) continue;
        const IpAddress zero{type == first ? Family::ipv4 : Family::ipv6};
        if (value.size() != zero.size() + 1 || value.back() > zero.bits()) return std::nullopt;
        return Fec{Prefix{IpAddress::from_bytes(zero.family, value.data()), value.back()}};
    }
    return Fec{.is_understood = false};
}

Bytes encode_downstream(const Downstream& downstream) {
    Bytes inner;
    // The protocol that gave out a label stands in the place of its TTL.
    add_tlv(inner, label_stack_tlv, stack_of(downstream.labels, static_protocol));

    Bytes value;
    append(value, bytes_of(Be16(downstream.mtu)));
    append(value,
           Bytes{downstream.address.family == Family::ipv4 ? ipv4_numbered : ipv6_numbered, 0});
    append(value, downstream.address.octets());  // Of the router, and then of its interface.
    append(value, downstream.address.octets());
    append(value,
           bytes_of(Be32(static_cast<std::uint32_t>(inner.size()))));  // After two codes of 0.
    append(value, inner);
    return value;
}

std::optional<Downstream> decode_downstream(ByteView value) {
    constexpr std::size_t word = 4;
    if (value.size() < word) return std::nullopt;
    const std::uint8_t type = value[2];
    if (type < ipv4_numbered || type > ipv6_unnumbered) return std::nullopt;
    const IpAddress zero{type < ipv6_numbered ? Family::ipv4 : Family::ipv6};
    const std::size_t fixed =
        word + zero.size() + (type == ipv6_numbered ? zero.size() : word) + word;
    if (value.size() < fixed) return std::nullopt;
    Downstream downstream{header_at<Be16>(value.data()),
                          IpAddress::from_bytes(zero.family, &value[word])};
    const bool is_whole = each_tlv(value.subspan(fixed), [&](std::uint16_t inner, ByteView labels) {
        if (inner == label_stack_tlv) downstream.labels = labels_in(labels);
        return true;
    });
    return is_whole ? std::optional(downstream) : std::nullopt;
}

bool read_tlv(Message& message, std::uint16_t type, ByteView value) {
    switch (type) {
        case target_fecs:
            return each_tlv(value, [&](std::uint16_t inner, ByteView fec) {
                return (message.fec = decode_fec(inner, fec)).has_value();
            });
        case mapping:
            return (message.downstream = decode_downstream(value)).has_value();
        case pad:
            if (!value.empty() && value[0] == copy_padding) add_tlv(message.padding, type, value);
            return true;
        case enterprise:
        case errored:
        case reply_tos:
            return true;
        default:
            if (type < first_optional) add_tlv(message.unknown, type, value);
            return true;
    }
}

}  // namespace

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
        case Code::switched:
            return "switched";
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
    Bytes bytes;
    append(bytes, bytes_of(EchoHeader{1, 0, message.type, message.reply_mode, message.code,
                                      message.subcode, message.handle, message.sequence,
                                      message.sent, message.received}));
    if (message.fec) add_tlv(bytes, target_fecs, encode_fec(*message.fec));
    if (message.downstream) add_tlv(bytes, mapping, encode_downstream(*message.downstream));
    if (!message.unknown.empty()) add_tlv(bytes, errored, message.unknown);
    append(bytes, message.padding);
    return bytes;
}

std::optional<Message> decode(ByteView payload) {
    const auto* header = header_in<EchoHeader>(payload);
    if (header == nullptr || header->version != 1) return std::nullopt;
    Message message{header->type,   header->reply_mode, header->code, header->subcode,
                    header->handle, header->sequence,   header->sent, header->received};
    message.is_malformed = !each_tlv(
        payload.subspan(sizeof *header),
        [&](std::uint16_t type, ByteView value) { return read_tlv(message, type, value); });
    return message;
}

}  // namespace pcycle::echo
