#include "tools/import/builder.hpp"

#include <algorithm>

#include "config/values/error.hpp"
#include "config/values/text.hpp"
#include "tools/import/directions.hpp"
#include "tools/import/router_names.hpp"
#include "tools/import/unicode.hpp"

namespace pcycle::importer {
namespace {

using Point = std::optional<std::array<double, 2>>;

/// A network needs no positions, so a bad one is no reason to refuse a file.
Point to_point(std::optional<std::string_view> east, std::optional<std::string_view> north) {
    const std::optional<double> x = to_number(east.value_or(""));
    const std::optional<double> y = to_number(north.value_or(""));
    if (!x || !y) return std::nullopt;
    return std::array{*x, *y};
}

Point drawn_position(const Attributes& node) {
    const std::vector<std::string_view> pair = list_attribute(node, "pos", ", ()[]!");
    if (pair.size() >= 2) return to_point(pair[0], pair[1]);
    return to_point(find_attribute(node, {"x"}), find_attribute(node, {"y"}));
}

[[noreturn]] void refuse_count(std::string_view things, std::size_t limit) {
    throw InputError(fmt::format("there are more {} than the limit of {}", things, limit));
}

}  // namespace

bool NetworkBuilder::has_node(std::string_view id) const {
    return routers_by_id_.contains(composed(id));
}

void NetworkBuilder::add_node(std::string_view id, const Attributes& attributes) {
    if (ids_.size() == limits::routers) refuse_count("routers", limits::routers);
    if (!routers_by_id_.emplace(composed(id), static_cast<RouterId>(ids_.size())).second)
        throw InputError(fmt::format("two nodes have the id {}: give each its own", quote(id)));
    ids_.push_back(composed(id));
    const bool is_labelled = attributes.contains("label") || attributes.contains("name");
    NetworkRouter router{composed(
        find_attribute(attributes, {"label", "name"}).value_or(is_labelled ? "" : trim(id)))};
    router.position = to_point(find_attribute(attributes, {"longitude", "lon", "lng", "long"}),
                               find_attribute(attributes, {"latitude", "lat"}));
    network_.routers.push_back(std::move(router));
    drawn_at_.push_back(drawn_position(attributes));
    for (const auto& [name, value] : attributes) {
        if (!is_node_attribute(name)) ignored_of_nodes_.insert(name);
    }
}

RouterId NetworkBuilder::router_of(std::string_view id) const {
    const auto found = routers_by_id_.find(composed(id));
    if (found != routers_by_id_.end()) return found->second;
    std::vector<std::string_view> known;
    for (const std::string& other : ids_) known.push_back(cut_to(other, limits::name_bytes));
    throw InputError(fmt::format("no node {}{}", quote(id), suggest(id, known)));
}

void NetworkBuilder::check_blank_cost(const Edge& edge, const Attributes& attributes) {
    const auto is_cost = [](const auto& entry) {
        return title_for(Field::cost, entry.first).has_value();
    };
    has_costs_ = has_costs_ || edge.has_cost;
    if (!edge.has_cost && first_blank_cost_.empty() && std::ranges::any_of(attributes, is_cost))
        first_blank_cost_ = describe_link(network_, edge.link);
    if (has_costs_ && !first_blank_cost_.empty()) {
        throw InputError(fmt::format("the cost of link {} is blank, but others have one: write it",
                                     first_blank_cost_));
    }
}

void NetworkBuilder::add_edge(std::string_view from, std::string_view to,
                              const Attributes& attributes, std::string_view circuit) {
    const std::array ends{router_of(from), router_of(to)};
    if (ends[0] == ends[1]) return self_loops_.add(quote(network_.name(ends[0])));
    if (edges_.size() == limits::links * (kind_ == Edges::undirected ? 1 : 2))
        refuse_count("links", limits::links);
    edges_.push_back(values_.read(ends, attributes));
    edges_.back().circuit = circuit;
    check_blank_cost(edges_.back(), attributes);
}

void NetworkBuilder::add_demand(std::string_view from, std::string_view to, Rate rate) {
    demands_.add(network_, router_of(from), router_of(to), rate);
}

void NetworkBuilder::settle_positions() {
    std::vector<NetworkRouter>& routers = network_.routers;
    const auto is_placed = [](const NetworkRouter& router) { return router.position.has_value(); };
    if (std::ranges::none_of(routers, is_placed)) {
        for (std::size_t i = 0; i < routers.size(); ++i) routers[i].position = drawn_at_[i];
    }
    // Formats that require a position are filled with zeros by those who have none.
    const auto is_at_zero = [](const NetworkRouter& router) {
        return !router.position || router.position == std::array{0.0, 0.0};
    };
    if (std::ranges::all_of(routers, is_at_zero)) {
        for (NetworkRouter& router : routers) router.position.reset();
    }
}

void NetworkBuilder::note_missing_values() {
    const auto note = [&](std::string_view verb, std::string_view detail, auto has_value) {
        if (std::ranges::none_of(edges_, has_value)) return;
        ChangeNote missing;
        for (const Edge& edge : edges_) {
            if (!has_value(edge)) missing.add(describe_link(network_, edge.link));
        }
        missing.report(network_.notes, verb, "link", detail);
    };
    note("gave a cost of 1 to", "with none", [](const Edge& edge) { return edge.has_cost; });
    note("found no capacity for", "",
         [](const Edge& edge) { return edge.link.capacity.has_value(); });
    note("found no delay for", "", [](const Edge& edge) { return edge.link.delay.has_value(); });
}

void NetworkBuilder::sort_links() {
    std::vector<NetworkLink>& links = network_.links;
    for (NetworkLink& link : links) {
        if (link.ends[0] < link.ends[1]) continue;
        std::swap(link.ends[0], link.ends[1]);
        if (link.reverse_cost) std::swap(link.cost, *link.reverse_cost);
    }
    std::ranges::sort(links, [](const NetworkLink& left, const NetworkLink& right) {
        return std::tie(left.ends, left.cost, left.capacity, left.srlg, left.reverse_cost,
                        left.delay) < std::tie(right.ends, right.cost, right.capacity, right.srlg,
                                               right.reverse_cost, right.delay);
    });
    ChangeNote parallel;
    for (std::size_t i = 1; i < links.size(); ++i) {
        if (links[i].ends == links[i - 1].ends) parallel.add(describe_link(network_, links[i]));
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

Imported NetworkBuilder::finish(std::string_view format) {
    if (ids_.empty()) throw InputError("the network has no routers: add its nodes and links");
    std::vector<std::string>& notes = network_.notes;
    values_.report(notes);
    note_ignored_names({ignored_of_nodes_.begin(), ignored_of_nodes_.end()}, "router attribute",
                       notes);
    const std::optional<double> capacity_unit = values_.settle_unit(edges_);
    settle_positions();
    settle_names(network_, ids_);
    self_loops_.report(notes, "dropped", "link", "from a router to itself");
    const bool has_opposites = is_listed_by_direction(edges_);
    if (kind_ == Edges::directed || (kind_ == Edges::unstated && has_opposites)) {
        merge_directions(edges_, network_);
    } else if (has_opposites) {
        notes.emplace_back(
            "most links are listed from both ends, and count twice since the graph is undirected: "
            "if each is one link, list it once");
    }
    note_missing_values();
    for (Edge& edge : edges_) network_.links.push_back(std::move(edge.link));
    check_limits();
    sort_links();
    const std::optional<double> rate_unit = demands_.unit();
    demands_.move_into(network_);
    notes.insert(
        notes.begin(),
        fmt::format("read {}: {}, {} and {}", format, counted(ids_.size(), "router"),
                    counted(network_.links.size(), "link"),
                    network_.demands ? counted(network_.demands->size(), "demand") : "no demands"));
    return {std::move(network_), capacity_unit, rate_unit};
}

}  // namespace pcycle::importer
