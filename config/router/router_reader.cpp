// Reads a router file and refuses whatever a router could not carry out exactly.
#include <fmt/core.h>

#include <algorithm>

#include <set>

#include "config/io/files.hpp"
#include "config/io/json_reader.hpp"
#include "config/router/entry_reader.hpp"
#include "config/router/next_hop_rules.hpp"
#include "config/router/recovery_reader.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

template <typename Integer>
Integer read_integer(const JsonValue& value, std::int64_t least, std::int64_t greatest) {
    return static_cast<Integer>(value.integer(least, greatest));
}

std::uint16_t read_mtu(const JsonValue& value) {
    return read_integer<std::uint16_t>(value, limits::min_mtu, limits::max_mtu);
}

class RouterReader {
public:
    RouterConfig read(const JsonValue& root) {
        root.require_format(router_file_format);
        root.allow_keys({"format", "router", "loopback", "ports", "bypasses", "labels", "routes",
                         "map", "lsps", "hitless", "cycles", "originated"});
        router_.name = root.require("router").parsed(parse_name);
        recovery_.emplace(root, router_);
        read_list(root.require("ports"), limits::ports, &RouterReader::add_port);
        if (const auto loopback = root.find("loopback")) {
            router_.loopback = loopback->parsed(parse_unicast_address);
            claim_network(*loopback, Prefix::host(*router_.loopback), "the loopback address");
        }
        read_list(root.find("originated"), limits::routes, &RouterReader::add_originated);
        read_list(root.find("bypasses"), limits::labels, &RouterReader::add_bypass);
        const EntryReader entries(router_);
        const auto read_lsp = [&](const JsonValue& value, NextHopConfig& next) {
            recovery_->read_reference(value, next);
        };
        if (const auto labels = root.find("labels"))
            router_.labels = entries.read_labels(*labels, read_lsp);
        if (const auto routes = root.find("routes"))
            router_.routes = entries.read_routes(*routes, read_lsp);
        recovery_->check_hitless_routes(root);
        return std::move(router_);
    }

private:
    void read_list(const std::optional<JsonValue>& list, std::size_t most,
                   void (RouterReader::*add)(const JsonValue&)) {
        if (list) list->each(most, [&](const JsonValue& item) { (this->*add)(item); });
    }

    void add_originated(const JsonValue& item) {
        router_.originated.push_back(item.parsed(parse_network));
    }

    void claim_network(const JsonValue& place, Prefix own, const std::string& owner) {
        for (const auto& [other, other_owner] : own_networks_) {
            if (other.overlaps(own) && (!own.is_on_every_link() || owner == other_owner)) {
                place.refuse(fmt::format("{} overlaps {} of {}: give each a network of its own",
                                         to_string(own), to_string(other), other_owner));
            }
        }
        own_networks_.emplace_back(own, owner);
    }

    void read_addresses(const JsonValue& value, PortConfig& port) {
        const auto add = [&](const JsonValue& item) {
            port.addresses.push_back(item.parsed(parse_interface_address));
            claim_network(item, port.addresses.back(), "port " + quote(port.name));
        };
        if (value.is_list()) {
            value.each(limits::addresses_per_port, add);
        } else {
            add(value);
        }
        if (port.addresses.empty()) value.refuse("the list is empty: give the port an address");
    }

    static IpAddress read_neighbour(const JsonValue& value, const PortConfig& port) {
        const IpAddress neighbour = value.parsed(parse_unicast_address);
        if (!port.address_towards(neighbour) && neighbour.family == Family::ipv6 &&
            neighbour.is_link_local())
            value.refuse(
                R"(a link-local peer needs a link-local address to talk to: add one such as "fe80::1/64" to the port's "address")");
        if (port.address_towards(neighbour).value_or(neighbour) == neighbour)
            value.refuse(no_neighbour_message(neighbour, port));
        return neighbour;
    }

    /// `target` is a port, or a peer on a shared segment.
    template <typename Target>
    static void read_liveness(const JsonValue& item, Target& target) {
        if (const auto bfd = item.find("bfd")) target.bfd = bfd->boolean();
        if (!target.bfd)
            refuse_keys(item, {"bfd_interval", "bfd_multiplier", "sign_of_life"},
                        "the port runs no BFD: remove this key");
        if (const auto value = item.find("bfd_interval"))
            target.bfd_interval = value->parsed(parse_bfd_interval);
        if (const auto value = item.find("bfd_multiplier"))
            target.bfd_multiplier = read_integer<std::uint8_t>(*value, 1, 255);
        if (const auto value = item.find("sign_of_life")) target.sign_of_life = value->boolean();
        if (const auto value = item.find("echo_interval"))
            target.echo_interval = value->parsed(parse_echo_interval);
        if (const auto value = item.find("drain_loss")) {
            target.drain_loss = value->parsed(parse_loss_limit);
            if (target.echo_interval == EchoInterval::none() && target.drain_loss != LossLimit())
                value->refuse("loss is measured by echoes, and the port sends none: remove a key");
        }
    }

    static void refuse_liveness_on_lan(const JsonValue& item) {
        if (const auto bfd = item.find("bfd"); bfd && bfd->boolean())
            bfd->refuse(R"(a LAN runs no BFD: add a "peer")");
        refuse_keys(item, {"bfd_interval", "bfd_multiplier", "sign_of_life"},
                    "the port runs no BFD: remove this key");
        refuse_keys(item, {"echo_interval", "drain_loss"},
                    R"(a LAN has no router to send echoes through: add a "peer")");
    }

