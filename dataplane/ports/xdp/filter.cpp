#include "dataplane/ports/xdp/filter.hpp"

#include <bpf/bpf.h>
#include <fmt/core.h>
#include <ifaddrs.h>
#include <linux/if_link.h>
#include <netinet/in.h>
#include <spdlog/spdlog.h>
#include <xdp_filter.skel.h>
#include <algorithm>

#include <algorithm>
#include <numeric>

#include "config/values/error.hpp"
#include "dataplane/ports/xdp/filter_maps.h"

namespace pcycle {
namespace {

xdp_address key_of(const IpAddress& address) {
    xdp_address key{{}, address.family == Family::ipv6 ? 1U : 0U};
    std::memcpy(key.words, address.bytes.data(), sizeof key.words);
    return key;
}

template <typename Key>
bool put(const bpf_map* map, const Key& key, std::uint32_t value) {
    return bpf_map__update_elem(map, &key, sizeof key, &value, sizeof value, BPF_ANY) == 0;
}

void require_filled(bool is_filled) {
    if (!is_filled)
        throw InputError("cannot fill the XDP program's maps: " + system_message(errno));
}

/// Lists the host's addresses on every interface, since Linux answers for each of its addresses on
/// all of them.
std::optional<std::set<IpAddress>> list_host_addresses() {
    ifaddrs* first = nullptr;
    if (getifaddrs(&first) != 0) return std::nullopt;
    const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> owner(first, freeifaddrs);
    std::set<IpAddress> addresses;
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        if (entry->ifa_addr == nullptr) continue;
        const auto* bytes = reinterpret_cast<const std::uint8_t*>(entry->ifa_addr);
        if (entry->ifa_addr->sa_family == AF_INET) {
            addresses.insert(
                IpAddress::from_bytes(Family::ipv4, bytes + offsetof(sockaddr_in, sin_addr)));
        } else if (entry->ifa_addr->sa_family == AF_INET6) {
            addresses.insert(
                IpAddress::from_bytes(Family::ipv6, bytes + offsetof(sockaddr_in6, sin6_addr)));
        }
    }
    return addresses;
}

int log_libbpf(libbpf_print_level level, const char* format, va_list arguments) {
    std::array<char, 1024> line{};
    const int size = std::vsnprintf(line.data(), line.size(), format, arguments);
    if (level == LIBBPF_WARN) spdlog::debug("{}", printable(line.data()));
    return size;
}

}  // namespace

void XdpFilter::Destroy::operator()(xdp_filter* program) const { xdp_filter__destroy(program); }

XdpFilter::XdpFilter(const DeviceRequest& request)
    : router_addresses_(request.addresses.begin(), request.addresses.end()) {
    libbpf_set_print(log_libbpf);
    program_.reset(xdp_filter__open_and_load());
    if (!program_) {
        throw InputError(fmt::format(
            "the kernel refused the XDP program: {}: run as root on Linux 5.9 or later, "
            "or use af_packet:",
            system_message(errno)));
    }
    bool is_filled = true;
    for (const std::uint32_t vlan : request.vlans) is_filled &= put(program_->maps.vlans, vlan, 1);
    for (const IpAddress& address : router_addresses_)
        is_filled &= put(program_->maps.addresses, key_of(address), XDP_OWNER_ROUTER);
    require_filled(is_filled);
    follow_host_addresses();
}

void XdpFilter::set_macs(const DeviceRequest& request, MacAddress device_mac) {
    if (device_mac != device_mac_)
        bpf_map__delete_elem(program_->maps.macs, &device_mac_, sizeof device_mac_, 0);
    device_mac_ = device_mac;
    for (const MacAddress& mac : request.macs)
        require_filled(
            put(program_->maps.macs, mac, mac == device_mac ? XDP_OWNER_SHARED : XDP_OWNER_ROUTER));
    if (request.uses_device_mac)
        require_filled(put(program_->maps.macs, device_mac, XDP_OWNER_SHARED));
}

