// A Linux network interface that a port rides on: what DPDK's drivers do not tell about it.
// Control thread.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/io/files.hpp"
#include "config/values/address.hpp"

struct ifreq;

namespace pcycle {

class KernelInterface {
public:
    /// Only to look at it takes no privileges.
    enum class Access : std::uint8_t { use, look };

    /// Throws InputError if there is none of that name, or no right to use it.
    explicit KernelInterface(std::string name, Access access = Access::use);

    const std::string& name() const { return name_; }
    int index() const { return index_; }
    MacAddress mac() const;
    unsigned mtu() const;
    /// Throws InputError if the interface's MTU is less.
    void require_mtu(unsigned wanted) const;
    /// Nothing if the interface has left this network namespace, or is gone.
    std::optional<bool> has_carrier() const;
    /// Whether it has been deleted or has left this network namespace since it was opened for use.
    bool is_gone() const;
    /// In Mbit/s, if the driver knows it.
    std::optional<unsigned> speed() const;
    unsigned receive_queues() const;
    /// The descriptors in each of its receive rings, or 0 if the driver does not say.
    unsigned receive_ring_size() const;
    std::string driver() const;
    bool is_veth() const { return driver() == "veth"; }
    /// Whether Linux itself runs IPv6 on it.
    bool runs_ipv6() const;
    /// Whether the NIC takes VLAN tags off, which XDP then cannot see.
    bool strips_vlan_tags() const;
    /// The other end of a veth, if it is in this network namespace.
    std::optional<KernelInterface> peer() const;
    /// Whether the kernel sends frames above the MTU through it, and whether it merges what it
    /// receives into such.
    bool sends_oversized() const;
    bool merges_received() const;

    /// Lets frames for these addresses, and all multicast, past the NIC's filter. The kernel undoes
    /// it when the process ends, in whatever way. Throws InputError.
    void accept(const std::vector<MacAddress>& macs, bool all_others) const;
    /// Lists these groups too, since a virtual function may be denied all multicast.
    void set_groups(const std::vector<MacAddress>& groups);

private:
    bool query(unsigned long request, ifreq& answer) const;
    bool change_membership(int change, unsigned short type, const MacAddress& address) const;
    bool query_ethtool(void* command) const;
    std::uint32_t setting(std::uint32_t command) const;
    int peer_index() const;

    std::string name_;
    FileDescriptor socket_;
    int index_ = 0;
    std::vector<MacAddress> groups_;
};

}  // namespace pcycle
