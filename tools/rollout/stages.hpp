// Builds the router files that take a network from one plan to another, make before break. Traffic
// is delivered whenever all routers are within one stage of each other, in either direction.
//
// Stage 0 is the old files. Stage 1 adds the new labels. The next ones switch routes and bypasses
// over, while the old labels stay. The last is the new files.
#pragma once

#include <map>

#include "config/router/router_file.hpp"

namespace pcycle::rollout {

class Stages {
public:
    /// The two lists have the same routers, in one order. Throws InputError if the plans do not fit
    /// into a router at once.
    Stages(std::vector<RouterConfig> before, std::vector<RouterConfig> after);

    std::size_t last() const { return 2 + switches_; }
    /// Says what a stage does, for any stage after 0.
    std::string describe(std::size_t stage) const;
    RouterConfig file(std::size_t router, std::size_t stage) const;

private:
    void rank_plain_routes();
    RouterConfig prepared(std::size_t router) const;
    RouterConfig switched(std::size_t router, std::size_t rank) const;

    std::vector<RouterConfig> before_;
    std::vector<RouterConfig> after_;
    /// For each router, this maps a route to the switching stage in which it changes, counted from
    /// 0. Routes that change in the first are left out.
    std::vector<std::map<Prefix, std::size_t>> ranks_;
    std::size_t switches_ = 1;
};

}  // namespace pcycle::rollout
