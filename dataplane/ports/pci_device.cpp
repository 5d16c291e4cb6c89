#include "dataplane/ports/pci_device.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <rte_version.h>

#include <fstream>
#include <vector>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Returns the names of the DPDK drivers that may run a NIC of this vendor and model.
std::vector<std::string_view> drivers_for(unsigned long vendor, unsigned long model) {
    switch (vendor) {
        case 0x8086:
            if (model == 0x1889 || model == 0x154c || model == 0x1571 || model == 0x37cd)
                return {"iavf"};
            return {"ice", "i40e", "ixgbe", "e1000", "igc"};
        case 0x15b3:
            return {"mlx5"};
        case 0x1d0f:
            return {"ena"};
        case 0x1af4:
            return {"virtio"};
        case 0x14e4:
            return {"bnxt"};
        case 0x15ad:
            return {"vmxnet3"};
        default:
            return {};
    }
}

}  // namespace

std::optional<PciDevice> PciDevice::find(const std::string& address,
                                         const std::filesystem::path& root) {
    const std::filesystem::path path = root / folder / address;
    std::error_code error;
    if (!std::filesystem::exists(path, error)) return std::nullopt;
    const std::string driver = std::filesystem::read_symlink(path / "driver", error).filename();
    return PciDevice{address, driver.empty() ? "no driver" : driver};
}

std::string PciDevice::missing_packages(const std::filesystem::path& root) const {
    const auto read_id = [&](const char* file) {
        unsigned long id = 0;
        std::ifstream(root / folder / address / file) >> std::hex >> id;
        return id;
    };
    // Debian numbers the packages by DPDK's ABI, which is named after the year that follows its
    // release.
    constexpr int abi = RTE_VER_YEAR + (RTE_VER_MONTH == 11 ? 1 : 0);
    const std::filesystem::path drivers =
        root / std::filesystem::path(RTE_EAL_PMD_PATH).relative_path();
    std::vector<std::string> packages;
    for (const std::string_view name : drivers_for(read_id("vendor"), read_id("device"))) {
        std::error_code ignored;
        if (!std::filesystem::exists(drivers / fmt::format("librte_net_{}.so.{}", name, abi),
                                     ignored))
            packages.push_back(fmt::format("librte-net-{}{}{}", name,
                                           std::isdigit(name.back()) != 0 ? "-" : "", abi));
    }
    return fmt::format("{}", fmt::join(packages, " "));
}

PciDevice require_bound_for_dpdk(const std::string& address) {
    const std::optional<PciDevice> device = PciDevice::find(address);
    if (!device)
        throw InputError("there is no such PCI device: dpdk-devbind.py --status lists them");
    if (!device->is_bound_for_dpdk())
        throw InputError(
            fmt::format("it is bound to {}: run {}", device->driver, device->binding_command()));
    return *device;
}

}  // namespace pcycle
