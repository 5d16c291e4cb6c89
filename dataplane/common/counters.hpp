// Names every reason to drop a frame, and defines the counters. One thread writes each counter, and
// any thread may read it.
#pragma once

#include <array>
#include <atomic>
#include <string_view>

#include "config/values/identifiers.hpp"
#include "config/values/limits.hpp"

namespace pcycle {

/// docs/operating.md explains each reason.
enum class Drop : std::uint8_t {
    truncated,
    chained,
    not_for_us,
    unknown_vlan,
    unknown_ethertype,
    label_on_lan,
    unknown_label,
    reserved_label,
    unknown_payload,
    bad_ip_header,
    martian,
    no_route,
    ttl_expired,
    too_big,
    port_dead,
    no_headroom,
    no_buffer,
    transmit_full,
    control_busy,
    unexpected_bfd,
    bad_bfd,
    host_unresolved,
    not_served,
    unexpected_notice,
    bad_notice,
    duplicate,
    hitless_full,
    rate_limited,
    bad_echo,
    blackhole,
    lower_effort,
};

inline constexpr std::array drop_names = std::to_array<std::string_view>({
    "truncated",    "chained",         "not_for_us",     "unknown_vlan",      "unknown_ethertype",
    "label_on_lan", "unknown_label",   "reserved_label", "unknown_payload",   "bad_ip_header",
    "martian",      "no_route",        "ttl_expired",    "too_big",           "port_dead",
    "no_headroom",  "no_buffer",       "transmit_full",  "control_busy",      "unexpected_bfd",
    "bad_bfd",      "host_unresolved", "not_served",     "unexpected_notice", "bad_notice",
    "duplicate",    "hitless_full",    "rate_limited",   "bad_echo",          "blackhole",
    "lower_effort",
});
static_assert(drop_names.size() == static_cast<std::size_t>(Drop::lower_effort) + 1);

constexpr std::string_view name_of(Drop drop) { return drop_names[static_cast<std::size_t>(drop)]; }

/// A counter has only one writer, so adding needs no locked instruction.
class Counter {
public:
    void add(std::uint64_t count = 1) { value_.store(get() + count, std::memory_order_relaxed); }
    std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }

private:
    std::atomic<std::uint64_t> value_ = 0;
};

struct PortCounters {
    Counter received;
    Counter sent;
    /// This counts the packets that were meant for this port and took a backup.
    Counter repaired;
};

struct HitlessCounters {
    Counter resent;
    /// This counts the copies that were discarded early, to make room for newer ones.
    Counter overflowed;
    /// This counts the packets that were held in the reorder buffer to wait for earlier ones.
    Counter held;
    /// This counts the packets that the reorder buffer gave up waiting for.
    Counter missing;
    /// This counts the times that an ingress was found to have restarted its sequence numbers.
    Counter restarts;
};

struct alignas(64) Counters {
    std::array<Counter, drop_names.size()> drops;
    /// This counts the lookups of an IP address.
    Counter routed;
    Counter fragmented;
    HitlessCounters hitless;
    std::array<PortCounters, limits::ports> ports;

    Counter& operator[](Drop drop) { return drops[static_cast<std::size_t>(drop)]; }
    const Counter& operator[](Drop drop) const { return drops[static_cast<std::size_t>(drop)]; }
    PortCounters& operator[](PortId port) { return ports[index(port)]; }
    const PortCounters& operator[](PortId port) const { return ports[index(port)]; }
};

}  // namespace pcycle
