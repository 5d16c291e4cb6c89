// Reads the project's own network format.
#include <fmt/core.h>

#include <map>
#include <set>

#include "config/io/yaml_reader.hpp"
#include "config/network/network.hpp"
#include "config/values/change_note.hpp"
#include "config/values/name.hpp"
#include "config/values/rate.hpp"

namespace pcycle {
namespace {

constexpr std::size_t max_risks_per_link = 64;

std::uint16_t read_mtu(const YamlValue& value) {
    return static_cast<std::uint16_t>(value.integer(limits::min_mtu, limits::max_mtu));
}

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
    void claim_network(const YamlValue& place, Prefix own, const std::string& owner) {
        const Prefix network = own.network();
        const auto refuse_overlap = [&](const auto& other) {
            if (!other.first.overlaps(network)) return;
            place.refuse(fmt::format("{} overlaps {} of {}: give each a network of its own",
                                     to_string(own), to_string(other.first), other.second));
        };
        // The networks so far are disjoint, so only the two next to this one can overlap it.
        const auto after = owners_.lower_bound(network);
        if (after != owners_.end()) refuse_overlap(*after);
        if (after != owners_.begin()) refuse_overlap(*std::prev(after));
        owners_.emplace(network, owner);
    }

    void add_router(const YamlValue& key, const YamlValue& settings) {
        NetworkRouter router{key.parsed(parse_name)};
        const std::string subject = "router " + router.name;
        const YamlValue value = settings.about(subject);
        value.allow_keys({"lan", "lan_mtu", "position"});
        if (const auto lan = value.find("lan")) {
            for (const YamlValue& address : lan->one_or_more(limits::addresses_per_port)) {
                router.lan.push_back(address.parsed(parse_interface_address));
                claim_network(address, router.lan.back(), subject);
            }
        }
        if (const auto mtu = value.find("lan_mtu")) router.lan_mtu = read_mtu(*mtu);
        if (const auto position = value.find("position")) {
            const std::vector<YamlValue> pair = read_pair(*position, "numbers, east and north");
            router.position = {pair[0].any_number(), pair[1].any_number()};
        }
        ids_.emplace(router.name, network_.routers.size());
        port_counts_.push_back(0);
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
        claim_network(list, addresses[0], subject);
        return addresses;
    }

    void add_link(const YamlValue& entry) {
        entry.about("link").allow_keys(
            {"ends", "cost", "capacity", "srlg", "addresses", "mtu", "bfd", "delay"});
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
            // Two ports stay free: the LAN's and the one that the lab adds.
            if (++port_counts_[end] > limits::ports - 2) {
                item.refuse(fmt::format("router {} has more links than the limit of {}",
                                        quote(network_.name(end)), limits::ports - 2));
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

    void add_demand(const YamlValue& entry) {
        const YamlValue item = entry.about("demand");
        item.allow_keys({"from", "to", "rate", "labelled", "recovery", "merge", "hitless"});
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
        network_.demands->push_back(demand);
    }

    Network network_;
    std::map<std::string, RouterId> ids_;
    std::vector<std::size_t> port_counts_;
    std::map<Prefix, std::string> owners_;
    std::set<std::pair<RouterId, RouterId>> neighbours_;
    ChangeNote self_loops_;
};

}  // namespace

Network parse_network_yaml(const std::string& text, std::string_view origin) {
    return NetworkReader().read(YamlValue::parse(text, origin));
}

}  // namespace pcycle
