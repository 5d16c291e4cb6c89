// Reads a router file and refuses whatever a router could not carry out exactly.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/io/files.hpp"
#include "config/io/json_reader.hpp"
#include "config/router/recovery_reader.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

constexpr std::size_t label_space = number(Label::last) + 1;

template <typename Integer>
Integer read_integer(const JsonValue& value, std::int64_t least, std::int64_t greatest) {
    return static_cast<Integer>(value.integer(least, greatest));
}

std::uint16_t read_mtu(const JsonValue& value) {
    return read_integer<std::uint16_t>(value, limits::min_mtu, limits::max_mtu);
}

LabelStack read_stack(const JsonValue& list) {
    LabelStack stack;
    list.each(limits::label_stack, [&](const JsonValue& item) {
        const auto label = read_integer<Label>(item, 0, number(Label::last));
        if (label == Label::implicit_null) {
            item.refuse("label 3 (implicit null) is never sent: leave it out, [] pops");
        }
        if (label < Label::first_unreserved && label != Label::ipv4_explicit_null &&
            label != Label::ipv6_explicit_null) {
            item.refuse(
                fmt::format("label {} is reserved: use 16 to 1048575, or 0 or 2 for "
                            "explicit null",
                            number(label)));
        }
        stack.push_back(label);
    });
    return stack;
}

void refuse_keys(const JsonValue& object, std::initializer_list<std::string_view> keys,
                 std::string_view reason) {
    for (const std::string_view key : keys) {
        if (const auto value = object.find(key)) value->refuse(reason);
    }
}

class RouterReader {
public:
    RouterConfig read(const JsonValue& root) {
        root.require_format(router_file_format);
        root.allow_keys({"format", "router", "loopback", "ports", "bypasses", "labels", "routes",
                         "map", "lsps", "hitless", "cycles"});
        router_.name = root.require("router").parsed(parse_name);
        recovery_.emplace(root, router_);
        read_list(root.require("ports"), limits::ports, &RouterReader::add_port);
        if (const auto loopback = root.find("loopback")) {
            router_.loopback = loopback->parsed(parse_unicast_address);
            claim_network(*loopback, Prefix::host(*router_.loopback), "the loopback address");
        }
        read_list(root.find("bypasses"), label_space, &RouterReader::add_bypass);
        if (const auto labels = root.find("labels"))
            router_.labels.reserve(labels->size(label_space));
        if (const auto routes = root.find("routes"))
            router_.routes.reserve(routes->size(limits::routes));
        read_list(root.find("labels"), label_space, &RouterReader::add_label);
        read_list(root.find("routes"), limits::routes, &RouterReader::add_route);
        recovery_->check_hitless_routes(root);
        return std::move(router_);
    }

private:
    void read_list(const std::optional<JsonValue>& list, std::size_t most,
                   void (RouterReader::*add)(const JsonValue&)) {
        if (list) list->each(most, [&](const JsonValue& item) { (this->*add)(item); });
    }

