// A device as the user names it on the command line. Any thread.
#pragma once

#include <string>
#include <string_view>

namespace pcycle {

struct DeviceName {
    enum class Kind : std::uint8_t { pci, af_packet, af_xdp, tap, virtual_device };

    Kind kind{};
    /// As the user wrote it.
    std::string text;
    /// The interface, the PCI address in full, or the virtual device's name.
    std::string identifier;
    /// What follows the identifier for DPDK, with its comma.
    std::string arguments;

    bool operator==(const DeviceName&) const = default;
    /// Whether the two would take the same NIC, interface or DPDK name.
    bool clashes_with(const DeviceName& other) const { return identifier == other.identifier; }
};

/// Throws InputError.
DeviceName parse_device_name(std::string_view text);

}  // namespace pcycle
