// Reads the project's own network format.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/io/yaml_reader.hpp"
#include "config/network/addressing.hpp"
#include "config/values/change_note.hpp"
#include "config/values/name.hpp"
#include "config/values/rate.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_risks_per_link = 64;

std::vector<YamlValue> read_pair(const YamlValue& list, std::string_view what) {
    std::vector<YamlValue> items = list.items(limits::routers);
    if (items.size() != 2) list.refuse(fmt::format("found {}: write two {}", items.size(), what));
    return items;
}

void read_cost(const YamlValue& value, NetworkLink& link) {
    const std::vector<YamlValue> costs =
        value.is_list() ? read_pair(value, "costs, one from each end") : std::vector{value};
    link.cost = costs.front().positive_number();
    if (const double back = costs.back().positive_number(); back != link.cost)
        link.reverse_cost = back;
}

class NetworkReader {
public:
    Network read(const YamlValue& root) {
        if (const auto format = root.find("format")) {
            const long version = format->integer(1, INT32_MAX);
            if (version > network_file_format) {
                format->refuse(fmt::format(
                    "format {} is newer than this release, which reads format {}: upgrade pcycle",
                    version, network_file_format));
            }
        }
        root.allow_keys({"format", "routers", "links", "demands", "cycles", "areas"});
        const YamlValue routers = root.require("routers");
        for (const auto& [name, value] : routers.members(limits::routers)) add_router(name, value);
        if (network_.routers.empty())
            routers.refuse("there is none: name the routers, as in A: {}");
        for (const YamlValue& link : root.require("links").items(limits::links)) add_link(link);
        addressing_.check_routes();
        if (const auto demands = root.find("demands")) {
            network_.demands.emplace();
            for (const YamlValue& demand : demands->items(limits::demands)) add_demand(demand);
        }
        if (const auto cycles = root.find("cycles")) {
            for (const YamlValue& cycle : cycles->items(limits::links)) add_cycle(cycle);
        }
        if (const auto areas = root.find("areas")) {
            for (const YamlValue& area : areas->items(limits::routers))
                network_.areas.push_back(read_routers(area));
        }
        self_loops_.report(network_.notes, "dropped", "link", "from a router to itself");
        return std::move(network_);
    }

private:
    void add_router(const YamlValue& key, const YamlValue& settings) {
        NetworkRouter router{key.parsed(parse_name)};
        const YamlValue value = settings.about("router " + router.name);
        value.allow_keys({"loopback", "lan", "lan_mtu", "lans", "routes", "position"});
        addressing_.read_router(value, router);
        if (const auto position = value.find("position")) {
            const std::vector<YamlValue> pair = read_pair(*position, "numbers, east and north");
            router.position = {pair[0].any_number(), pair[1].any_number()};
        }
        ids_.emplace(router.name, network_.routers.size());
        port_counts_.push_back(std::max<std::size_t>(1, router.all_lans().size()) - 1);
        network_.routers.push_back(std::move(router));
    }

    RouterId read_router(const YamlValue& value) const {
        const auto found = ids_.find(value.text());
        if (found != ids_.end()) return found->second;
        std::vector<std::string_view> names;
        for (const NetworkRouter& router : network_.routers) names.emplace_back(router.name);
        value.refuse(
            fmt::format("no router {}{}", quote(value.text()), suggest(value.text(), names)));
    }

    std::array<Prefix, 2> read_addresses(const YamlValue& list, const std::string& subject) {
        const std::vector<YamlValue> items = read_pair(list, "addresses, one for each end");
        const std::array addresses{items[0].parsed(parse_interface_address),
                                   items[1].parsed(parse_interface_address)};
        if (addresses[0].network() != addresses[1].network() || addresses[0] == addresses[1]) {
            list.refuse(
                fmt::format("{} and {} are not neighbours: use two addresses of one network",
                            to_string(addresses[0]), to_string(addresses[1])));
        }
        addressing_.claim_network(list, addresses[0], subject);
        return addresses;
    }

    /// Reads what the link says of the port at each end, which is named after the other end.
    void read_ports(const YamlValue& item, NetworkLink& link) {
        if (const auto vlan = item.find("vlan")) link.vlan = read_vlan(*vlan);
        std::vector<YamlValue> devices;
        if (const auto list = item.find("devices")) {
            devices = read_pair(*list, "devices, one for each end");
            link.devices.emplace();
        }
        for (const std::size_t end : {0U, 1U}) {
            const NetworkRouter& router = network_.routers[link.ends[end]];
            const std::string& port = network_.name(link.ends[1 - end]);
            if (std::ranges::count(router.lans, port, &NetworkLan::name) != 0) {
                item.refuse(
                    fmt::format("router {} has a LAN named {}, which is the name of its port on "
                                "this link: rename the LAN",
                                quote(router.name), quote(port)));
            }
            if (link.devices)
                (*link.devices)[end] =
                    addressing_.read_device(devices[end], router.name, port, link.vlan);
        }
    }

