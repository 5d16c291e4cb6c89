#include "tools/import/builder.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "config/values/error.hpp"
#include "config/values/name.hpp"
#include "config/values/text.hpp"
#include "tools/import/router_names.hpp"

namespace pcycle::importer {
namespace {

using Point = std::optional<std::array<double, 2>>;
using Ends = std::array<RouterId, 2>;

constexpr std::size_t max_groups_per_link = 64;

/// Returns the values of a list, whether it repeats the attribute or is packed into one text.
std::vector<std::string_view> list_attribute(const Attributes& attributes, std::string_view name,
                                             std::string_view separators) {
    std::vector<std::string_view> items;
    for (auto [entry, end] = attributes.equal_range(name); entry != end; ++entry) {
        for (const std::string_view item : split(entry->second, separators)) items.push_back(item);
    }
    return items;
}

/// A position only serves the drawing, so a bad one is no reason to refuse a file.
Point to_point(std::optional<std::string_view> east, std::optional<std::string_view> north) {
    const std::optional<double> x = to_number(east.value_or(""));
    const std::optional<double> y = to_number(north.value_or(""));
    if (!x || !y) return std::nullopt;
    return std::array{*x, *y};
}

Point drawn_position(const Attributes& node) {
    const std::vector<std::string_view> pair = list_attribute(node, "pos", ", ()[]");
    if (pair.size() >= 2) return to_point(pair[0], pair[1]);
    return to_point(find_attribute(node, {"x"}), find_attribute(node, {"y"}));
}

void add_risk_group(NetworkLink& link, std::string_view group) {
    if (std::ranges::find(link.srlg, group) != link.srlg.end()) return;
    if (link.srlg.size() == max_groups_per_link) {
        throw InputError(fmt::format("a link has more shared-risk groups than the limit of {}",
                                     max_groups_per_link));
    }
    link.srlg.push_back(parse_name(group));
}

NetworkLink link_from(Ends ends, const Attributes& edge) {
    NetworkLink link{ends};
    if (const auto cost = find_attribute(edge, {"cost", "metric", "weight"})) {
        link.cost = to_number(*cost).value_or(0);
        if (link.cost <= 0) {
            throw InputError(fmt::format(
                "cost: found {}: write a number above 0, up to 1e15, with no unit", quote(*cost)));
        }
    }
    if (const auto text = find_attribute(edge, {"capacity", "linkspeedraw"})) {
        if (const double capacity = parse_amount(*text, "capacity"); capacity > 0)
            link.capacity = capacity;
    }
    for (const std::string_view group : list_attribute(edge, "srlg", ",;|"))
        add_risk_group(link, group);
    return link;
}

/// Keeps the higher cost and the lower capacity, so that a plan holds in both directions.
void absorb_opposite(NetworkLink& link, const NetworkLink& opposite) {
    link.cost = std::max(link.cost, opposite.cost);
    if (!link.capacity || (opposite.capacity && opposite.capacity < link.capacity))
        link.capacity = opposite.capacity;
    for (const std::string& group : opposite.srlg) add_risk_group(link, group);
}

[[noreturn]] void refuse_count(std::string_view things, std::size_t limit) {
    throw InputError(fmt::format("there are more {} than the limit of {}", things, limit));
}

}  // namespace

void add_attribute(Attributes& attributes, std::string_view name, std::string_view value) {
    static const std::set<std::string_view> used{
        "id",     "label",    "name",         "longitude", "lon",
        "lng",    "latitude", "lat",          "pos",       "x",
        "y",      "source",   "target",       "cost",      "metric",
        "weight", "capacity", "linkspeedraw", "srlg"};
    std::string key = lower_case(name);
    if (!used.contains(key) || attributes.count(key) > max_groups_per_link) return;
    attributes.emplace(std::move(key), value);
}

std::optional<std::string_view> find_attribute(const Attributes& attributes,
                                               std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
        const auto [first, end] = attributes.equal_range(name);
        if (first != end && !trim(first->second).empty()) return trim(first->second);
    }
    return std::nullopt;
}

void NetworkBuilder::add_node(std::string_view id, const Attributes& attributes) {
    if (ids_.size() == limits::routers) refuse_count("routers", limits::routers);
    if (!routers_by_id_.emplace(id, static_cast<RouterId>(ids_.size())).second)
        throw InputError(fmt::format("two nodes have the id {}: give each its own", quote(id)));
    ids_.emplace_back(id);
    const bool is_labelled = attributes.contains("label") || attributes.contains("name");
    NetworkRouter router{std::string(
        find_attribute(attributes, {"label", "name"}).value_or(is_labelled ? "" : trim(id)))};
    router.position = to_point(find_attribute(attributes, {"longitude", "lon", "lng"}),
                               find_attribute(attributes, {"latitude", "lat"}));
    network_.routers.push_back(std::move(router));
    drawn_at_.push_back(drawn_position(attributes));
}

