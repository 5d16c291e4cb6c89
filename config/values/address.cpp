#include "config/values/address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Returns the bits of one byte of an address that a prefix of this length covers.
std::uint8_t mask_of(std::size_t byte, int length) {
    const int covered = std::clamp(length - static_cast<int>(byte) * 8, 0, 8);
    return static_cast<std::uint8_t>(0xff00 >> covered);
}

int socket_family(Family family) { return family == Family::ipv4 ? AF_INET : AF_INET6; }

std::optional<IpAddress> read_address(std::string_view text) {
    if (text.find('\0') != std::string_view::npos) return std::nullopt;
    IpAddress address{text.find(':') == std::string_view::npos ? Family::ipv4 : Family::ipv6};
    const std::string terminated(text);
    if (inet_pton(socket_family(address.family), terminated.c_str(), address.bytes.data()) != 1) {
        return std::nullopt;
    }
    return address;
}

template <typename Integer>
bool read_whole(std::string_view text, Integer& value, int base) {
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
    return error == std::errc{} && end == text.end();
}

Prefix parse_prefix(std::string_view text, std::string_view example) {
    const std::size_t slash = text.find('/');
    const std::optional<IpAddress> address = read_address(text.substr(0, slash));
    std::uint8_t length = 0;
    if (!address || slash == std::string_view::npos ||
        !read_whole(text.substr(slash + 1), length, 10) || length > address->bits()) {
        throw InputError(fmt::format("{} is not an address with a prefix length: write it as {}",
                                     quote(text), example));
    }
    return {*address, length};
}

void require_unicast(IpAddress address, std::string_view text) {
    if (!address.is_unicast()) {
        throw InputError(
            fmt::format("{} cannot be a router's address: use a unicast address", quote(text)));
    }
}

}  // namespace

MacAddress MacAddress::local(std::uint32_t serial) {
    MacAddress mac{{0x02}};
    const std::uint32_t big_endian = htonl(serial);
    std::memcpy(&mac.bytes[2], &big_endian, sizeof big_endian);
    return mac;
}

IpAddress IpAddress::ipv4(std::uint32_t value) {
    IpAddress address;
    const std::uint32_t big_endian = htonl(value);
    std::memcpy(address.bytes.data(), &big_endian, sizeof big_endian);
    return address;
}

bool IpAddress::is_unicast() const {
    if (family == Family::ipv4) return bytes[0] != 0 && bytes[0] != 127 && bytes[0] < 224;
    const Prefix unspecified_and_loopback{{Family::ipv6}, 127};
    return bytes[0] != 0xff && !unspecified_and_loopback.contains(*this);
}

Prefix Prefix::network() const {
    Prefix result = *this;
    for (std::size_t i = 0; i < address.size(); ++i) result.address.bytes[i] &= mask_of(i, length);
    return result;
}

IpAddress Prefix::last() const {
    IpAddress result = address;
    for (std::size_t i = 0; i < address.size(); ++i) {
        result.bytes[i] |= static_cast<std::uint8_t>(~mask_of(i, length));
    }
    return result;
}

bool Prefix::contains(IpAddress other) const {
    return other.family == address.family && Prefix{other, length}.network() == network();
}

MacAddress parse_mac(std::string_view text) {
    MacAddress mac;
    bool good = text.size() == 17;
    for (std::size_t i = 0; good && i < mac.bytes.size(); ++i) {
        good = read_whole(text.substr(i * 3, 2), mac.bytes[i], 16) &&
               (i == 0 || text[i * 3 - 1] == ':' || text[i * 3 - 1] == '-');
    }
    if (!good || !mac.is_station()) {
        throw InputError(fmt::format(
            "{} is not a unicast MAC address: write it as 02:00:00:00:00:01", quote(text)));
    }
    return mac;
}

IpAddress parse_address(std::string_view text) {
    if (const std::optional<IpAddress> address = read_address(text)) return *address;
    throw InputError(fmt::format(
        "{} is not an IP address: write it as 198.19.0.1 or 2001:db8::1, with no prefix length",
        quote(text)));
}

IpAddress parse_unicast_address(std::string_view text) {
    const IpAddress address = parse_address(text);
    require_unicast(address, text);
    return address;
}

Prefix parse_network(std::string_view text) {
    const Prefix prefix = parse_prefix(text, "198.18.2.0/24 or 2001:db8:2::/64");
    if (prefix != prefix.network()) {
        throw InputError(fmt::format("{} has host bits set: write {}", quote(text),
                                     to_string(prefix.network())));
    }
    return prefix;
}

Prefix parse_interface_address(std::string_view text) {
    const Prefix prefix = parse_prefix(text, "198.18.1.1/24 or 2001:db8:1::1/64");
    require_unicast(prefix.address, text);
    if (prefix.has_broadcast() && (prefix == prefix.network() || prefix.address == prefix.last())) {
        throw InputError(fmt::format(
            "{} is a network or broadcast address: give the router's own address on that network",
            quote(text)));
    }
    return prefix;
}

std::string to_string(MacAddress mac) { return fmt::format("{:02x}", fmt::join(mac.bytes, ":")); }

std::string to_string(IpAddress address) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    return inet_ntop(socket_family(address.family), address.bytes.data(), text.data(), text.size());
}

std::string to_string(Prefix prefix) {
    return fmt::format("{}/{}", to_string(prefix.address), prefix.length);
}

}  // namespace pcycle
