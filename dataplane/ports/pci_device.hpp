// What Linux knows of a PCI device. Reading it touches no hardware. Any thread but a worker.
#pragma once

#include <filesystem>
#include <optional>

namespace pcycle {

struct PciDevice {
    static constexpr std::string_view folder = "sys/bus/pci/devices";

    /// Nothing if there is no such device. `root` is where /sys is found.
    static std::optional<PciDevice> find(const std::string& address,
                                         const std::filesystem::path& root = "/") {
        const std::filesystem::path path = root / folder / address;
        std::error_code error;
        if (!std::filesystem::exists(path, error)) return std::nullopt;
        const std::string driver = std::filesystem::read_symlink(path / "driver", error).filename();
        return PciDevice{address, driver.empty() ? "no driver" : driver};
    }

    /// NVIDIA's NICs stay with their kernel driver.
    bool is_bound_for_dpdk() const {
        return driver == "vfio-pci" || driver == "uio_pci_generic" || driver == "igb_uio" ||
               driver.starts_with("mlx");
    }
    std::string binding_command() const { return "dpdk-devbind.py --bind=vfio-pci " + address; }

    std::string address;
    std::string driver;
};

}  // namespace pcycle
