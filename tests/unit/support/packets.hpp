// Frames for tests, built byte by byte from the RFCs and with none of the product's wire code.
#pragma once

#include <arpa/inet.h>

#include <cstdint>
#include <string>
#include <vector>

namespace pcycle::test {

using Bytes = std::vector<std::uint8_t>;

inline Bytes operator+(Bytes front, const Bytes& back) {
    for (const std::uint8_t byte : back) front.push_back(byte);
    return front;
}

inline Bytes u8(std::size_t value) { return {static_cast<std::uint8_t>(value)}; }
inline Bytes u16(std::size_t value) { return u8(value >> 8) + u8(value); }
inline Bytes u32(std::size_t value) { return u16(value >> 16) + u16(value); }

inline Bytes slice(const Bytes& bytes, std::size_t first, std::size_t count = SIZE_MAX) {
    Bytes part;
    for (std::size_t i = first; i < bytes.size() && part.size() < count; ++i)
        part.push_back(bytes[i]);
    return part;
}

inline std::uint32_t number_at(const Bytes& bytes, std::size_t first, std::size_t count) {
    std::uint32_t value = 0;
    for (std::size_t i = 0; i < count; ++i) value = value << 8 | bytes.at(first + i);
    return value;
}

inline Bytes with(Bytes bytes, std::size_t first, const Bytes& replacement) {
    for (const std::uint8_t byte : replacement) bytes.at(first++) = byte;
    return bytes;
}

/// RFC 1071; 0 for bytes that hold their own checksum.
inline std::uint16_t checksum(Bytes bytes) {
    if (bytes.size() % 2 != 0) bytes.push_back(0);
    std::uint32_t sum = 0;
    for (std::size_t i = 0; i < bytes.size(); i += 2) sum += number_at(bytes, i, 2);
    while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
    return static_cast<std::uint16_t>(~sum);
}

inline Bytes address(const std::string& text) {
    Bytes bytes(text.find(':') == std::string::npos ? 4 : 16);
    inet_pton(bytes.size() == 4 ? AF_INET : AF_INET6, text.c_str(), bytes.data());
    return bytes;
}

/// 02:00:00:00:00:NN.
inline Bytes mac(unsigned last) { return Bytes{2, 0, 0, 0, 0} + u8(last); }
inline const Bytes broadcast(6, 0xff);

inline constexpr unsigned type_ipv4 = 0x0800;
inline constexpr unsigned type_arp = 0x0806;
inline constexpr unsigned type_ipv6 = 0x86dd;
inline constexpr unsigned type_mpls = 0x8847;

struct Entry {
    unsigned label;
    unsigned ttl = 64;
    unsigned traffic_class = 0;
};

/// The last entry is the bottom.
inline Bytes stack(const std::vector<Entry>& entries) {
    Bytes bytes;
    for (const Entry& entry : entries) {
        bytes = bytes + u32(entry.label << 12 | entry.traffic_class << 9 |
                            (&entry == &entries.back() ? 0x100 : 0) | entry.ttl);
    }
    return bytes;
}

inline Bytes udp(unsigned source_port = 5000, unsigned destination_port = 5001,
                 const Bytes& payload = Bytes(18, 0xab)) {
    return u16(source_port) + u16(destination_port) + u16(8 + payload.size()) + u16(0) + payload;
}

/// Of the family that the addresses have.
struct Ip {
    std::string from = "198.18.9.9";
    std::string to = "198.18.2.7";
    unsigned ttl = 64;
    unsigned protocol = 17;
    unsigned service = 0;
    /// IPv4's flags and offset.
    unsigned fragment = 0;
    Bytes payload = udp();

    bool is_ipv6() const { return address(to).size() == 16; }
    Bytes pseudo_header() const {
        return address(from) + address(to) + u16(protocol) + u16(payload.size());
    }
    Bytes bytes() const {
        if (is_ipv6()) {
            return u32(6U << 28 | service << 20) + u16(payload.size()) + u8(protocol) + u8(ttl) +
                   address(from) + address(to) + payload;
        }
        const Bytes header = u8(0x45) + u8(service) + u16(20 + payload.size()) + u16(0x1234) +
                             u16(fragment) + u8(ttl) + u8(protocol) + u16(0) + address(from) +
                             address(to);
        return with(header, 10, u16(checksum(header))) + payload;
    }
    Ip with_ttl(unsigned value) const {
        Ip copy = *this;
        copy.ttl = value;
        return copy;
    }
};

inline Ip ipv6_packet() { return {.from = "2001:db8:9::9", .to = "2001:db8:2::7"}; }

/// An IPv4 packet of this many bytes in all.
inline Ip sized(std::size_t size, bool dont_fragment) {
    Bytes data;
    for (std::size_t i = 0; i < size - 28; ++i) data.push_back(static_cast<std::uint8_t>(i * 7));
    return {.from = "198.18.1.9",
            .fragment = dont_fragment ? 0x4000U : 0,
            .payload = udp(5000, 5001, data)};
}

/// The packet with `message` as its ICMP or ICMPv6 payload, whose checksum is filled in.
inline Ip with_icmp(Ip ip, const Bytes& message) {
    ip.protocol = ip.is_ipv6() ? 58 : 1;
    ip.payload = message;
    ip.payload =
        with(message, 2, u16(checksum(ip.is_ipv6() ? ip.pseudo_header() + message : message)));
    return ip;
}

inline Bytes frame(const Bytes& to, const Bytes& from, const std::vector<Entry>& labels,
                   const Ip& ip) {
    return to + from + u16(labels.empty() ? (ip.is_ipv6() ? type_ipv6 : type_ipv4) : type_mpls) +
           stack(labels) + ip.bytes();
}

/// The frame with an 802.1Q tag. `control` holds the priority and the VLAN.
inline Bytes with_tag(const Bytes& frame, unsigned control) {
    return slice(frame, 0, 12) + u16(0x8100) + u16(control) + slice(frame, 12);
}

inline Bytes arp(const Bytes& to, unsigned operation, const Bytes& sender_mac,
                 const std::string& sender, const std::string& target) {
    return to + sender_mac + u16(type_arp) + u16(1) + u16(type_ipv4) + u8(6) + u8(4) +
           u16(operation) + sender_mac + address(sender) + (operation == 1 ? Bytes(6) : to) +
           address(target);
}

/// RFC 5880 section 4.1.
struct Hello {
    enum State : unsigned { admin_down, down, init, up };
    unsigned state = up;
    unsigned flags = 0;
    unsigned version = 1;
    unsigned multiplier = 3;
    unsigned length = 24;
    unsigned mine = 77;
    unsigned yours = 0;
    unsigned transmit_us = 100;
    unsigned receive_us = 100;
    unsigned echo_us = 0;

    Bytes bytes() const {
        return u8(version << 5) + u8(state << 6 | flags) + u8(multiplier) + u8(length) + u32(mine) +
               u32(yours) + u32(transmit_us) + u32(receive_us) + u32(echo_us);
    }
};

}  // namespace pcycle::test
