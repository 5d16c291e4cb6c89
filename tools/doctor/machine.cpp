// Checks the machine by reading /sys and /proc.
#include <fmt/format.h>

#include <fstream>
#include <set>

#include "config/values/error.hpp"
#include "dataplane/ports/cpus.hpp"
#include "dataplane/ports/eal.hpp"
#include "dataplane/ports/pci_device.hpp"
#include "tools/doctor/doctor.hpp"

namespace pcycle::doctor {
namespace {

class MachineExaminer {
public:
    MachineExaminer(const PlannedStart& planned, std::filesystem::path root)
        : planned_(planned), root_(std::move(root)) {
        for (const DeviceRequest& device : planned.devices) {
            if (device.name.kind == DeviceName::Kind::pci) nics_.insert(device.name.identifier);
        }
    }

    Findings run() {
        check_hugepages();
        check_iommu();
        if (nics_.empty()) list_nics();
        for (const std::string& address : nics_) check_binding(address);
        if (planned_.cpus.empty()) list_isolated();
        for (const unsigned cpu : planned_.cpus) check_core(cpu);
        return std::move(findings_);
    }

private:
    /// Returns the file's first line, or an empty string if there is no such file.
    std::string read(const std::filesystem::path& path) const {
        std::string line;
        std::getline(std::ifstream(root_ / path), line);
        return line;
    }

    std::set<std::string> names_in(const std::filesystem::path& path) const {
        std::set<std::string> names;
        std::error_code error;
        for (const auto& entry : std::filesystem::directory_iterator(root_ / path, error))
            names.insert(entry.path().filename());
        return names;
    }

    std::vector<unsigned> cpus_in(const std::string& file) const {
        const std::string text = read("sys/devices/system/" + file);
        return text.empty() || text == "(null)" ? std::vector<unsigned>() : parse_any_cpus(text);
    }

    /// Reports the lack of something that only PCI NICs need. It is a fault if a PCI NIC is named,
    /// a warning if no port is, and fine if only other ports are.
    void lacks_for_pci(std::string_view check, const std::string& detail, const std::string& cure) {
        if (!nics_.empty()) return findings_.push_back({check, Status::fault, detail, cure});
        if (planned_.devices.empty())
            return findings_.push_back(
                {check, Status::warning, detail + ", which matters only for PCI NICs", cure});
        findings_.push_back({check, Status::ok, detail + ", and these ports need none"});
    }

    std::uint64_t free_megabytes_in(const std::filesystem::path& folder) const {
        std::uint64_t kilobytes = 0;
        for (const std::string& name : names_in(folder)) {
            const std::string pages = read(folder / name / "free_hugepages");
            kilobytes += std::strtoull(name.c_str() + name.find('-') + 1, nullptr, 10) *
                         std::strtoull(pages.c_str(), nullptr, 10);
        }
        return kilobytes / 1024;
    }

    std::string node_of(const std::string& address) const {
        const std::string node =
            read(std::filesystem::path(PciDevice::folder) / address / "numa_node");
        return node.empty() || node == "-1" ? "0" : node;
    }

    /// Each NUMA node with a NIC has a pool of its own, and the rest may lie on any node.
    void check_hugepages() {
        const ReceivePools pools(planned_.devices);
        std::set<std::string> nodes;
        for (const std::string& address : nics_) nodes.insert(node_of(address));
        const auto cure = [](std::uint64_t megabytes, const std::string& flag) {
            return fmt::format("run dpdk-hugepages.py{} --pagesize 2M --setup {}G", flag,
                               megabytes / 1024 + 1);
        };
        const std::uint64_t needed =
            pools.megabytes_beside_pools() +
            pools.megabytes_of_pool() * std::max<std::size_t>(1, nodes.size());
        const std::uint64_t free = free_megabytes_in("sys/kernel/mm/hugepages");
        const std::string detail =
            fmt::format("{} MB are free", free) +
            (nics_.empty() ? "" : fmt::format(", and these ports need {}", needed));
        if (free < needed) return lacks_for_pci("hugepages", detail, cure(needed, ""));

        const std::size_t before = findings_.size();
        for (const std::string& node : nodes) {
            const std::string folder = "sys/devices/system/node/node" + node + "/hugepages";
            if (const std::uint64_t there = free_megabytes_in(folder);
                !names_in(folder).empty() && there < pools.megabytes_of_pool()) {
                findings_.push_back(
                    {"hugepages", Status::fault,
                     fmt::format("{} MB are free on NUMA node {}, and its NICs need {}", there,
                                 node, pools.megabytes_of_pool()),
                     cure(pools.megabytes(), " --node " + node)});
            }
        }
        if (findings_.size() == before) findings_.push_back({"hugepages", Status::ok, detail});
    }

