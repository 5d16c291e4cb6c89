#include "dataplane/ports/kernel_interface.hpp"

#include <fmt/core.h>
#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <fstream>

#include "config/values/error.hpp"

namespace pcycle {

// With protocol 0 the socket receives nothing.
KernelInterface::KernelInterface(std::string name, Access access)
    : name_(std::move(name)),
      socket_(access == Access::use ? socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0)
                                    : socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)) {
    if (!socket_) {
        throw InputError(
            fmt::format("cannot open a packet socket: {}: run as root", system_message(errno)));
    }
    index_ = static_cast<int>(if_nametoindex(name_.c_str()));
    ifreq answer{};
    if (index_ == 0 || !query(SIOCGIFHWADDR, answer)) {
        throw InputError(
            fmt::format("there is no interface {}: \"ip link\" lists them", quote(name_)));
    }
    if (answer.ifr_hwaddr.sa_family != ARPHRD_ETHER) {
        throw InputError(
            fmt::format("interface {} is not Ethernet: use a NIC, veth or tap", quote(name_)));
    }
    const sockaddr_ll address{AF_PACKET, 0, index_, 0, 0, 0, {}};
    if (access == Access::use &&
        bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
        throw InputError(
            fmt::format("cannot open interface {}: {}", quote(name_), system_message(errno)));
}

/// When an interface goes, the kernel unbinds the socket for good, even if another interface then
/// takes the same index.
bool KernelInterface::is_gone() const {
    sockaddr_ll address{};
    socklen_t size = sizeof address;
    return getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size) == 0 &&
           address.sll_ifindex != index_;
}

bool KernelInterface::query(unsigned long request, ifreq& answer) const {
    // The name is looked up by the index, since the interface may have been renamed.
    ifreq named{};
    named.ifr_ifindex = index_;
    if (ioctl(socket_.get(), SIOCGIFNAME, &named) != 0) return false;
    std::ranges::copy(named.ifr_name, answer.ifr_name);
    return ioctl(socket_.get(), request, &answer) == 0;
}

bool KernelInterface::query_ethtool(void* command) const {
    ifreq request{};
    request.ifr_data = static_cast<char*>(command);
    return query(SIOCETHTOOL, request);
}

MacAddress KernelInterface::mac() const {
    ifreq answer{};
    query(SIOCGIFHWADDR, answer);
    MacAddress address;
    std::memcpy(address.bytes.data(), answer.ifr_hwaddr.sa_data, address.bytes.size());
    return address;
}

unsigned KernelInterface::mtu() const {
    ifreq answer{};
    query(SIOCGIFMTU, answer);
    return static_cast<unsigned>(answer.ifr_mtu);
}

void KernelInterface::require_mtu(unsigned wanted) const {
    if (wanted <= mtu()) return;
    throw InputError(fmt::format(
        R"(the MTU is {0}, but the interface's limit is {1}: run "ip link set {2} mtu {0}", )"
        "or ask for less",
        wanted, mtu(), name_));
}

std::optional<bool> KernelInterface::has_carrier() const {
    // The driver is asked first, since IFF_RUNNING lags its link state by up to a second.
    if (ethtool_value link{ETHTOOL_GLINK, 0}; query_ethtool(&link)) return link.data != 0;
    if (ifreq answer{}; query(SIOCGIFFLAGS, answer)) return (answer.ifr_flags & IFF_RUNNING) != 0;
    return std::nullopt;
}

std::optional<unsigned> KernelInterface::speed() const {
    ethtool_cmd link{};
    link.cmd = ETHTOOL_GSET;
    const std::uint32_t megabits = query_ethtool(&link) ? ethtool_cmd_speed(&link) : 0;
    if (megabits == 0 || megabits == static_cast<std::uint32_t>(SPEED_UNKNOWN)) return std::nullopt;
    return megabits;
}

unsigned KernelInterface::receive_queues() const {
    ethtool_channels channels{};
    channels.cmd = ETHTOOL_GCHANNELS;
    return query_ethtool(&channels) ? std::max(1U, channels.rx_count + channels.combined_count) : 1;
}

