#include "control/host/address_defence.hpp"

#include <fmt/core.h>

namespace pcycle {
namespace {

/// These intervals come from RFC 5227 section 1.1.
constexpr Duration announce_interval = std::chrono::seconds(2);
constexpr Duration defend_interval = std::chrono::seconds(10);

}  // namespace

void AddressDefence::announce(const Interface& interface, IpAddress own) {
    announcements_[{interface.port, own}] = never;
}

bool AddressDefence::take_conflict(const Interface& interface, const std::string& port_name,
                                   const Resolution& message, Time now) {
    if (!interface.has_unicast(message.sender)) return false;
    Time& next = next_defence_.try_emplace({interface.port, message.sender}, now).first->second;
    if (now < next) return true;
    next = now + defend_interval;
    out_.frames.push_back({make_announcement(interface.mac, message.sender), interface.port});
    const std::string address = to_string(message.sender);
    const std::string mac = to_string(message.sender_mac);
    event_log_.add(
        now, "address_conflict", EventLog::Severity::warning,
        fmt::format("port {}: duplicate address: {} also uses {}; give one of the two another",
                    port_name, mac, address),
        JsonObject().add("port", port_name).add("address", address).add("mac", mac));
    return true;
}

void AddressDefence::serve(const std::vector<Interface>& interfaces, Time now) {
    for (auto next = announcements_.begin(); next != announcements_.end();) {
        const auto current = next++;
        const auto [port, own] = current->first;
        const Interface& interface = interfaces[index(port)];
        const bool is_first = current->second == never;
        if (!is_first && now < current->second) continue;
        const bool is_still_own = interface.has_unicast(own);
        // Linux ignores an announcement of its own address, but answers a probe for it.
        if (is_still_own && is_first)
            out_.frames.push_back({make_address_probe(interface.mac, own), port});
        if (is_still_own) out_.frames.push_back({make_announcement(interface.mac, own), port});
        current->second = now + announce_interval;
        if (!is_first) announcements_.erase(current);
    }
}

}  // namespace pcycle