    void claim_network(const JsonValue& place, Prefix own, const std::string& owner) {
        for (const auto& [other, other_owner] : own_networks_) {
            if (other.overlaps(own) && (!own.is_on_every_link() || owner == other_owner)) {
                place.refuse(fmt::format("{} overlaps {} of {}: give each a network of its own",
                                         to_string(own), to_string(other), other_owner));
            }
        }
        own_networks_.emplace_back(own, owner);
        own_prefixes_.emplace(own.network(), owner);
        own_prefixes_.emplace(Prefix::host(own.address), owner);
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

    [[noreturn]] static void refuse_neighbour(const JsonValue& value, IpAddress neighbour,
                                              const PortConfig& port) {
        value.refuse(fmt::format("{} is no neighbour of port {}: use another address in {}",
                                 to_string(neighbour), quote(port.name),
                                 to_string(port.addresses.front().network())));
    }

    static IpAddress read_neighbour(const JsonValue& value, const PortConfig& port) {
        const IpAddress neighbour = value.parsed(parse_unicast_address);
        if (port.address_towards(neighbour).value_or(neighbour) == neighbour)
            refuse_neighbour(value, neighbour, port);
        return neighbour;
    }

    static void read_bfd(const JsonValue& item, PortConfig& port) {
        if (const auto bfd = item.find("bfd")) {
            port.bfd = bfd->boolean();
            if (port.bfd && !port.peer) bfd->refuse(R"(a LAN runs no BFD: add a "peer")");
        }
        if (!port.runs_bfd()) {
            refuse_keys(item, {"bfd_interval", "bfd_multiplier", "sign_of_life"},
                        "the port runs no BFD: remove this key");
        }
        if (const auto value = item.find("bfd_interval")) {
            port.bfd_interval = value->parsed(parse_bfd_interval);
        }
        if (const auto value = item.find("bfd_multiplier")) {
            port.bfd_multiplier = read_integer<std::uint8_t>(*value, 1, 255);
        }
        if (const auto value = item.find("sign_of_life")) port.sign_of_life = value->boolean();
    }

    static void read_echoes(const JsonValue& item, PortConfig& port) {
        if (!port.peer) {
            refuse_keys(item, {"echo_interval", "drain_loss"},
                        R"(a LAN has no router to send echoes through: add a "peer")");
        }
        if (const auto value = item.find("echo_interval"))
            port.echo_interval = value->parsed(parse_echo_interval);
        if (const auto value = item.find("drain_loss")) {
            port.drain_loss = value->parsed(parse_loss_limit);
            if (port.echo_interval == EchoInterval::none() && port.drain_loss != LossLimit())
                value->refuse("loss is measured by echoes, and the port sends none: remove a key");
        }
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
                         "drain_loss", "link", "router_advertisements"});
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
        read_bfd(item, port);
        read_echoes(item, port);
        if (const auto link = item.find("link")) recovery_->read_port_link(*link, port);
        if (const auto value = item.find("router_advertisements"))
            read_advertisements(*value, port);
        router_.ports.push_back(std::move(port));
    }

    PortId read_port(const JsonValue& value, bool sends_labels) const {
        const PortId id = value.parsed([&](auto name) { return router_.require_port(name); });
        const PortConfig& port = router_.port(id);
        if (sends_labels && !port.peer && !port.peer_mac) {
            value.refuse(fmt::format(
                R"(port {} is a LAN, where labels and detours have nobody to go to: add a "peer")",
                quote(port.name)));
        }
        return id;
    }

    BypassPath read_bypass_path(const JsonValue& item) {
        BypassPath path{read_stack(item.require("out")), read_port(item.require("port"), true)};
        if (const auto hops = item.find("hops")) {
            path.hops = read_integer<std::uint8_t>(*hops, 1, limits::detour_hops);
            if (path.out.empty()) hops->refuse(R"(no label carries the count: add one to "out")");
        }
        if (const auto share = item.find("share")) path.share = share->positive_number();
        if (const auto links = item.find("links")) recovery_->read_bypass_links(*links, path);
        return path;
    }

    void add_bypass(const JsonValue& item) {
        item.allow_keys({"name", "out", "port", "hops", "links", "paths", "mtu"});
        const JsonValue name = item.require("name");
        Bypass bypass{name.parsed(parse_name), {}};
        if (const auto paths = item.find("paths")) {
            refuse_keys(item, {"out", "port", "hops", "links"},
                        R"(it stands beside "paths": move it into one)");
            paths->each(limits::bypass_paths, [&](const JsonValue& path) {
                path.allow_keys({"out", "port", "hops", "share", "links"});
                bypass.paths.push_back(read_bypass_path(path));
            });
            if (bypass.paths.empty()) paths->refuse("the list is empty: give the bypass a path");
        } else {
            bypass.paths.push_back(read_bypass_path(item));
        }
        if (const auto mtu = item.find("mtu")) bypass.mtu = read_mtu(*mtu);
        if (!bypass_ids_.emplace(bypass.name, router_.bypasses.size()).second) {
            name.refuse(fmt::format("bypass {} is defined twice: rename one", quote(bypass.name)));
        }
        router_.bypasses.push_back(std::move(bypass));
    }

    std::uint32_t read_bypass_reference(const JsonValue& value, const NextHopConfig& next) const {
        const auto found = bypass_ids_.find(value.text());
        if (found == bypass_ids_.end()) {
            std::vector<std::string_view> names;
            for (const Bypass& known : router_.bypasses) names.emplace_back(known.name);
            value.refuse(
                fmt::format("no bypass {}{}", quote(value.text()), suggest(value.text(), names)));
        }
        for (const BypassPath& path : router_.bypasses[found->second].paths) {
            if (path.port == next.port) {
                value.refuse(fmt::format(
                    "bypass {} leaves by port {}, the one that it should protect: use another",
                    quote(found->first), quote(router_.port(path.port).name)));
            }
            const std::size_t depth = path.out.size() + next.labels_for_merge_point().size();
            if (depth > limits::label_stack) {
                value.refuse(fmt::format(
                    "with bypass {} the stack has {} labels: shorten it to the limit of {}",
                    quote(found->first), depth, limits::label_stack));
            }
        }
        return found->second;
    }

    NextHopConfig read_next_hop(const JsonValue& item, const JsonValue& port) const {
        NextHopConfig next;
        if (const auto out = item.find("out")) next.out = read_stack(*out);
        next.port = read_port(port, !next.out.empty());
        if (const auto merge_out = item.find("merge_out")) {
            next.merge_out = read_stack(*merge_out);
            if (!item.find("bypass")) merge_out->refuse(R"(it is for a detour: add a "bypass")");
        }
        if (const auto bypass = item.find("bypass"))
            next.bypass = read_bypass_reference(*bypass, next);
        return next;
    }

    void add_label(const JsonValue& item) {
        item.allow_keys({"in", "out", "port", "bypass", "merge_out", "cycle", "lsp"});
        const JsonValue in = item.require("in");
        LabelEntry entry{
            read_integer<Label>(in, number(Label::first_unreserved), number(Label::last))};
        if (label_taken_.size() <= number(entry.in)) label_taken_.resize(number(entry.in) + 1);
        if (label_taken_[number(entry.in)]) {
            const auto first = std::ranges::find(router_.labels, entry.in, &LabelEntry::in);
            in.refuse(
                fmt::format("label {} is used twice, first in labels[{}]: change or remove one",
                            number(entry.in), first - router_.labels.begin()));
        }
        label_taken_[number(entry.in)] = true;

        if (const auto port = item.find("port")) {
            item.require("out");  // A forgotten key must not turn a swap into a pop.
            entry.next = read_next_hop(item, *port);
        } else {
            const std::string_view reason = R"(an entry without a port only pops: add a "port")";
            refuse_keys(item, {"bypass", "merge_out"}, reason);
            if (const auto out = item.find("out"); out && !read_stack(*out).empty()) {
                out->refuse(reason);
            }
        }
        if (const auto cycle = item.find("cycle")) {
            entry.cycle = cycle->boolean();
            if (entry.cycle && (entry.next.out.size() != 1 || entry.next.merge_out)) {
                cycle->refuse(R"(a cycle label is swapped for the next: give "out" one label, )"
                              R"(a "port" and no "merge_out")");
            }
        }
        if (const auto lsp = item.find("lsp")) {
            if (entry.cycle) lsp->refuse("a cycle label belongs to no LSP: remove this key");
            recovery_->read_reference(*lsp, entry.next);
        }
        router_.labels.push_back(std::move(entry));
    }

    void add_route(const JsonValue& item) {
        item.allow_keys({"prefix", "out", "port", "bypass", "merge_out", "via", "lsp"});
        const JsonValue prefix = item.require("prefix");
        Route route{prefix.parsed(parse_network), read_next_hop(item, item.require("port"))};
        if (const auto own = own_prefixes_.find(route.prefix); own != own_prefixes_.end()) {
            prefix.refuse(fmt::format("{} belongs to {}: remove the route", to_string(route.prefix),
                                      own->second));
        }
        if (!prefixes_.insert(route.prefix).second) {
            prefix.refuse(fmt::format("{} has two routes: remove one", to_string(route.prefix)));
        }
        if (const auto via = item.find("via")) {
            const PortConfig& port = router_.port(*route.next.port);
            if (port.peer || port.peer_mac) {
                via->refuse(fmt::format("port {} has one neighbour only: remove this key",
                                        quote(port.name)));
            }
            route.via = via->parsed(parse_unicast_address);
            if (!port.may_have_gateway(*route.via)) refuse_neighbour(*via, *route.via, port);
        }
        if (const auto lsp = item.find("lsp")) recovery_->read_reference(*lsp, route.next);
        router_.routes.push_back(std::move(route));
    }

    RouterConfig router_;
    std::optional<RecoveryReader> recovery_;
    std::vector<std::pair<Prefix, std::string>> own_networks_;
    std::map<Prefix, std::string> own_prefixes_;
    std::map<std::string, std::uint32_t, std::less<>> bypass_ids_;
    std::vector<bool> label_taken_;
    std::set<Prefix> prefixes_;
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
