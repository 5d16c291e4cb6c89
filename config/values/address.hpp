// Defines Ethernet and IP addresses as values, with their text forms. Any thread may use them.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

namespace pcycle {

struct MacAddress {
    std::array<std::uint8_t, 6> bytes{};

    static constexpr MacAddress broadcast() { return {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}}; }
    /// Makes a locally administered address from a number.
    static MacAddress local(std::uint32_t serial);

    bool is_group() const { return (bytes[0] & 1) != 0; }
    bool is_station() const { return !is_group() && *this != MacAddress{}; }
    bool operator==(const MacAddress& other) const {
        return std::memcmp(bytes.data(), other.bytes.data(), bytes.size()) == 0;
    }
};

enum class Family : std::uint8_t { ipv4, ipv6 };

struct IpAddress {
    Family family = Family::ipv4;
    /// The bytes are in network order. IPv4 uses the first four and leaves the rest zero.
    std::array<std::uint8_t, 16> bytes{};

    static IpAddress from_bytes(Family family, const std::uint8_t* first) {
        IpAddress address{family};
        std::memcpy(address.bytes.data(), first, address.size());
        return address;
    }
    static IpAddress ipv4(std::uint32_t value);

    std::size_t size() const { return family == Family::ipv4 ? 4 : 16; }
    std::uint8_t bits() const { return static_cast<std::uint8_t>(size() * 8); }
    std::span<const std::uint8_t> octets() const { return {bytes.data(), size()}; }
    /// Returns false for the unspecified, loopback, multicast and broadcast addresses.
    bool is_unicast() const;
    bool is_multicast() const {
        return family == Family::ipv4 ? bytes[0] >> 4 == 0xe : bytes[0] == 0xff;
    }
    /// Returns whether the address lies in 169.254.0.0/16 (RFC 3927) or fe80::/10, and so means
    /// nothing beyond its link.
    bool is_link_local() const {
        return family == Family::ipv4 ? bytes[0] == 169 && bytes[1] == 254
                                      : bytes[0] == 0xfe && (bytes[1] & 0xc0) == 0x80;
    }
    auto operator<=>(const IpAddress&) const = default;
};

/// An address with a prefix length stands for a network, or for an interface's address on one.
struct Prefix {
    IpAddress address;
    std::uint8_t length = 0;

    static Prefix host(IpAddress address) { return {address, address.bits()}; }

    /// Returns the prefix with its host bits clear.
    Prefix network() const;
    /// Returns the address with all host bits set.
    IpAddress last() const;
    /// Returns whether the first and last addresses are reserved for the network and for broadcast.
    /// They are in IPv4, except in a /31 (RFC 3021) or a /32.
    bool has_broadcast() const { return address.family == Family::ipv4 && length < 31; }
    bool contains(IpAddress other) const;
    /// Returns whether the prefix lies in IPv6's link-local network, which exists separately on
    /// each link.
    bool is_on_every_link() const {
        return address.family == Family::ipv6 && address.is_link_local() && length >= 10;
    }
    bool overlaps(Prefix other) const { return contains(other.address) || other.contains(address); }
    auto operator<=>(const Prefix&) const = default;
};

/// These throw InputError.
MacAddress parse_mac(std::string_view text);
IpAddress parse_address(std::string_view text);
IpAddress parse_unicast_address(std::string_view text);
/// Reads a network prefix, whose host bits must be clear.
Prefix parse_network(std::string_view text);
/// Reads an interface's own address, with the prefix length of its network.
Prefix parse_interface_address(std::string_view text);

std::string to_string(MacAddress mac);
std::string to_string(IpAddress address);
std::string to_string(Prefix prefix);

}  // namespace pcycle
