// Checks whether a machine is fit to run a router, and says what to do where it is not. It changes
// nothing.
#pragma once

#include <filesystem>

#include "config/router/router_file.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle::doctor {

enum class Status : std::uint8_t { ok, skipped, warning, fault };
inline constexpr auto status_names =
    std::to_array<std::string_view>({"ok", "skipped", "warning", "fault"});

struct Finding {
    std::string_view check;
    Status status;
    std::string detail;
    std::string cure{};
};
using Findings = std::vector<Finding>;

/// Describes how pcycled would be started.
struct PlannedStart {
    std::optional<RouterConfig> router{};
    std::vector<DeviceRequest> devices{};
    std::vector<unsigned> cpus{};
};

/// `ports` are NAME=DEVICE, or with no router file, just devices. Throws InputError.
PlannedStart make_planned_start(std::optional<RouterConfig> router,
                                const std::vector<std::string>& ports, std::vector<unsigned> cpus);

/// Checks hugepages, the IOMMU, the NICs' drivers and the cores, from /sys and /proc under `root`.
Findings examine_machine(const PlannedStart& planned, const std::filesystem::path& root = "/");
/// Checks the MTUs and offloads of the kernel interfaces that the ports use.
Findings examine_interfaces(const PlannedStart& planned);

struct Stalls {
    /// This is the longest time that a polling thread was kept from running.
    Duration longest{};
    /// A neighbour would settle on this echo interval, given such stalls.
    Duration echo_interval{};
};

/// Spins on each CPU for `period`, and returns the worst of each figure over the CPUs.
Stalls measure_stalls(const std::vector<unsigned>& cpus, Duration period);
/// Returns a round BFD interval that, at multiplier 3, survives a stall twice as long.
Duration interval_for(Duration longest_stall);
Finding check_stall(const PlannedStart& planned, Duration longest_stall, Duration period);
Finding check_echoes(Duration echo_interval);

}  // namespace pcycle::doctor
