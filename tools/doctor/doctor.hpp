// Whether a machine is fit to run a router, and what to do where it is not. It changes nothing.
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

/// What pcycled would be started with.
struct PlannedStart {
    std::optional<RouterConfig> router{};
    std::vector<DeviceRequest> devices{};
    std::vector<unsigned> cpus{};
};

/// `ports` are NAME=DEVICE, or with no router file, just devices. Throws InputError.
PlannedStart make_intent(std::optional<RouterConfig> router, const std::vector<std::string>& ports,
                         std::vector<unsigned> cpus);

/// Hugepages, the IOMMU, NICs' binding and cores, from /sys and /proc beneath `root`.
Findings examine_machine(const PlannedStart& planned, const std::filesystem::path& root = "/");
/// MTUs and offloads.
Findings examine_interfaces(const PlannedStart& planned);

struct Stalls {
    /// The longest time that a polling thread was kept from running.
    Duration longest{};
    /// The echo interval that a neighbour would settle on beside such stalls.
    Duration echo_interval{};
};

/// The worst of each, over the CPUs.
Stalls measure_stalls(const std::vector<unsigned>& cpus, Duration period);
/// A round interval that, at multiplier 3, survives twice that stall.
Duration interval_for(Duration longest_stall);
Finding judge_stall(const PlannedStart& planned, Duration longest_stall, Duration period);
Finding judge_echoes(Duration echo_interval);

}  // namespace pcycle::doctor