    void read_shared_peers(const JsonValue& item, PortConfig& port) {
        refuse_keys(item,
                    {"peer", "peer_mac", "bfd", "bfd_interval", "bfd_multiplier", "sign_of_life",
                     "echo_interval", "drain_loss"},
                    R"(it stands beside "peers": move it into the peers that it is for)");
        refuse_keys(item, {"link"}, "a shared segment is not on the map: remove this key");
        item.require("peers").each(limits::shared_peers, [&](const JsonValue& each) {
            each.allow_keys({"peer", "peer_mac", "bfd", "bfd_interval", "bfd_multiplier",
                             "sign_of_life", "echo_interval", "drain_loss"});
            if (shared_peers_ == limits::shared_peers)
                each.refuse(fmt::format(
                    "the router has more than {} peers on shared segments, which is the limit",
                    limits::shared_peers));
            PeerConfig peer{.address = read_neighbour(each.require("peer"), port),
                            .adjacency = AdjacencyId::at(limits::ports + shared_peers_++)};
            if (port.find_peer(peer.address) != nullptr)
                each.refuse(fmt::format("peer {} stands twice: keep one", to_string(peer.address)));
            if (const auto mac = each.find("peer_mac")) peer.mac = mac->parsed(parse_mac);
            read_liveness(each, peer);
            port.peers.push_back(peer);
        });
    }

    static void read_advertisements(const JsonValue& value, PortConfig& port) {
        port.router_advertisements = value.boolean();
        if (!port.router_advertisements) return;
        if (port.peer)
            value.refuse(R"(the port has a "peer", and only a LAN has hosts: remove this key)");
        if (!port.has_ipv6())
            value.refuse("the port has no IPv6 address: add one, or remove this key");
    }

    void add_port(const JsonValue& item) {
        item.allow_keys({"name", "address", "peer", "mac", "peer_mac", "vlan", "mtu", "bfd",
                         "bfd_interval", "bfd_multiplier", "sign_of_life", "echo_interval",
                         "drain_loss", "link", "router_advertisements", "peers", "device"});
        const JsonValue name = item.require("name");
        PortConfig port{.name = name.parsed(parse_name)};
        if (router_.find_port(port.name)) {
            name.refuse(fmt::format("port {} is defined twice: rename one", quote(port.name)));
        }
        read_addresses(item.require("address"), port);
        if (const auto peer = item.find("peer")) port.peer = read_neighbour(*peer, port);
        if (const auto mac = item.find("mac")) port.mac = mac->parsed(parse_mac);
        if (const auto mac = item.find("peer_mac")) port.peer_mac = mac->parsed(parse_mac);
        if (const auto vlan = item.find("vlan")) {
            port.vlan = read_integer<std::uint16_t>(*vlan, 1, 4094);
        }
        if (const auto mtu = item.find("mtu")) port.mtu = read_mtu(*mtu);
        if (const auto device = item.find("device")) {
            device->parsed([&](std::string_view text) {
                port.device = parse_device_name(text);
                for (const PortConfig& other : router_.ports) require_own_device(port, other);
            });
        }
        if (item.find("peers")) read_shared_peers(item, port);
        if (!port.peer) refuse_liveness_on_lan(item);
        read_liveness(item, port);
        if (const auto link = item.find("link")) recovery_->read_port_link(*link, port);
        if (const auto value = item.find("router_advertisements"))
            read_advertisements(*value, port);
        router_.ports.push_back(std::move(port));
    }

    BypassPath read_bypass_path(const JsonValue& item) {
        LabelStack out = read_stack(item.require("out"));
        const NextHopConfig next = read_port_and_via(router_, item, true);
        BypassPath path{.out = std::move(out), .port = *next.port, .via = next.via};
        if (const auto hops = item.find("hops")) {
            path.hops = read_integer<std::uint8_t>(*hops, 1, limits::detour_hops);
            if (path.out.empty()) hops->refuse(R"(no label carries the count: add one to "out")");
        }
        if (const auto share = item.find("share")) path.share = share->positive_number();
        if (const auto links = item.find("links")) recovery_->read_bypass_links(*links, path);
        return path;
    }

    void add_bypass(const JsonValue& item) {
        item.allow_keys({"name", "out", "port", "via", "hops", "links", "paths", "mtu"});
        const JsonValue name = item.require("name");
        Bypass bypass{name.parsed(parse_name), {}};
        if (const auto paths = item.find("paths")) {
            refuse_keys(item, {"out", "port", "via", "hops", "links"},
                        R"(it stands beside "paths": move it into one)");
            paths->each(limits::bypass_paths, [&](const JsonValue& path) {
                path.allow_keys({"out", "port", "via", "hops", "share", "links"});
                bypass.paths.push_back(read_bypass_path(path));
            });
            if (bypass.paths.empty()) paths->refuse("the list is empty: give the bypass a path");
        } else {
            bypass.paths.push_back(read_bypass_path(item));
        }
        if (const auto mtu = item.find("mtu")) bypass.mtu = read_mtu(*mtu);
        if (!bypass_names_.insert(bypass.name).second) {
            name.refuse(fmt::format("bypass {} is defined twice: rename one", quote(bypass.name)));
        }
        router_.bypasses.push_back(std::move(bypass));
    }

    RouterConfig router_;
    std::optional<RecoveryReader> recovery_;
    std::vector<std::pair<Prefix, std::string>> own_networks_;

    std::set<std::string> bypass_names_;
    std::size_t shared_peers_ = 0;
};

}  // namespace

RouterConfig parse_router_file(std::string text, std::string_view origin) {
    return parse_router_file(SharedText(std::move(text)), origin);
}

RouterConfig parse_router_file(SharedText text, std::string_view origin) {
    const JsonDocument document(std::move(text), origin);
    return RouterReader().read(document.root());
}

RouterConfig read_router_file(const std::filesystem::path& path) {
    return parse_router_file(read_file(path, limits::router_file_bytes), path.string());
}

}  // namespace pcycle
