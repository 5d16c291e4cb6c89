#include "control/metrics/telemetry.hpp"

#include <rte_telemetry.h>
#include <rte_version.h>

#include <mutex>

#include "control/show/status.hpp"

namespace pcycle {
namespace {

/// This copy is global, since DPDK's callbacks take no argument of ours, and its threads may
/// outlive the router.
struct TelemetryCopy {
    std::mutex mutex;
    std::map<std::string, std::uint64_t> counters;
};

TelemetryCopy& telemetry_copy() {
    static auto* const copy = new TelemetryCopy;
    return *copy;
}

int tell_counters(const char* /*command*/, const char* /*parameters*/, rte_tel_data* data) {
    const std::scoped_lock lock(telemetry_copy().mutex);
    rte_tel_data_start_dict(data);
    for (const auto& [name, value] : telemetry_copy().counters) {
#if RTE_VERSION >= RTE_VERSION_NUM(23, 3, 0, 0)
        rte_tel_data_add_dict_uint(data, name.c_str(), value);
#else
        rte_tel_data_add_dict_u64(data, name.c_str(), value);
#endif
    }
    return 0;
}

}  // namespace

Telemetry::Telemetry(ApiContext context) : context_(context) {
    rte_telemetry_register_cmd("/pcycle/counters", tell_counters,
                               "Returns the router's counters. Takes no parameters");
}

void Telemetry::serve(Time now) {
    if (!renewals_.allows(now)) return;
    const nlohmann::ordered_json flat =
        describe_counters(context_.router, context_.pools).flatten();
    const std::unique_lock lock(telemetry_copy().mutex, std::try_to_lock);
    if (!lock) return;
    for (const auto& [pointer, value] : flat.items()) {
        std::string name = pointer.substr(1);
        std::ranges::replace(name, '/', '_');
        telemetry_copy().counters[name] = value;
    }
}

}  // namespace pcycle
