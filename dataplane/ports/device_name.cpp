#include "dataplane/ports/device_name.hpp"

#include <fmt/core.h>
#include <net/if.h>
#include <rte_pci.h>

#include <array>

#include "config/values/error.hpp"

namespace pcycle {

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
    if (rte_pci_addr address{}; rte_pci_addr_parse(name.identifier.c_str(), &address) == 0) {
        name.kind = Kind::pci;
        name.identifier = fmt::format("{:04x}:{:02x}:{:02x}.{:x}", address.domain, address.bus,
                                      address.devid, address.function);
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
