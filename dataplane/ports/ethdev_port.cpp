#include "dataplane/ports/ethdev_port.hpp"

#include <fmt/core.h>
#include <rte_ethdev.h>

#include <thread>

#include "config/values/error.hpp"
#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

constexpr std::array port_events{RTE_ETH_EVENT_INTR_RESET, RTE_ETH_EVENT_INTR_RMV};

/// The name of a PCI device's port may be its address with a suffix, so the ports are also searched
/// by their device's name.
std::optional<std::uint16_t> find_port(const DeviceName& name) {
    std::uint16_t id = 0;
    if (rte_eth_dev_get_port_by_name(name.identifier.c_str(), &id) == 0) return id;
    for (id = rte_eth_find_next(0); id < RTE_MAX_ETHPORTS; id = rte_eth_find_next(id + 1)) {
        rte_eth_dev_info info{};
        if (rte_eth_dev_info_get(id, &info) == 0 && name.identifier == rte_dev_name(info.device))
            return id;
    }
    return std::nullopt;
}

std::string why_not_probed(const DeviceName& name) {
    if (rte_eth_dev_count_total() >= RTE_MAX_ETHPORTS)
        return fmt::format("this build of DPDK opens {} devices at most: use VLANs",
                           RTE_MAX_ETHPORTS);
    const std::optional<PciDevice> pci = PciDevice::find(name.identifier);
    if (const std::string packages = pci ? pci->missing_packages() : ""; !packages.empty())
        return "no DPDK driver took it, and its own may be missing: run apt install " + packages;
    return "no DPDK driver took it: check its name and arguments, and DPDK's messages above";
}

int note_port_event(std::uint16_t /*id*/, rte_eth_event_type event, void* owner, void* /*result*/) {
    auto& port = *static_cast<EthdevPort*>(owner);
    (event == RTE_ETH_EVENT_INTR_RESET ? port.needs_reset : port.is_removed) = true;
    return 0;
}

/// vfio asks for a device back when it is unplugged or unbound, and the kernel waits until it gets
/// it.
void note_device_event(const char* /*name*/, rte_dev_event_type event, void* owner) {
    if (event == RTE_DEV_EVENT_REMOVE) static_cast<EthdevPort*>(owner)->is_removed = true;
}

}  // namespace

void require_of_driver(int result, std::string_view step) {
    if (result < 0)
        throw InputError(fmt::format("the driver could not {}: {}", step, system_message(-result)));
}

EthdevPort::EthdevPort(const DeviceName& name, bool needs_probe) : identifier_(name.identifier) {
    if (needs_probe) rte_dev_probe((name.identifier + name.arguments).c_str());
    const std::optional<std::uint16_t> found = find_port(name);
    if (!found) throw InputError(why_not_probed(name));
    id_ = *found;
    for (const rte_eth_event_type event : port_events)
        rte_eth_dev_callback_register(id_, event, note_port_event, this);
    rte_dev_event_callback_register(identifier_.c_str(), note_device_event, this);
}

EthdevPort::~EthdevPort() {
    // A callback that is running cannot be taken away.
    for (const rte_eth_event_type event : port_events) {
        while (rte_eth_dev_callback_unregister(id_, event, note_port_event, this) == -EAGAIN)
            std::this_thread::yield();
    }
    while (rte_dev_event_callback_unregister(identifier_.c_str(), note_device_event, this) ==
           -EAGAIN)
        std::this_thread::yield();

    rte_eth_dev_info info{};
    const bool is_known = rte_eth_dev_info_get(id_, &info) == 0;
    rte_eth_dev_stop(id_);
    rte_eth_dev_close(id_);
    if (is_known) rte_dev_remove(info.device);
}

}  // namespace pcycle
