// Parses the name that the user gives for a device. Any thread may call it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace pcycle {

struct DeviceName {
    enum class Kind : std::uint8_t { pci, af_packet, af_xdp, tap, virtual_device };

    Kind kind{};
    /// This is the whole name, as the user wrote it.
    std::string text;
    /// This is the interface's name, the PCI address in full, or the virtual device's name.
    std::string identifier;
    /// These arguments for DPDK follow the identifier. They include the leading comma.
    std::string arguments;

    bool operator==(const DeviceName&) const = default;
    /// Returns whether the two would take the same NIC, interface or DPDK name.
    bool clashes_with(const DeviceName& other) const { return identifier == other.identifier; }
};

/// Throws InputError if the text is none of the known forms.
DeviceName parse_device_name(std::string_view text);

}  // namespace pcycle