    void check_iommu() {
        const std::size_t groups = names_in("sys/kernel/iommu_groups").size();
        if (groups != 0)
            return findings_.push_back(
                {"iommu", Status::ok, "it is on, with " + counted(groups, "group")});
        const std::string cure =
            "turn on VT-d or AMD-Vi in the firmware, and boot with intel_iommu=on iommu=pt; a "
            "virtual machine without one can bind its NICs to uio_pci_generic";
        const auto does_without = [&](const std::string& address) {
            const std::optional<PciDevice> device = PciDevice::find(address, root_);
            return device && device->is_bound_for_dpdk() &&
                   (device->driver != "vfio-pci" ||
                    read("sys/module/vfio/parameters/enable_unsafe_noiommu_mode") == "Y");
        };
        if (!nics_.empty() && std::ranges::all_of(nics_, does_without))
            return findings_.push_back({"iommu", Status::warning,
                                        "there is no IOMMU, so a NIC can write to all memory",
                                        cure});
        lacks_for_pci("iommu", "there is no IOMMU", cure);
    }

    void list_nics() {
        std::vector<std::string> found;
        for (const std::string& address : names_in(PciDevice::folder)) {
            const std::optional<PciDevice> device = PciDevice::find(address, root_);
            if (device && read(std::filesystem::path(PciDevice::folder) / address / "class")
                              .starts_with("0x02"))
                found.push_back(address + " with " + device->driver);
        }
        findings_.push_back({"binding", Status::skipped,
                             fmt::format("no --port names a PCI NIC; the machine has {}{}",
                                         found.empty() ? "none" : "", fmt::join(found, ", "))});
    }

    void check_binding(const std::string& address) {
        const std::optional<PciDevice> device = PciDevice::find(address, root_);
        if (!device)
            return findings_.push_back({"binding", Status::fault,
                                        "there is no PCI device " + address,
                                        "choose one from dpdk-devbind.py --status"});
        const std::string detail = address + " is bound to " + device->driver;
        if (!device->is_bound_for_dpdk())
            return findings_.push_back({"binding", Status::fault, detail,
                                        "run modprobe vfio-pci, and " + device->binding_command()});
        findings_.push_back({"binding", Status::ok, detail});
        if (const std::string packages = device->missing_packages(root_); !packages.empty()) {
            findings_.push_back({"driver", Status::warning,
                                 "DPDK's driver for " + address + " may be missing",
                                 "run apt install " + packages});
        }

        const std::string node =
            read(std::filesystem::path(PciDevice::folder) / address / "numa_node");
        const std::vector<unsigned> near = cpus_in("node/node" + node + "/cpulist");
        for (const unsigned cpu : planned_.cpus) {
            if (!near.empty() && std::ranges::count(near, cpu) == 0)
                findings_.push_back(
                    {"cores", Status::warning,
                     fmt::format("CPU {} is not on the NUMA node of {}", cpu, address),
                     fmt::format("choose among {}", fmt::join(near, ","))});
        }
    }

    static std::string isolation_cure(const std::string& list) {
        return fmt::format("boot with isolcpus={0} nohz_full={0} rcu_nocbs={0}", list);
    }

    void list_isolated() {
        const std::string isolated = read("sys/devices/system/cpu/isolated");
        if (isolated.empty())
            return findings_.push_back({"cores", Status::warning, "no CPU is isolated",
                                        isolation_cure("N") + ", and give --cores N"});
        findings_.push_back({"cores", Status::warning, "without --cores, the worker shares a CPU",
                             "give --cores from the isolated " + isolated});
    }

    void check_core(unsigned cpu) {
        const std::size_t before = findings_.size();
        const auto has = [&](const std::string& file, unsigned which) {
            return std::ranges::count(cpus_in(file), which) != 0;
        };
        const auto warn = [&](std::string_view trouble, const std::string& cure) {
            findings_.push_back(
                {"cores", Status::warning, fmt::format("CPU {} {}", cpu, trouble), cure});
        };
        if (!has("cpu/isolated", cpu) || !has("cpu/nohz_full", cpu))
            warn(has("cpu/isolated", cpu) ? "still takes timer ticks" : "is not isolated",
                 isolation_cure(fmt::format("{}", fmt::join(planned_.cpus, ","))));
        for (const unsigned sibling :
             cpus_in(fmt::format("cpu/cpu{}/topology/thread_siblings_list", cpu))) {
            if (sibling != cpu && !has("cpu/isolated", sibling))
                warn(fmt::format("shares its core with CPU {}", sibling),
                     fmt::format("isolate CPU {} too, and leave it idle", sibling));
        }
        if (findings_.size() == before)
            findings_.push_back({"cores", Status::ok, fmt::format("CPU {} is isolated", cpu)});
    }

    const PlannedStart& planned_;
    std::filesystem::path root_;
    std::set<std::string> nics_;
    Findings findings_;
};

}  // namespace

Findings examine_machine(const PlannedStart& planned, const std::filesystem::path& root) {
    return MachineExaminer(planned, root).run();
}

}  // namespace pcycle::doctor
