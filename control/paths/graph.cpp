#include "control/paths/graph.hpp"

namespace pcycle {

Path reversed(const Path& path) {
    Path result(path.rbegin(), path.rend());
    for (Arc& arc : result) arc = opposite(arc);
    return result;
}

void Graph::add_link(std::array<RouterId, 2> ends, double cost,
                     std::optional<double> reverse_cost) {
    for (const RouterId end : ends) {
        leaving_[end].push_back(static_cast<Arc>(tails_.size()));
        tails_.push_back(end);
    }
    costs_.push_back(cost);
    costs_.push_back(reverse_cost.value_or(cost));
    is_symmetric_ = is_symmetric_ && costs_.back() == cost;
}

double Graph::cost_of(const Path& path) const {
    double sum = 0;
    for (const Arc arc : path) sum += cost(arc);
    return sum;
}

std::vector<RouterId> Graph::routers_on(const Path& path) const {
    std::vector<RouterId> result{tail(path.front())};
    for (const Arc arc : path) result.push_back(head(arc));
    return result;
}

}  // namespace pcycle
