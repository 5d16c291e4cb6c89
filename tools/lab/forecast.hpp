// Predicts where LSPs run once a network has settled after a failure, by the verifier's simulation.
#pragma once

#include "tools/verifier/simulation.hpp"

namespace pcycle::lab {

struct ExpectedRoute {
    /// This is true if all the LSP's flows arrive.
    bool works = true;
    /// These are the paths of the flows that arrive.
    std::vector<Path> paths;

    bool crosses(std::span<const LinkId> links) const;
};

class Forecast {
public:
    explicit Forecast(const Plan& plan) : simulation_(plan) {}

    /// From now on just these links are dead, and all routers have finished rerouting.
    void assume(const std::vector<LinkId>& dead_links);
    ExpectedRoute route_of(const Lsp& lsp);
    const Graph& graph() const { return simulation_.graph(); }
    const Destinations& destinations() const { return simulation_.destinations(); }

private:
    Simulation simulation_;
    std::vector<LinkId> dead_links_;
};

}  // namespace pcycle::lab