    void add_link(const YamlValue& entry) {
        entry.about("link").allow_keys({"ends", "cost", "capacity", "srlg", "addresses", "mtu",
                                        "bfd", "delay", "devices", "vlan"});
        const std::vector<YamlValue> ends =
            read_pair(entry.about("link").require("ends"), "routers");
        const std::string subject =
            fmt::format("link {}-{}", printable(ends[0].text()), printable(ends[1].text()));
        const YamlValue item = entry.about(subject);
        NetworkLink link{
            {read_router(ends[0].about(subject)), read_router(ends[1].about(subject))}};
        if (link.ends[0] == link.ends[1])
            return self_loops_.add(quote(network_.name(link.ends[0])));
        for (const RouterId end : link.ends) {
            // Two ports stay free: a LAN's and the one that the lab adds.
            if (++port_counts_[end] > limits::ports - 2) {
                item.refuse(
                    fmt::format("router {} has more links than the limit of {}{}",
                                quote(network_.name(end)), limits::ports - 2,
                                network_.routers[end].lans.empty() ? "" : ", counting its LANs"));
            }
        }
        if (const auto cost = item.find("cost")) read_cost(*cost, link);
        if (const auto capacity = item.find("capacity")) {
            link.capacity = capacity->parsed(parse_rate);
            if (link.capacity == 0) capacity->refuse("found 0: write a number above 0");
        }
        if (const auto delay = item.find("delay")) link.delay = delay->parsed(parse_duration);
        if (const auto groups = item.find("srlg")) {
            for (const YamlValue& group : groups->one_or_more(max_risks_per_link)) {
                link.srlg.push_back(group.parsed(parse_name));
            }
        }
        if (const auto list = item.find("addresses"))
            link.addresses = read_addresses(*list, subject);
        if (const auto mtu = item.find("mtu")) link.mtu = read_mtu(*mtu);
        if (const auto bfd = item.find("bfd")) link.bfd = bfd->boolean();
        read_ports(item, link);
        neighbours_.insert(std::minmax(link.ends[0], link.ends[1]));
        network_.links.push_back(std::move(link));
    }

    std::vector<RouterId> read_routers(const YamlValue& list) const {
        std::vector<RouterId> routers;
        for (const YamlValue& item : list.items(limits::links))
            routers.push_back(read_router(item));
        if (routers.size() < 2) list.refuse("too few routers: name at least two");
        return routers;
    }

    void add_cycle(const YamlValue& list) {
        std::vector<RouterId> cycle = read_routers(list);
        if (cycle.size() > 2 && cycle.front() == cycle.back()) cycle.pop_back();
        for (std::size_t i = 0; i < cycle.size(); ++i) {
            const RouterId next = cycle[(i + 1) % cycle.size()];
            if (neighbours_.contains(std::minmax(cycle[i], next))) continue;
            list.refuse(fmt::format(
                "no link joins {} and {}: list the routers in their order round the cycle",
                quote(network_.name(cycle[i])), quote(network_.name(next))));
        }
        network_.cycles.push_back(std::move(cycle));
    }

    std::vector<RouterId> read_pinned_path(const YamlValue& list, const Demand& demand) const {
        std::vector<RouterId> path = read_routers(list);
        if (path.front() != demand.from || path.back() != demand.to) {
            list.refuse(
                fmt::format("the demand goes from {} to {}: begin and end the path with those",
                            quote(network_.name(demand.from)), quote(network_.name(demand.to))));
        }
        std::set<RouterId> passed{path.front()};
        for (std::size_t i = 1; i < path.size(); ++i) {
            if (!passed.insert(path[i]).second)
                list.refuse(fmt::format("it passes {} twice: leave out the loop",
                                        quote(network_.name(path[i]))));
            if (neighbours_.contains(std::minmax(path[i - 1], path[i]))) continue;
            list.refuse(
                fmt::format("no link joins {} and {}: list every router on the path, in order",
                            quote(network_.name(path[i - 1])), quote(network_.name(path[i]))));
        }
        return path;
    }

    void read_paths(const YamlValue& item, Demand& demand) const {
        if (const auto path = item.find("path")) demand.path = read_pinned_path(*path, demand);
        if (const auto ecmp = item.find("ecmp")) demand.ecmp = ecmp->boolean();
        if (demand.ecmp == true && !demand.path.empty())
            item.refuse(R"(a pinned demand has one path: remove "ecmp" or "path")");
        if (!demand.labelled && (demand.ecmp == true || !demand.path.empty()))
            item.refuse(R"(plain IP is neither split nor pinned: remove "labelled")");
    }

    void add_demand(const YamlValue& entry) {
        const YamlValue item = entry.about("demand");
        item.allow_keys(
            {"from", "to", "rate", "labelled", "recovery", "merge", "hitless", "ecmp", "path"});
        Demand demand{read_router(item.require("from")), read_router(item.require("to"))};
        if (demand.from == demand.to) {
            item.refuse(fmt::format("it goes from {} to itself: remove it",
                                    quote(network_.name(demand.from))));
        }
        if (const auto rate = item.find("rate")) demand.rate = rate->parsed(parse_rate);
        if (const auto labelled = item.find("labelled")) demand.labelled = labelled->boolean();
        if (const auto mode = item.find("recovery"))
            demand.recovery = mode->parsed(choice_among<Recovery>(recovery_names));
        if (const auto merge = item.find("merge"))
            demand.merge = merge->parsed(choice_among<Merge>(merge_names));
        if (const auto hitless = item.find("hitless")) demand.hitless = hitless->boolean();
        if (!demand.labelled && (demand.hitless == true ||
                                 demand.recovery.value_or(Recovery::local) != Recovery::local)) {
            item.refuse(
                R"(plain IP is only recovered locally, and is not hitless: remove "labelled")");
        }
        read_paths(item, demand);
        network_.demands->push_back(std::move(demand));
    }

    Network network_;
    std::map<std::string, RouterId> ids_;
    std::vector<std::size_t> port_counts_;
    AddressingReader addressing_;
    std::set<std::pair<RouterId, RouterId>> neighbours_;
    ChangeNote self_loops_;
};

}  // namespace

Network parse_network_yaml(const std::string& text, std::string_view origin) {
    return NetworkReader().read(YamlValue::parse(text, origin));
}

}  // namespace pcycle
