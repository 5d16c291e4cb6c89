// Makes a valid Network of the nodes, edges and demands of any foreign format, and notes what it
// took and changed. Its errors name no file or line: the readers put those in front. Any thread may
// use it.
#pragma once

#include <map>
#include <set>

#include "config/values/change_note.hpp"
#include "tools/import/demand_list.hpp"
#include "tools/import/imported.hpp"
#include "tools/import/link_values.hpp"

namespace pcycle::importer {

/// Says what an edge from B to A means when the file also has one from A to B.
enum class Edges {
    undirected,  ///< It is a parallel link.
    directed,    ///< It is the other direction of the same link.
    unstated,    ///< It is the other direction if most edges have opposites, else a parallel link.
};

class NetworkBuilder {
public:
    explicit NetworkBuilder(Edges edges) : kind_(edges) {}

    bool has_node(std::string_view id) const;
    void add_node(std::string_view id, const Attributes& attributes = {});
    /// Refuses an edge whose cost is present but blank, if another edge has a cost.
    void add_edge(std::string_view from, std::string_view to, const Attributes& attributes,
                  std::string_view circuit = "");
    void add_demand(std::string_view from, std::string_view to, Rate rate);

    /// Links come out in the order of their ends, since converters between formats reorder them.
    /// The first note calls the file's format `format`.
    Imported finish(std::string_view format);

private:
    RouterId router_of(std::string_view id) const;
    void check_blank_cost(const Edge& edge, const Attributes& attributes);
    void settle_positions();
    void note_missing_values();
    void sort_links();
    void check_limits() const;

    Edges kind_;
    Network network_;
    std::vector<Edge> edges_;
    LinkValues values_;
    std::vector<std::string> ids_;
    std::map<std::string, RouterId, std::less<>> routers_by_id_;
    /// These are positions on a drawing, which cannot be mixed with longitudes and latitudes.
    std::vector<std::optional<std::array<double, 2>>> drawn_at_;
    std::set<std::string> ignored_of_nodes_;
    std::string first_blank_cost_;
    bool has_costs_ = false;
    DemandList demands_;
    ChangeNote self_loops_;
};

}  // namespace pcycle::importer