unsigned KernelInterface::receive_ring_size() const {
    ethtool_ringparam rings{};
    rings.cmd = ETHTOOL_GRINGPARAM;
    return query_ethtool(&rings) ? rings.rx_pending : 0;
}

std::string KernelInterface::driver() const {
    ethtool_drvinfo info{};
    info.cmd = ETHTOOL_GDRVINFO;
    return query_ethtool(&info) ? info.driver : "";
}

bool KernelInterface::runs_ipv6() const {
    int is_disabled = 1;
    std::ifstream("/proc/sys/net/ipv6/conf/" + name_ + "/disable_ipv6") >> is_disabled;
    return is_disabled == 0;
}

bool KernelInterface::strips_vlan_tags() const {
    return (setting(ETHTOOL_GFLAGS) & ETH_FLAG_RXVLAN) != 0;
}

/// Returns the index of a veth's other end, which is its first statistic, or 0 for other
/// interfaces.
int KernelInterface::peer_index() const {
    ethtool_drvinfo info{};
    info.cmd = ETHTOOL_GDRVINFO;
    if (!is_veth() || !query_ethtool(&info)) return 0;
    std::vector<std::uint64_t> statistics(1 + info.n_stats);
    const std::array<std::uint32_t, 2> header{ETHTOOL_GSTATS, info.n_stats};
    std::memcpy(statistics.data(), header.data(), sizeof header);
    return query_ethtool(statistics.data()) ? static_cast<int>(statistics.at(1)) : 0;
}

std::optional<KernelInterface> KernelInterface::peer() const {
    std::array<char, IF_NAMESIZE> name{};
    if (peer_index() == index_ ||
        if_indextoname(static_cast<unsigned>(peer_index()), name.data()) == nullptr)
        return std::nullopt;
    try {
        // The index may be one of another namespace.
        KernelInterface other(name.data(), Access::look);
        if (other.peer_index() == index_) return other;
    } catch (const InputError&) {
        // The interface with that index is not even Ethernet, so it is not the peer.
    }
    return std::nullopt;
}

std::uint32_t KernelInterface::setting(std::uint32_t command) const {
    ethtool_value value{command, 0};
    return query_ethtool(&value) ? value.data : 0;
}

bool KernelInterface::sends_oversized() const { return setting(ETHTOOL_GTSO) != 0; }

bool KernelInterface::merges_received() const {
    return setting(ETHTOOL_GGRO) != 0 || (setting(ETHTOOL_GFLAGS) & ETH_FLAG_LRO) != 0;
}

bool KernelInterface::change_membership(int change, unsigned short type,
                                        const MacAddress& address) const {
    packet_mreq request{index_, type, sizeof address, {}};
    std::ranges::copy(address.bytes, request.mr_address);
    return setsockopt(socket_.get(), SOL_PACKET, change, &request, sizeof request) == 0;
}

void KernelInterface::set_groups(const std::vector<MacAddress>& groups) {
    // The kernel counts memberships, so a group that stays is never left.
    for (const MacAddress& group : groups)
        change_membership(PACKET_ADD_MEMBERSHIP, PACKET_MR_MULTICAST, group);
    for (const MacAddress& group : std::exchange(groups_, groups))
        change_membership(PACKET_DROP_MEMBERSHIP, PACKET_MR_MULTICAST, group);
}

void KernelInterface::accept(const std::vector<MacAddress>& macs, bool all_others) const {
    const auto join = [&](unsigned short type, const MacAddress& address) {
        if (!change_membership(PACKET_ADD_MEMBERSHIP, type, address))
            throw InputError("cannot open the interface's address filter: " +
                             system_message(errno));
    };
    join(all_others ? PACKET_MR_PROMISC : PACKET_MR_ALLMULTI, {});
    for (const MacAddress& address : macs) {
        if (address != mac()) join(PACKET_MR_UNICAST, address);
    }
}

}  // namespace pcycle
