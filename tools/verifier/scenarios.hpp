// Lists the failures under which a plan is verified.
#pragma once

#include "config/plan/plan_folder.hpp"

namespace pcycle {

enum class Failures : std::uint8_t { links, nodes, srlgs, pairs };
inline constexpr auto failures_names =
    std::to_array<std::string_view>({"links", "nodes", "srlgs", "pairs"});

struct Scenario {
    std::string name;
    std::vector<LinkId> links;
    std::optional<RouterId> router{};
    Failures kind = Failures::links;

    /// Two failures at once are what no plan foresees.
    bool is_pair() const { return kind == Failures::pairs; }
};

Scenario cut_of(const Plan& plan, LinkId link);
/// To its neighbours, a failed router is all its links cut.
Scenario failure_of_router(const Plan& plan, RouterId router);
std::vector<Scenario> scenarios_of(const Plan& plan, Failures kind);

}  // namespace pcycle
