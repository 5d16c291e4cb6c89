// Proves a plan by sending every LSP through the real forwarding code, under every failure of a
// kind.
#pragma once

#include "tools/verifier/simulation.hpp"

namespace pcycle {

enum class Failures : std::uint8_t { links, nodes, srlgs, pairs };
inline constexpr auto failures_names =
    std::to_array<std::string_view>({"links", "nodes", "srlgs", "pairs"});

struct Scenario {
    std::string name;
    std::vector<LinkId> links;
    std::optional<RouterId> router{};
    /// This is set for two failures at once, which no plan foresees.
    bool is_pair = false;
};

Scenario cut_of(const Plan& plan, LinkId link);
/// To its neighbours, a failed router is all its links cut.
Scenario failure_of_router(const Plan& plan, RouterId router);
std::vector<Scenario> scenarios_of(const Plan& plan, Failures kind);

/// Counts outcomes: one for each LSP, or for each LSP in each scenario.
struct Tally {
    std::array<std::uint64_t, outcome_names.size()> counts{};

    std::uint64_t& operator[](Outcome outcome) { return counts[static_cast<std::size_t>(outcome)]; }
    std::uint64_t operator[](Outcome outcome) const {
        return counts[static_cast<std::size_t>(outcome)];
    }
    std::uint64_t faults() const {
        return (*this)[Outcome::lost] + (*this)[Outcome::looped] + (*this)[Outcome::misdelivered];
    }
};

struct Fault {
    std::string scenario;
    Lsp lsp;
    Outcome outcome;
    std::vector<RouterId> route;
    std::string_view cause;
};

struct Verdict {
    static constexpr std::size_t max_faults_kept = 20;

    std::size_t scenarios = 0;
    /// These are the outcomes with no failure.
    Tally intact;
    Tally under_failure;
    /// This counts each ingress and prefix whose nearest exit a failure cuts off, while another is
    /// left. They are probed once the notices have spread.
    Tally failover;
    /// Counts the LSPs lost under a failure that the plan never claimed to protect them against.
    std::uint64_t lost_unprotected = 0;
    std::uint64_t probes = 0;
    /// Only the first `max_faults_kept` faults are kept.
    std::vector<Fault> faults;

    bool is_good() const {
        return intact.faults() + under_failure.faults() + failover.faults() == 0;
    }
};

/// An LSP counts by the worst outcome of its probes. Under a single failure, one that is recovered
/// locally has to arrive by the planned bypasses alone, unless `converge` is set. All others are
/// probed once the routers have rerouted.
Verdict verify(const Plan& plan, const std::vector<Scenario>& scenarios, bool converge = false);

}  // namespace pcycle
