// Stamatelakis and Grover's program over a set of candidate cycles: which cycles to have, and what
// part of each link's traffic each takes. A straddling link's part goes in halves over both arcs.
#pragma once

#include "tools/planner/optimal/load_program.hpp"

namespace pcycle {

class CycleChoice {
public:
    struct Solution {
        /// The oversubscription, plus a great deal for each link that it leaves unprotected.
        double value = impassable;
        /// By choice.
        std::vector<double> shares;
    };

    CycleChoice(const Problem& problem, std::vector<Cycle> cycles);

    /// What values are counted in.
    double ratio_unit() const { return program_.ratio_unit(); }
    std::size_t candidates() const { return cycles_.size(); }
    /// Cycles that meet as many needs as a greedy cover finds, `most` at most.
    std::vector<CycleId> cover(std::size_t most) const;

    /// How many units these cycles leave unprotected.
    double unmet_by(const std::vector<CycleId>& cycles) const;

    /// The best shares on just these cycles, as a linear program. Nothing if worse than `cutoff`.
    std::optional<Solution> solve(const std::vector<CycleId>& cycles, const Budget& budget,
                                  double cutoff = impassable);
    /// Each unit wholly on the cycle that has most of it, or else on any of `cycles` that meets it.
    Solution round(const Solution& solution, const std::vector<CycleId>& cycles) const;
    /// The integer program on CBC, among these cycles. Improves `best` if it can, and returns a
    /// bound that no solution among them is below.
    double branch(const std::vector<CycleId>& cycles, std::size_t most, Solution& best,
                  const Budget& budget);

    /// By cycle: the sum of its shares.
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
    /// Both directions of a link are one unit.
    std::vector<std::vector<DetourRequestId>> units_;
    LoadProgram program_;
    std::vector<Choice> choices_;
    std::vector<std::vector<ChoiceId>> choices_of_;
    std::vector<bool> is_allowed_;
};

}  // namespace pcycle
