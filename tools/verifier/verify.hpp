// Proves a plan by sending every LSP through the real forwarding code, under every failure of a
// kind.
#pragma once

#include "tools/verifier/load_check.hpp"

namespace pcycle {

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
    /// This is false for a plan that gives no loads to compare with.
    bool has_loads = false;
    /// This is false if only the working loads could be compared.
    bool has_failure_loads = false;
    std::vector<LoadFault> load_faults;

    bool delivers() const {
        return intact.faults() + under_failure.faults() + failover.faults() == 0;
    }
    bool is_good() const { return delivers() && load_faults.empty(); }
};

/// An LSP counts by the worst outcome of its probes. Under a single failure, one that is recovered
/// locally has to arrive by the planned bypasses alone, unless `converge` is set. All others are
/// probed once the routers have rerouted.
Verdict verify(const Plan& plan, const std::vector<Scenario>& scenarios, bool converge = false);

}  // namespace pcycle
