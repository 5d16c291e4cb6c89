#include "config/values/device_name.hpp"

#include <fmt/core.h>
#include <net/if.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Returns the full form of a PCI address, which is written [DOMAIN:]BUS:DEVICE.FUNCTION in
/// hexadecimal.
std::optional<std::string> full_pci_address(std::string_view text) {
    const std::string whole = (std::ranges::count(text, ':') == 1 ? "0:" : "") + std::string(text);
    constexpr std::string_view separators = "::.";
    std::array<std::uint32_t, 4> fields{};
    const char* at = whole.data();
    const char* const end = at + whole.size();
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (i != 0 && (at == end || *at++ != separators[i - 1])) return std::nullopt;
        const auto [next, error] = std::from_chars(at, end, fields[i], 16);
        if (error != std::errc() || (i != 0 && fields[i] > UINT8_MAX)) return std::nullopt;
        at = next;
    }
    if (at != end) return std::nullopt;
    return fmt::format("{:04x}:{:02x}:{:02x}.{:x}", fields[0], fields[1], fields[2], fields[3]);
}

}  // namespace

DeviceName parse_device_name(std::string_view text) {
    using Kind = DeviceName::Kind;
    constexpr std::array<std::pair<std::string_view, Kind>, 3> prefixes{
        {{"af_packet:", Kind::af_packet}, {"af_xdp:", Kind::af_xdp}, {"tap:", Kind::tap}}};
    for (const auto& [prefix, kind] : prefixes) {
        if (!text.starts_with(prefix)) continue;
        const std::string_view interface = text.substr(prefix.size());
        // DPDK would read these characters as further arguments.
        if (interface.empty() || interface.size() >= IFNAMSIZ ||
            printable(interface) != interface ||
            interface.find_first_of(",=[]/% ") != std::string_view::npos) {
            throw InputError(fmt::format(
                "{} is no interface name: use 1 to 15 characters, and none of ,=[]/% or space",
                quote(interface)));
        }
        return {kind, std::string(text), std::string(interface), ""};
    }

    const std::size_t comma = std::min(text.find(','), text.size());
    DeviceName name{Kind::virtual_device, std::string(text), std::string(text.substr(0, comma)),
                    std::string(text.substr(comma))};
    if (const std::optional<std::string> address = full_pci_address(name.identifier)) {
        name.kind = Kind::pci;
        name.identifier = *address;
    } else if (!text.starts_with("net_") && !text.starts_with("eth_") &&
               !text.starts_with("virtio_user")) {
        throw InputError(fmt::format(
            "{} is no device: write a PCI address, af_packet:IF, af_xdp:IF, tap:IF, or a DPDK "
            "virtual device such as net_memif0,role=server",
            quote(text)));
    }
    return name;
}

}  // namespace pcycle
