// Reads a network file's loopbacks, LANs and static routes, and keeps its addresses and devices
// from being used twice.
#pragma once

#include <map>
#include <set>

#include "config/io/yaml_reader.hpp"
#include "config/network/network.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

/// These throw InputError.
std::uint16_t read_mtu(const YamlValue& value);
std::uint16_t read_vlan(const YamlValue& value);

/// Every method throws InputError, which names the place of the value.
class AddressingReader {
public:
    /// Reads the keys `loopback`, `lan`, `lan_mtu`, `lans` and `routes` of a router.
    void read_router(const YamlValue& settings, NetworkRouter& router);
    /// Notes that the network of the address belongs to `owner` alone.
    void claim_network(const YamlValue& place, Prefix own, const std::string& owner);
    /// Reads the device of one of a router's ports.
    DeviceName read_device(const YamlValue& value, const std::string& router,
                           const std::string& port, std::optional<std::uint16_t> vlan);
    /// Checks the routes against all the networks that have been claimed. It is called last.
    void check_routes() const;

private:
    IpAddress read_loopback(const YamlValue& value, const std::string& router);
    std::vector<Prefix> read_lan_addresses(const YamlValue& list, const std::string& owner,
                                           bool may_be_link_local);
    void add_lan(const YamlValue& item, NetworkRouter& router);
    void read_routes(const YamlValue& list, NetworkRouter& router);

    /// The networks are disjoint.
    std::map<Prefix, std::string> owners_;
    std::map<IpAddress, std::string> loopbacks_;
    /// For each router, this lists the ports that have a device.
    std::map<std::string, std::vector<PortConfig>> ports_;
    /// For each prefix, this holds the place of each route to it.
    std::map<Prefix, std::vector<YamlValue>> routes_;
};

}  // namespace pcycle