RouterId NetworkBuilder::router_of(std::string_view id) const {
    const auto found = routers_by_id_.find(id);
    if (found != routers_by_id_.end()) return found->second;
    std::vector<std::string_view> known;
    for (const std::string& other : ids_) known.push_back(cut_to(other, limits::name_bytes));
    throw InputError(fmt::format("no node {}{}", quote(id), suggest(id, known)));
}

void NetworkBuilder::add_edge(std::string_view from, std::string_view to,
                              const Attributes& attributes) {
    const Ends ends{router_of(from), router_of(to)};
    if (ends[0] == ends[1]) return self_loops_.add(quote(network_.name(ends[0])));
    if (network_.links.size() == limits::links * (edges_ == Edges::undirected ? 1 : 2))
        refuse_count("links", limits::links);
    network_.links.push_back(link_from(ends, attributes));
}

void NetworkBuilder::add_demand(std::string_view from, std::string_view to, double rate) {
    demands_.add(network_, {router_of(from), router_of(to), rate});
}

std::string NetworkBuilder::describe(const NetworkLink& link) const {
    return quote(network_.name(link.ends[0])) + '-' + quote(network_.name(link.ends[1]));
}

bool NetworkBuilder::every_edge_has_an_opposite() const {
    std::map<std::pair<RouterId, RouterId>, int> balance;
    for (const NetworkLink& link : network_.links)
        balance[std::minmax(link.ends[0], link.ends[1])] += link.ends[0] < link.ends[1] ? 1 : -1;
    return std::ranges::all_of(balance, [](const auto& pair) { return pair.second == 0; });
}

void NetworkBuilder::merge_directions() {
    std::vector<NetworkLink> links;
    std::map<Ends, std::deque<std::size_t>> unpaired;
    ChangeNote merged;
    ChangeNote unequal;
    for (const NetworkLink& edge : network_.links) {
        std::deque<std::size_t>& opposites = unpaired[{edge.ends[1], edge.ends[0]}];
        if (opposites.empty()) {
            unpaired[edge.ends].push_back(links.size());
            links.push_back(edge);
            continue;
        }
        NetworkLink& link = links[opposites.front()];
        opposites.pop_front();
        merged.add(describe(link));
        if (link.cost != edge.cost || link.capacity != edge.capacity) unequal.add(describe(link));
        absorb_opposite(link, edge);
    }
    ChangeNote one_way;
    for (const auto& [ends, positions] : unpaired) {
        for (const std::size_t position : positions) one_way.add(describe(links[position]));
    }
    network_.links = std::move(links);
    merged.report(network_.notes, "merged the two directions of", "link");
    unequal.report(network_.notes, "took the higher cost and the lower capacity for", "link",
                   "whose directions differ");
    one_way.report(network_.notes, "added the way back to", "one-way link");
}

void NetworkBuilder::sort_links() {
    std::vector<NetworkLink>& links = network_.links;
    for (NetworkLink& link : links) {
        if (link.ends[0] > link.ends[1]) std::swap(link.ends[0], link.ends[1]);
    }
    std::ranges::sort(links, [](const NetworkLink& left, const NetworkLink& right) {
        return std::tie(left.ends, left.cost, left.capacity, left.srlg) <
               std::tie(right.ends, right.cost, right.capacity, right.srlg);
    });
    ChangeNote parallel;
    for (std::size_t i = 1; i < links.size(); ++i) {
        if (links[i].ends == links[i - 1].ends) parallel.add(describe(links[i]));
    }
    parallel.report(network_.notes, "kept", "parallel link");
}

void NetworkBuilder::check_limits() const {
    if (network_.links.size() > limits::links) refuse_count("links", limits::links);
    std::vector<std::size_t> degrees(ids_.size());
    for (const NetworkLink& link : network_.links) {
        for (const RouterId end : link.ends) {
            if (++degrees[end] <= limits::ports - 2) continue;
            throw InputError(fmt::format("router {} has more links than the limit of {}",
                                         quote(network_.name(end)), limits::ports - 2));
        }
    }
}

Network NetworkBuilder::finish() {
    if (ids_.empty()) throw InputError("the network has no routers: add its nodes and links");
    const auto is_placed = [](const NetworkRouter& router) { return router.position.has_value(); };
    if (std::ranges::none_of(network_.routers, is_placed)) {
        for (std::size_t i = 0; i < ids_.size(); ++i) network_.routers[i].position = drawn_at_[i];
    }
    settle_names(network_, ids_);
    self_loops_.report(network_.notes, "dropped", "link", "from a router to itself");
    if (edges_ == Edges::directed || (edges_ == Edges::unstated && every_edge_has_an_opposite()))
        merge_directions();
    check_limits();
    sort_links();
    demands_.move_into(network_);
    return std::move(network_);
}

}  // namespace pcycle::importer
