// Reads what Linux knows of a PCI device, without touching the hardware. Any thread but a worker
// may call it.
#pragma once

#include <filesystem>
#include <optional>

namespace pcycle {

struct PciDevice {
    static constexpr std::string_view folder = "sys/bus/pci/devices";

    /// Returns nothing if there is no such device. `root` is where /sys is found.
    static std::optional<PciDevice> find(const std::string& address,
                                         const std::filesystem::path& root = "/");

    /// NVIDIA's NICs stay with their kernel driver.
    bool is_bound_for_dpdk() const {
        return driver == "vfio-pci" || uses_uio() || driver.starts_with("mlx");
    }
    bool uses_uio() const { return driver == "uio_pci_generic" || driver == "igb_uio"; }
    /// Returns the Debian packages of those DPDK drivers that might be this NIC's and are not
    /// installed.
    std::string missing_packages(const std::filesystem::path& root = "/") const;
    std::string binding_command() const { return "dpdk-devbind.py --bind=vfio-pci " + address; }
    bool operator==(const PciDevice&) const = default;

    std::string address;
    std::string driver;
};

/// Throws InputError, with the cure, for a device that DPDK could not take.
PciDevice require_bound_for_dpdk(const std::string& address);

}  // namespace pcycle
