#include "control/host/fragments.hpp"

#include <algorithm>

#include "config/values/limits.hpp"

namespace pcycle {
namespace {

constexpr std::size_t fragment_unit = 8;

/// This describes an IPv4 or an IPv6 fragment in one form.
struct Piece {
    std::uint32_t identification;
    std::size_t offset;
    bool is_last;
    ByteView data;
    /// These are the headers that the whole packet would have.
    Bytes headers;
};

std::optional<Piece> piece_of(const UpperLayer& fragment) {
    const IpPacket& packet = fragment.packet;
    Bytes headers(packet.whole.begin(), packet.whole.end() - std::ssize(packet.payload));
    if (packet.family() == Family::ipv4) {
        const auto& header = header_at<Ipv4Header>(packet.whole.data());
        return Piece{header.identification,
                     (header.fragment & Ipv4Header::offset_bits) * fragment_unit,
                     (header.fragment & Ipv4Header::more_fragments) == 0, packet.payload,
                     std::move(headers)};
    }
    const auto* header = header_in<FragmentHeader>(packet.payload);
    if (header == nullptr) return std::nullopt;
    headers[fragment.protocol_offset] = static_cast<std::uint8_t>(header->protocol);
    return Piece{header->identification, header->offset(), !header->has_more(),
                 packet.payload.subspan(sizeof *header), std::move(headers)};
}

/// Updates the IP header for the packet's size. Returns false if its length field cannot hold that.
bool set_length(Bytes& packet, std::uint16_t ipv4_fragment_field) {
    const bool is_ipv4 = packet[0] >> 4 == 4;
    const std::size_t length = packet.size() - (is_ipv4 ? 0 : sizeof(Ipv6Header));
    if (length > UINT16_MAX) return false;
    if (is_ipv4) {
        auto& header = header_at<Ipv4Header>(packet.data());
        header.total_length = static_cast<std::uint16_t>(length);
        header.fragment = ipv4_fragment_field;
        header.update_checksum();
    } else {
        header_at<Ipv6Header>(packet.data()).payload_length = static_cast<std::uint16_t>(length);
    }
    return true;
}

}  // namespace

std::vector<Bytes> fragment_packet(const Bytes& packet, std::size_t mtu,
                                   std::uint32_t identification) {
    if (packet.size() <= mtu) return {packet};
    const IpPacket whole = *parse_ip(packet);
    const bool is_ipv6 = whole.family() == Family::ipv6;
    const std::size_t header_size = ip_header_size(whole.family());
    const std::size_t step = (mtu - header_size - (is_ipv6 ? sizeof(FragmentHeader) : 0)) /
                             fragment_unit * fragment_unit;
    std::vector<Bytes> fragments;
    for (std::size_t offset = 0; offset < whole.payload.size(); offset += step) {
        const bool has_more = offset + step < whole.payload.size();
        Bytes& fragment = fragments.emplace_back();
        append(fragment, whole.whole.first(header_size));
        if (is_ipv6) {
            header_at<Ipv6Header>(fragment.data()).protocol = IpProtocol::fragment_header;
            append(fragment,
                   bytes_of(FragmentHeader{whole.protocol, 0,
                                           static_cast<std::uint16_t>(offset | (has_more ? 1 : 0)),
                                           identification}));
        }
        append(fragment, whole.payload.subspan(offset, has_more ? step : std::dynamic_extent));
        set_length(fragment,
                   static_cast<std::uint16_t>(offset / fragment_unit |
                                              (has_more ? Ipv4Header::more_fragments : 0U)));
    }
    return fragments;
}

bool Reassembly::Partial::insert(std::size_t offset, ByteView data, bool is_last) {
    const std::size_t end = offset + data.size();
    const auto next = pieces.lower_bound(offset);
    if (next != pieces.end() && next->first == offset)
        return std::ranges::equal(next->second, data);
    const auto end_of = [](const auto& piece) { return piece->first + piece->second.size(); };
    if ((next != pieces.end() && (is_last || next->first < end)) ||
        (next != pieces.begin() && end_of(std::prev(next)) > offset) ||
        (size && (is_last || end > *size)) || pieces.size() == max_pieces)
        return false;
    pieces.try_emplace(offset, data.begin(), data.end());
    received += data.size();
    if (is_last) size = end;
    return true;
}

Bytes Reassembly::Partial::join() const {
    Bytes packet = headers;
    for (const auto& [offset, data] : pieces) append(packet, data);
    return set_length(packet, 0) ? packet : Bytes();
}

Reassembly::Outcome Reassembly::add(PortId port, const UpperLayer& fragment, Time now) {
    const IpPacket& packet = fragment.packet;
    const bool is_ipv6 = packet.family() == Family::ipv6;
    const auto refuse = [&](std::size_t field) {
        const icmp::Error error{icmp::Problem::bad_field, static_cast<std::uint32_t>(field)};
        return Outcome{.is_discarded = true,
                       .error = is_ipv6 ? std::optional(error) : std::nullopt};
    };
    std::optional<Piece> piece = piece_of(fragment);
    if (!piece || piece->data.empty()) return {.is_discarded = true};
    if (!piece->is_last && piece->data.size() % fragment_unit != 0)
        return refuse(offsetof(Ipv6Header, payload_length));
    if (piece->offset + piece->data.size() > UINT16_MAX)
        return refuse(piece->headers.size() + offsetof(FragmentHeader, offset_and_more));

    // A fragment that is the whole packet has nothing to do with any other (RFC 6946).
    Partial alone;
    const bool is_alone = piece->offset == 0 && piece->is_last;
    const Key key{packet.source, packet.destination, piece->identification, packet.protocol};
    if (!is_alone && partials_.size() == max_packets && !partials_.contains(key)) make_room();
    Partial& partial =
        is_alone ? alone : partials_.try_emplace(key, Partial{now + timeout, port}).first->second;

    const bool fits = partial.insert(piece->offset, piece->data, piece->is_last);
    partial.largest_piece = std::max(partial.largest_piece, packet.whole.size());
    if (piece->offset == 0) {
        partial.headers = std::move(piece->headers);
        partial.first_fragment.assign(packet.whole.begin(), packet.whole.end());
    }
    if (fits && partial.size != partial.received) return {};
    Outcome outcome{fits ? partial.join() : Bytes(), partial.largest_piece};
    outcome.is_discarded = outcome.packet.empty();
    if (!is_alone) partials_.erase(key);
    return outcome;
}

void Reassembly::make_room() {
    std::array<int, limits::ports> held{};
    for (const auto& [key, partial] : partials_) ++held[index(partial.port)];
    partials_.erase(std::ranges::min_element(partials_, {}, [&](const auto& each) {
        return std::pair(-held[index(each.second.port)], each.second.deadline);
    }));
}

std::vector<Reassembly::Expired> Reassembly::expire(Time now) {
    std::vector<Expired> expired;
    std::erase_if(partials_, [&](const auto& each) {
        const Partial& partial = each.second;
        if (now >= partial.deadline && !partial.first_fragment.empty())
            expired.push_back({partial.port, partial.first_fragment});
        return now >= partial.deadline;
    });
    return expired;
}

}  // namespace pcycle
