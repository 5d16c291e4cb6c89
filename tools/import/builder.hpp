// Makes a valid Network of the nodes, edges and demands of any foreign format, and notes what it
// changed. Its errors name no file or line: the readers put those in front. Any thread may use it.
#pragma once

#include <map>

#include "config/network/network.hpp"
#include "config/values/change_note.hpp"
#include "tools/import/demand_list.hpp"

namespace pcycle::importer {

/// Holds what a file says of a node or an edge, by lower-case name. A list repeats its name.
using Attributes = std::multimap<std::string, std::string, std::less<>>;

/// Keeps only what a network is made from, so that a file's other data takes no memory.
void add_attribute(Attributes& attributes, std::string_view name, std::string_view value);

/// Returns the first of these attributes that is present and not blank.
std::optional<std::string_view> find_attribute(const Attributes& attributes,
                                               std::initializer_list<std::string_view> names);

/// Says what an edge from B to A means when the file also has one from A to B.
enum class Edges {
    undirected,  ///< It is a parallel link.
    directed,    ///< It is the other direction of the same link.
    unstated,    ///< It is the other direction if all edges have opposites, else a parallel link.
};

class NetworkBuilder {
public:
    explicit NetworkBuilder(Edges edges) : edges_(edges) {}

    bool has_node(std::string_view id) const { return routers_by_id_.contains(id); }
    void add_node(std::string_view id, const Attributes& attributes = {});
    void add_edge(std::string_view from, std::string_view to, const Attributes& attributes);
    void add_demand(std::string_view from, std::string_view to, double rate);

    /// Links come out in the order of their ends, since converters between formats reorder them.
    Network finish();

private:
    RouterId router_of(std::string_view id) const;
    std::string describe(const NetworkLink& link) const;
    bool every_edge_has_an_opposite() const;
    void merge_directions();
    void sort_links();
    void check_limits() const;

    Edges edges_;
    Network network_;
    std::vector<std::string> ids_;
    std::map<std::string, RouterId, std::less<>> routers_by_id_;
    /// These are positions on a drawing, which cannot be mixed with longitudes and latitudes.
    std::vector<std::optional<std::array<double, 2>>> drawn_at_;
    DemandList demands_;
    ChangeNote self_loops_;
};

}  // namespace pcycle::importer
