// Queries and sets up the Linux network interface that a port runs on, for what DPDK's drivers do
// not tell about it. Workers never call it.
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
    /// `look` needs no privileges, while `use` opens a packet socket.
    enum class Access : std::uint8_t { use, look };

    /// Throws InputError if there is no interface of that name, or no right to use it.
    explicit KernelInterface(std::string name, Access access = Access::use);

    const std::string& name() const { return name_; }
    int index() const { return index_; }
    MacAddress mac() const;
    unsigned mtu() const;
    /// Throws InputError if the interface's MTU is less.
    void require_mtu(unsigned wanted) const;
    /// Returns nothing if the interface has left this network namespace, or is gone.
    std::optional<bool> has_carrier() const;
    /// Returns whether the interface has been deleted or has left this network namespace since it
    /// was opened for use.
    bool is_gone() const;
    /// Returns the link's speed in Mbit/s, if the driver knows it.
    std::optional<unsigned> speed() const;
    unsigned receive_queues() const;
    /// Returns the number of descriptors in each receive ring, or 0 if the driver does not say.
    unsigned receive_ring_size() const;
    std::string driver() const;
    bool is_veth() const { return driver() == "veth"; }
    /// Returns whether Linux itself runs IPv6 on the interface.
    bool runs_ipv6() const;
    /// Returns whether the NIC takes VLAN tags off, which XDP then cannot see.
    bool strips_vlan_tags() const;
    /// Returns the other end of a veth, if it is in this network namespace.
    std::optional<KernelInterface> peer() const;
    /// These return whether the kernel sends frames above the MTU through the interface (TSO), and
    /// whether it merges received frames into such frames (GRO or LRO).
    bool sends_oversized() const;
    bool merges_received() const;

    /// Lets frames for these addresses, and all multicast, past the NIC's filter. The kernel undoes
    /// it when the process ends, in whatever way. Throws InputError.
    void accept(const std::vector<MacAddress>& macs, bool all_others) const;
    /// Joins these multicast groups by address as well, since a virtual function may be denied all
    /// multicast.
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
