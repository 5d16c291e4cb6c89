#include "config/router/recovery_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "config/values/name.hpp"

namespace pcycle {
namespace {

template <typename Read>
void read_both_ends(const JsonValue& list, Read read) {
    std::size_t end = 0;
    list.each(2, [&](const JsonValue& item) { read(item, end++); });
    if (end != 2) list.refuse("a link has two ends: give one value for each");
}

}  // namespace

Duration parse_hitless_margin(std::string_view text) {
    const Duration margin = parse_duration(text);
    if (margin > limits::hitless_margin) {
        throw InputError(fmt::format("{} is more than the limit of {}", quote(text),
                                     to_string(limits::hitless_margin)));
    }
    return margin;
}

RecoveryReader::RecoveryReader(const JsonValue& root, RouterConfig& router) : router_(router) {
    if (const auto map = root.find("map")) read_map(*map);
    if (const auto hitless = root.find("hitless")) {
        hitless->allow_keys({"rate", "margin"});
        HitlessConfig& config = router_.hitless.emplace();
        if (const auto rate = hitless->find("rate")) config.rate = rate->positive_number();
        if (const auto margin = hitless->find("margin"))
            config.margin = margin->parsed(parse_hitless_margin);
    }
    if (const auto lsps = root.find("lsps"))
        lsps->each(limits::demands, [&](const JsonValue& item) { add_lsp(item); });
    if (const auto cycles = root.find("cycles"))
        cycles->each(number(Label::last), [&](const JsonValue& item) { add_cycle(item); });
}

void RecoveryReader::add_cycle(const JsonValue& item) {
    item.allow_keys({"label", "links"});
    const auto label =
        item.require("label").integer(number(Label::first_unreserved), number(Label::last));
    router_.cycles.push_back({static_cast<Label>(label), read_walk(item.require("links"))});
}

void RecoveryReader::read_map(const JsonValue& value) {
    value.allow_keys({"routers", "links", "first_router_label", "loopbacks"});
    NetworkMap map;
    const JsonValue routers = value.require("routers");
    routers.each(limits::routers, [&](const JsonValue& item) {
        map.routers.push_back(item.parsed(parse_name));
        if (!ids_.emplace(map.routers.back(), ids_.size()).second)
            item.refuse(fmt::format("router {} stands twice: keep one", quote(item.text())));
    });
    if (!ids_.contains(router_.name))
        routers.refuse(fmt::format("this router, {}, is missing: add it", quote(router_.name)));
    self_ = ids_.at(router_.name);
    port_labels_.resize(ids_.size());
    value.require("links").each(
        limits::links, [&](const JsonValue& item) { map.links.push_back(read_link(item)); });
    if (const auto first = value.find("first_router_label")) {
        map.first_router_label = static_cast<Label>(first->integer(
            number(Label::first_unreserved), number(Label::last) + 1 - std::ssize(ids_)));
    }
    if (const auto list = value.find("loopbacks")) {
        list->each(limits::routers, [&](const JsonValue& item) {
            map.loopbacks.push_back(item.parsed(parse_unicast_address));
        });
        if (map.loopbacks.size() != ids_.size()) list->refuse("give one address for each router");
    }
    router_.map = {std::make_shared<const NetworkMap>(std::move(map))};
}

MapLink RecoveryReader::read_link(const JsonValue& item) {
    item.allow_keys({"ends", "labels", "cost", "room", "mtu"});
    MapLink link;
    read_both_ends(item.require("ends"), [&](const JsonValue& value, std::size_t end) {
        link.ends[end] = static_cast<RouterId>(value.integer(0, std::ssize(ids_) - 1));
    });
    if (link.ends[0] == link.ends[1]) item.refuse("it joins a router to itself: remove it");
    read_both_ends(item.require("labels"), [&](const JsonValue& value, std::size_t end) {
        link.labels[end] = static_cast<Label>(
            value.integer(number(Label::first_unreserved), limits::last_port_label));
        std::vector<Label>& taken = port_labels_[link.ends[end]];
        if (std::ranges::count(taken, link.labels[end]) != 0)
            value.refuse("that router has this label on another link: give each link its own");
        if (taken.size() == limits::ports)
            value.refuse(fmt::format("that router has more than {} links", limits::ports));
        taken.push_back(link.labels[end]);
    });
    if (const auto cost = item.find("cost"); cost && cost->is_list()) {
        read_both_ends(*cost, [&](const JsonValue& value, std::size_t end) {
            (end == 0 ? link.cost : link.reverse_cost.emplace()) = value.positive_number();
        });
    } else if (cost) {
        link.cost = cost->positive_number();
    }
    if (const auto room = item.find("room")) {
        read_both_ends(*room, [&](const JsonValue& value, std::size_t end) {
            link.room[end] = value.non_negative_number();
        });
    }
    if (const auto mtu = item.find("mtu"))
        link.mtu = mtu->integer(limits::min_mtu, limits::max_mtu);
    return link;
}

void RecoveryReader::require_map(const JsonValue& value) const {
    if (!router_.map) value.refuse(R"(it refers to the network's map: add a "map")");
}

RouterId RecoveryReader::read_router(const JsonValue& value) const {
    const auto found = ids_.find(value.text());
    if (found == ids_.end())
        value.refuse(fmt::format("no router {} on the map", quote(value.text())));
    return found->second;
}

std::vector<LinkId> RecoveryReader::read_walk(const JsonValue& list) const {
    require_map(list);
    const NetworkMap& map = *router_.map;
    std::vector<LinkId> walk;
    RouterId at = self_;
    list.each(2 * limits::links, [&](const JsonValue& item) {
        walk.push_back(static_cast<LinkId>(item.integer(0, std::ssize(map.links) - 1)));
        const std::array<RouterId, 2> ends = map.links[walk.back()].ends;
        if (ends[0] != at && ends[1] != at) {
            item.refuse(fmt::format("link {} does not start at {}, where the path has got to",
                                    walk.back(), quote(map.routers[at])));
        }
        at = ends[0] == at ? ends[1] : ends[0];
    });
    return walk;
}

void RecoveryReader::add_lsp(const JsonValue& item) {
    item.allow_keys(
        {"from", "to", "recovery", "merge", "role", "hitless", "segment", "rate", "path"});
    require_map(item);
    LspPart lsp{read_router(item.require("to"))};
    const JsonValue path = item.require("path");
    lsp.path = read_walk(path);
    RouterId end = self_;
    for (const LinkId link : lsp.path)
        end = router_.map->links[link].ends[router_.map->links[link].ends[0] == end ? 1 : 0];
    if (end != lsp.to || (lsp.to == self_ && !lsp.path.empty()))
        path.refuse(fmt::format("it must lead to {}", quote(router_.map->routers[lsp.to])));
    if (const auto from = item.find("from")) lsp.from = read_router(*from);
    if (const auto mode = item.find("recovery"))
        lsp.recovery = mode->parsed(choice_among<Recovery>(recovery_names));
    if (const auto merge = item.find("merge"))
        lsp.merge = merge->parsed(choice_among<Merge>(merge_names));
    if (const auto role = item.find("role"))
        lsp.role = role->parsed(choice_among<Role>(role_names));
    if (const auto hitless = item.find("hitless")) lsp.hitless = hitless->boolean();
    if (const auto segment = item.find("segment"))
        lsp.segment = static_cast<std::uint32_t>(segment->integer(1, std::ssize(lsp.path)));
    if (const auto rate = item.find("rate")) lsp.rate = rate->non_negative_number();
    if ((lsp.hitless || has_alternative(lsp.recovery)) && !lsp.from)
        item.refuse(R"(an LSP of this kind is not shared: name its ingress in "from")");
    if (lsp.hitless && !router_.hitless) router_.hitless.emplace();
    router_.lsps.push_back(std::move(lsp));
}

void RecoveryReader::read_port_link(const JsonValue& value, PortConfig& port) const {
    require_map(value);
    const auto link = static_cast<LinkId>(value.integer(0, std::ssize(router_.map->links) - 1));
    if (!port.peer) value.refuse(R"(a LAN is not on the map: add a "peer")");
    if (std::ranges::count(router_.map->links[link].ends, self_) == 0)
        value.refuse(fmt::format("link {} of the map does not end at this router", link));
    if (std::ranges::count(router_.ports, link, &PortConfig::link) != 0)
        value.refuse(fmt::format("link {} has another port already: give it one", link));
    port.link = link;
}

void RecoveryReader::read_bypass_links(const JsonValue& list, BypassPath& path) {
    path.links = read_walk(list);
    if (path.links.empty() || router_.port(path.port).link == path.links.front()) return;
    path.links.clear();
    ++router_.off_path_entries;
}

void RecoveryReader::read_reference(const JsonValue& value, NextHopConfig& next) {
    if (router_.lsps.empty()) value.refuse(R"(it is a position in "lsps": add that list)");
    const auto position =
        static_cast<std::uint32_t>(value.integer(0, std::ssize(router_.lsps) - 1));
    const LspPart& lsp = router_.lsps[position];
    const bool is_on_path = next.port ? !lsp.path.empty() && next.out.size() <= 1 &&
                                            router_.port(*next.port).link == lsp.path.front()
                                      : lsp.path.empty();
    if (lsp.hitless && (!is_on_path || (next.port && next.out.empty())))
        value.refuse("an entry of a hitless LSP has one label, and the first port of its path");
    if (is_on_path) {
        next.lsp = position;
    } else {
        ++router_.off_path_entries;
    }
}

void RecoveryReader::check_hitless_routes(const JsonValue& root) const {
    std::set<std::pair<Label, std::uint32_t>> labels;
    for (const LabelEntry& entry : router_.labels) {
        if (entry.next.lsp && router_.lsps[*entry.next.lsp].hitless)
            labels.emplace(entry.in, *entry.next.lsp);
    }
    for (const Route& route : router_.routes) {
        for (const NextHopConfig& next : next_hops_of(route)) {
            if (!next.lsp || !router_.lsps[*next.lsp].hitless ||
                labels.contains({next.out[0], *next.lsp}))
                continue;
            root.require("routes").refuse(fmt::format(
                R"({} enters a hitless LSP, which then goes by its label: add {} to "labels")",
                to_string(route.prefix), number(next.out[0])));
        }
    }
}

}  // namespace pcycle
