// Solves Stamatelakis and Grover's program over a set of candidate cycles. It decides which cycles
// to use, and what share of each link's traffic each takes. The share of a straddling link is split
// equally over the cycle's two sides.
#pragma once

#include "tools/planner/optimal/load_program.hpp"

namespace pcycle {

class CycleChoice {
public:
    struct Solution {
        /// This is the oversubscription, plus a large penalty for each unit that is left
        /// unprotected.
        double value = impassable;
        /// The shares are indexed by ChoiceId.
        std::vector<double> shares;
    };

    CycleChoice(const Problem& problem, std::vector<Cycle> cycles);

    /// Returns the oversubscription that a solution's value of 1 stands for.
    double ratio_unit() const { return program_.ratio_unit(); }
    std::size_t candidates() const { return cycles_.size(); }
    /// Picks up to `most` cycles greedily, so that they meet as many detour requests as possible.
    std::vector<CycleId> cover(std::size_t most) const;

    /// Returns how many units these cycles leave unprotected.
    double unmet_by(const std::vector<CycleId>& cycles) const;

    /// Finds the best shares on just these cycles, as a linear program. Returns nothing if the
    /// result is worse than `cutoff`, or if time runs out.
    std::optional<Solution> solve(const std::vector<CycleId>& cycles, const Budget& budget,
                                  double cutoff = impassable);
    /// Puts each unit wholly on the cycle that has its largest share, or else on any of `cycles`
    /// that protects it.
    Solution round(const Solution& solution, const std::vector<CycleId>& cycles) const;
    /// Solves the integer program over these cycles with CBC. Improves `best` if it can, and
    /// returns a lower bound for any solution on these cycles.
    double branch(const std::vector<CycleId>& cycles, std::size_t most, Solution& best,
                  const Budget& budget);

    /// Returns the sum of the shares on each cycle.
    std::vector<double> use_of(const Solution& solution) const;
    Protection protection(const Solution& solution) const;

private:
    static constexpr CycleId no_cycle = UINT32_MAX;

    struct Choice {
        UnitId unit;
        CycleId cycle;
    };

    void allow(const std::vector<CycleId>& cycles);

    const Problem& problem_;
    std::vector<Cycle> cycles_;
    /// A unit is what is assigned to cycles as a whole: one request round a router, or the requests
    /// for both directions of a link.
    std::vector<std::vector<DetourRequestId>> units_;
    LoadProgram program_;
    std::vector<Choice> choices_;
    std::vector<std::vector<ChoiceId>> choices_of_;
    std::vector<bool> is_allowed_;
};

}  // namespace pcycle