void XdpFilter::reconfigure(const DeviceRequest& earlier, const DeviceRequest& request) {
    // Whatever both have stays in the maps throughout, so that the other ports lose no frame.
    for (const std::uint32_t vlan : request.vlans)
        require_filled(put(program_->maps.vlans, vlan, 1));
    for (const std::uint32_t vlan : earlier.vlans) {
        if (std::ranges::count(request.vlans, vlan) == 0)
            require_filled(put(program_->maps.vlans, vlan, 0));
    }
    std::vector<MacAddress> unused = earlier.macs;
    unused.push_back(device_mac_);
    for (const MacAddress& mac : request.macs) std::erase(unused, mac);
    if (request.uses_device_mac) std::erase(unused, device_mac_);
    for (const MacAddress& mac : unused)
        bpf_map__delete_elem(program_->maps.macs, &mac, sizeof mac, 0);
    set_macs(request, device_mac_);
}

bool XdpFilter::attach(const DeviceRequest& request, const KernelInterface& interface) {
    set_macs(request, interface.mac());
    for (unsigned mode = XDP_FLAGS_DRV_MODE;; mode = XDP_FLAGS_SKB_MODE) {
        bpf_link_create_opts options{};
        options.sz = sizeof options;
        options.flags = mode;
        const int result = bpf_link_create(bpf_program__fd(program_->progs.pcycle_filter),
                                           interface.index(), BPF_XDP, &options);
        link_ = FileDescriptor(result);
        if (link_) return mode == XDP_FLAGS_DRV_MODE;
        if (result == -EBUSY || result == -EEXIST) {
            throw InputError(
                fmt::format("another XDP program is on the interface: stop its owner, or run "
                            "\"ip link set {} xdp off\"",
                            interface.name()));
        }
        if (mode == XDP_FLAGS_SKB_MODE)
            throw InputError("cannot attach the XDP program: " + system_message(-result));
        spdlog::warn(
            "{}: the driver cannot run XDP here ({}), so the kernel's slower generic mode is used",
            interface.name(), system_message(-result));
    }
}

void XdpFilter::add_socket(unsigned queue, int socket) {
    if (!put(program_->maps.sockets, queue, static_cast<std::uint32_t>(socket))) {
        throw InputError(fmt::format("cannot hand queue {} to the XDP program: {}", queue,
                                     system_message(errno)));
    }
}

void XdpFilter::follow_host_addresses() {
    std::optional<std::set<IpAddress>> present = list_host_addresses();
    if (!present) return;
    for (const IpAddress& address : router_addresses_) present->erase(address);
    for (const IpAddress& address : host_addresses_) {
        const xdp_address key = key_of(address);
        if (!present->contains(address))
            bpf_map__delete_elem(program_->maps.addresses, &key, sizeof key, 0);
    }
    for (const IpAddress& address : *present) {
        if (!host_addresses_.contains(address) &&
            !put(program_->maps.addresses, key_of(address), XDP_OWNER_HOST)) {
            spdlog::warn("the XDP program has no room for the host's address {}",
                         to_string(address));
        }
    }
    host_addresses_ = std::move(*present);
}

void XdpFilter::set_router_addresses(std::span<const IpAddress> addresses) {
    const std::set<IpAddress> earlier =
        std::exchange(router_addresses_, {addresses.begin(), addresses.end()});
    for (const IpAddress& address : earlier) {
        const xdp_address key = key_of(address);
        if (!router_addresses_.contains(address))
            bpf_map__delete_elem(program_->maps.addresses, &key, sizeof key, 0);
    }
    for (const IpAddress& address : router_addresses_) {
        host_addresses_.erase(address);
        if (!put(program_->maps.addresses, key_of(address), XDP_OWNER_ROUTER))
            spdlog::warn("the XDP program has no room for the router's address {}",
                         to_string(address));
    }
    follow_host_addresses();
}

std::map<std::string, std::uint64_t> XdpFilter::counters() const {
    constexpr std::array<const char*, XDP_COUNTERS> names{"xdp_to_router", "xdp_to_kernel",
                                                          "xdp_no_socket"};
    std::map<std::string, std::uint64_t> totals;
    std::vector<std::uint64_t> by_cpu(
        static_cast<std::size_t>(std::max(1, libbpf_num_possible_cpus())));
    for (std::uint32_t key = 0; key < names.size(); ++key) {
        if (bpf_map__lookup_elem(program_->maps.counters, &key, sizeof key, by_cpu.data(),
                                 by_cpu.size() * sizeof by_cpu[0], 0) == 0) {
            totals[names[key]] = std::accumulate(by_cpu.begin(), by_cpu.end(), std::uint64_t{0});
        }
    }
    return totals;
}

}  // namespace pcycle
