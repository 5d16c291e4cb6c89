#include "dataplane/ports/eal.hpp"

#include <fmt/format.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <rte_lcore.h>
#include <rte_log.h>
#include <rte_trace.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>

#include "config/values/error.hpp"
#include "dataplane/ports/cpus.hpp"

namespace pcycle {
namespace {

thread_local bool are_errors_expected = false;

ssize_t forward_log(void* /*cookie*/, const char* text, std::size_t size) {
    std::string_view line(text, size);
    while (line.ends_with('\n')) line.remove_suffix(1);
    const bool is_error = rte_log_cur_msg_loglevel() <= static_cast<int>(RTE_LOG_ERR);
    spdlog::log(is_error && !are_errors_expected ? spdlog::level::warn : spdlog::level::debug,
                "DPDK: {}", printable(line));
    return static_cast<ssize_t>(size);
}

std::string main_thread_cpus() {
    std::vector<unsigned> cpus = allowed_cpus();
    std::erase_if(cpus, [&](unsigned cpu) { return cpu >= RTE_MAX_LCORE && cpu != cpus.front(); });
    return fmt::format("--lcores=0@({})", fmt::join(cpus, ","));
}

/// Like the PCI bus, the auxiliary bus and VMBus take every device that they find, unless they are
/// given a list.
void allow_nothing_on_other_buses(std::vector<std::string>& arguments) {
    const auto has_driver = [](std::string_view bus) {
        std::error_code ignored;
        return std::ranges::any_of(std::filesystem::directory_iterator(RTE_EAL_PMD_PATH, ignored),
                                   [&](const auto& file) {
                                       return file.path().filename().string().starts_with(
                                           fmt::format("librte_bus_{}.", bus));
                                   });
    };
    if (has_driver("auxiliary")) arguments.emplace_back("--allow=auxiliary:");
    if (has_driver("vmbus"))
        arguments.emplace_back("--allow=vmbus:00000000-0000-0000-0000-000000000000");
}

std::vector<std::string> arguments_for(const EalOptions& options) {
    std::vector<std::string> arguments{"pcycle",
                                       options.has_telemetry ? "--telemetry" : "--no-telemetry",
                                       "--log-level=warning", main_thread_cpus()};
    bool has_pci = false;
    for (const DeviceName& device : options.devices) {
        if (device.kind != DeviceName::Kind::pci) continue;
        arguments.push_back("--allow=" + device.identifier + device.arguments);
        has_pci = true;
    }
    if (!has_pci) arguments.emplace_back("--no-pci");
    if (has_pci) {
        arguments.emplace_back("--in-memory");
    } else if (std::ranges::count(options.flags, "--in-memory") == 0) {
        arguments.insert(arguments.end(),
                         {"--no-huge", "--no-shconf", fmt::format("-m{}", options.megabytes)});
    }
    allow_nothing_on_other_buses(arguments);
    arguments.insert(arguments.end(), options.flags.begin(), options.flags.end());
    return arguments;
}

}  // namespace

Eal::Eal(const EalOptions& options) {
    // DPDK puts its own threads on those of the caller's CPUs that belong to no lcore, which would
    // be just the workers' CPUs. If no such CPU is left, its threads stay with the main thread.
    keep_off(options.worker_cpus);
    arguments_ = arguments_for(options);
    static FILE* const log = fopencookie(nullptr, "w", {nullptr, forward_log, nullptr, nullptr});
    rte_openlog_stream(log);
    spdlog::debug("starting DPDK: {}", printable(fmt::format("{}", fmt::join(arguments_, " "))));
    std::vector<char*> pointers;
    for (std::string& argument : arguments_) pointers.push_back(argument.data());
    pointers.push_back(nullptr);
    if (rte_eal_init(static_cast<int>(arguments_.size()), pointers.data()) < 0) {
        const bool needs_hugepages = std::ranges::count(arguments_, "--no-huge") == 0;
        throw InputError(fmt::format(
            "DPDK did not start: {}{}", rte_strerror(rte_errno),
            needs_hugepages ? " (PCI ports need hugepages: dpdk-hugepages.py --setup 1G)" : ""));
    }
    // A worker that touches the registers of a NIC that has been unplugged would get SIGBUS.
    if (std::ranges::count(options.devices, DeviceName::Kind::pci, &DeviceName::kind) != 0)
        rte_dev_hotplug_handle_enable();
}

// rte_eal_cleanup() would unmap DPDK's heap under its interrupt thread, which cannot be stopped and
// still reads what closed devices left there, such as a memif listener. The memory has no files, so
// it goes with the process. The thread is only kept from the log, which ends before it does.
Eal::~Eal() {
    // This closes the devices that were probed, but that no port took.
    for (std::uint16_t id = rte_eth_find_next(0); id < RTE_MAX_ETHPORTS;
         id = rte_eth_find_next(id + 1))
        rte_eth_dev_close(id);
    rte_trace_save();
    rte_log_set_global_level(RTE_LOG_EMERG);
}

void expect_dpdk_errors() { are_errors_expected = true; }

WorkerThreadScope::WorkerThreadScope(std::optional<unsigned> cpu) {
    if (cpu) pin_to(*cpu);
    pthread_setname_np(pthread_self(), "pcycle-worker");
    rte_thread_register();
}

WorkerThreadScope::~WorkerThreadScope() { rte_thread_unregister(); }

}  // namespace pcycle
