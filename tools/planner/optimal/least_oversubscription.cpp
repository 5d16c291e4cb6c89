// Implements --objective oversubscription. The integer program's relaxation is weak, so branching
// alone finds good plans slowly. Simulated annealing over the set of cycles comes first, with the
// linear program scoring each set; CBC then improves on that or proves it best.
#include <fmt/core.h>

#include <numeric>
#include <random>

#include "config/values/error.hpp"
#include "tools/planner/optimal/candidates.hpp"
#include "tools/planner/optimal/cycle_choice.hpp"
#include "tools/planner/optimal/optimal.hpp"

namespace pcycle {
namespace {

constexpr std::size_t swaps_per_cycle = 6000;
/// Divided by the number of cycles, this is the fraction by which a swap may typically worsen the
/// oversubscription at first and still be accepted. The fewer cycles there are, the more one swap
/// changes.
constexpr double first_temperature = 0.13;

class Annealer {
public:
    Annealer(const Problem& problem, CycleChoice& choice, std::size_t most)
        : problem_(problem),
          choice_(choice),
          max_(most),
          cycles_(choice.cover(most)),
          best_cycles_(cycles_),
          best_(choice.round({}, cycles_)) {}

    void run(double lower_bound, const Budget& budget) {
        std::vector<CycleId> all(choice_.candidates());
        std::iota(all.begin(), all.end(), 0);
        thin_out(all, budget);
        const std::size_t swaps = all.size() <= max_ ? 0 : swaps_per_cycle * max_;
        const Time start = Clock::now();
        for (std::size_t swap = 0;
             swap < swaps && best_.value > lower_bound * (1 + 1e-4) && !budget.is_over(); ++swap) {
            // The temperature falls with the count of swaps, unless time would run out well before
            // the last one.
            const double late =
                in_seconds(Clock::now() - start) / in_seconds(budget.deadline() - start);
            const double done = std::max(static_cast<double>(swap) / static_cast<double>(swaps),
                                         late < 0.5 ? 0 : late);
            try_swap(first_temperature / static_cast<double>(max_) * std::max(0.0, 1 - done),
                     budget);
        }
    }

    const std::vector<CycleId>& best_cycles() const { return best_cycles_; }
    const CycleChoice::Solution& best() const { return best_; }

private:
    /// Finds a starting set by dropping the least used of all cycles until few enough are left.
    void thin_out(std::vector<CycleId> cycles, const Budget& budget) {
        if (const auto covered = choice_.solve(cycles_, budget)) move_to(cycles_, *covered);
        while (const std::optional<CycleChoice::Solution> solution =
                   choice_.solve(cycles, budget, value_)) {
            if (cycles.size() <= max_) return move_to(cycles, *solution);
            const std::vector<double> use = choice_.use_of(*solution);
            std::ranges::stable_sort(cycles, std::greater(), [&](CycleId id) { return use[id]; });
            cycles.resize(cycles.size() - 1 - (cycles.size() - max_) / 4);
        }
    }

    void try_swap(double temperature, const Budget& budget) {
        const auto added = static_cast<CycleId>(random_() % choice_.candidates());
        if (std::ranges::count(cycles_, added) != 0) return;
        std::vector<CycleId> cycles = cycles_;
        if (cycles.size() == max_)
            cycles.erase(cycles.begin() + static_cast<std::ptrdiff_t>(random_() % max_));
        cycles.push_back(added);
        const double lot = static_cast<double>(random_()) / std::minstd_rand::modulus;
        const double step = std::fmod(value_, LoadProgram::cost_of_no_protection) * temperature;
        const double allowed = value_ - step * std::log(lot) + 1e-9;
        // Most swaps are refused, and these two checks do that without a linear program.
        std::ranges::sort(cycles);
        if (choice_.unmet_by(cycles) * LoadProgram::cost_of_no_protection > allowed) return;
        double& at_least = known_[cycles];
        if (at_least > allowed) return;
        const double cutoff = std::max(allowed, value_ + 8 * step);
        const std::optional<CycleChoice::Solution> solution = choice_.solve(cycles, budget, cutoff);
        at_least = solution ? solution->value : cutoff;
        if (solution && at_least <= allowed) move_to(cycles, *solution);
    }

    void move_to(const std::vector<CycleId>& cycles, const CycleChoice::Solution& solution) {
        cycles_ = cycles;
        value_ = solution.value;
        if (value_ >= best_.value) return;
        best_cycles_ = cycles;
        best_ = solution;
        problem_.options.show_progress(fmt::format(
            "oversubscription {:.4f}",
            std::fmod(value_, LoadProgram::cost_of_no_protection) * choice_.ratio_unit()));
    }

    const Problem& problem_;
    CycleChoice& choice_;
    std::size_t max_;
    std::minstd_rand random_{1};
    std::vector<CycleId> cycles_;
    double value_ = impassable;
    /// Holds a lower bound on the value of each set of cycles that has been tried.
    std::map<std::vector<CycleId>, double> known_;
    std::vector<CycleId> best_cycles_;
    CycleChoice::Solution best_;
};

}  // namespace

Protection minimise_oversubscription(const Problem& problem) {
    if (std::ranges::none_of(problem.network.links,
                             [](const NetworkLink& link) { return link.capacity.has_value(); })) {
        throw InputError(
            R"(--objective oversubscription needs links with a "capacity": add some, or use --objective spare)");
    }
    const Budget budget(problem.options, std::chrono::seconds(30));
    const PathOptimum free = generate_paths(problem, Objective::oversubscription, budget.part(0.2));
    Candidates candidates = candidate_cycles(problem, free.shares, budget.part(0.1));
    const std::size_t most =
        std::min(problem.options.max_cycles.value_or(SIZE_MAX), candidates.cycles.size());
    if (most == 0) return Protection(problem);
    CycleChoice choice(problem, std::move(candidates.cycles));

    const Budget for_annealing = budget.part(0.75);
    Annealer annealer(problem, choice, most);
    annealer.run(free.lower_bound, for_annealing);
    const bool is_annealed = !for_annealing.is_over();
    CycleChoice::Solution best = annealer.best();
    if (problem.options.one_cycle_per_link) {
        best = choice.round(best, annealer.best_cycles());
        choice.branch(annealer.best_cycles(), most, best, budget.part(0.5));
    }
    double lower_bound = free.lower_bound;
    if (candidates.are_all && best.value > lower_bound * (1 + 1e-4)) {
        std::vector<CycleId> all(choice.candidates());
        std::iota(all.begin(), all.end(), 0);
        lower_bound = std::max(lower_bound, choice.branch(all, most, best, budget));
    }
    Protection protection = choice.protection(best);
    // If links are left unprotected, the bounds belong to a different problem and are not reported.
    protection.bound = {
        best.value < LoadProgram::cost_of_no_protection ? lower_bound * choice.ratio_unit() : 0,
        is_annealed && !budget.is_over()};
    return protection;
}

}  // namespace pcycle
