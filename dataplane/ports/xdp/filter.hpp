// Loads the XDP program for one interface, and keeps its maps up to date. Workers never call it.
//
// It is attached by a BPF link, which the kernel undoes when the process ends in whatever way, so
// a crash leaves nothing for the next start to clear away.
#pragma once

#include <set>

#include "dataplane/ports/devices.hpp"
#include "dataplane/ports/kernel_interface.hpp"

struct xdp_filter;

namespace pcycle {

class XdpFilter {
public:
    /// Loads the program. Throws InputError.
    explicit XdpFilter(const DeviceRequest& request);

    /// Attaches the program to this interface, in place of any earlier one. Returns whether the
    /// driver runs it natively. Throws InputError.
    bool attach(const DeviceRequest& request, const KernelInterface& interface);
    void detach() { link_ = FileDescriptor(); }

    /// Takes the VLANs and MAC addresses of `request` in place of the `earlier` ones. Throws
    /// InputError.
    void reconfigure(const DeviceRequest& earlier, const DeviceRequest& request);
    void add_socket(unsigned queue, int socket);
    /// Tells the program which addresses the host has now.
    void follow_host_addresses();
    void set_router_addresses(std::span<const IpAddress> addresses);
    std::map<std::string, std::uint64_t> counters() const;

private:
    struct Destroy {
        void operator()(xdp_filter* program) const;
    };

    void set_macs(const DeviceRequest& request, MacAddress device_mac);

    std::unique_ptr<xdp_filter, Destroy> program_;
    FileDescriptor link_;
    MacAddress device_mac_{};
    std::set<IpAddress> router_addresses_;
    std::set<IpAddress> host_addresses_;
};

}  // namespace pcycle
