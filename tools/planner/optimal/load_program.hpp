// Builds the linear programs that need an exact answer, and solves them with COIN-OR CLP. For the
// balanced objective, the program minimises first the capacity to add to links, and then the spare
// capacity. For the other, it minimises the oversubscription.
//
// The traffic of each unit (a detour request, or both directions of a link) is shared out among
// choices. For each failure and arc, a row keeps what the failure adds to the arc below the arc's
// spare capacity, or below its free capacity at some oversubscription. A row exists only once a
// choice needs it.
#pragma once

#include <memory>

#include "tools/planner/optimal/budget.hpp"
#include "tools/planner/optimal/failure_rates.hpp"
#include "tools/planner/protection.hpp"

class ClpSimplex;

namespace pcycle {

using UnitId = std::uint32_t;
using ChoiceId = std::uint32_t;

/// A placement puts a share of a detour request's traffic on a path.
struct Placement {
    DetourRequestId request;
    const Path* path;
    double share = 1;
};

class LoadProgram {
public:
    /// A choice that leaves its unit unprotected costs this, which is more than any other could.
    static constexpr double cost_of_no_protection = 1e4;

    LoadProgram(const Problem& problem, Objective objective, std::size_t units);
    LoadProgram(const LoadProgram&) = delete;
    LoadProgram& operator=(const LoadProgram&) = delete;
    ~LoadProgram();

    /// Keeps the mean added delay within these milliseconds. It must be called before any choice is
    /// added.
    void limit_mean_delay(double most);
    /// Returns what each millisecond that the request's detour adds would cost, at the dual prices.
    double delay_price(DetourRequestId request) const;

    /// Choices are numbered from 0. A unit that has any must be shared out wholly among them.
    ChoiceId add_choice(UnitId unit, std::span<const Placement> placements, double cost = 0);
    void enable(ChoiceId choice, bool is_enabled);

    /// The primal simplex suits added choices, and the dual one disabled ones. `solve` returns
    /// false unless it ends at an optimum no higher than `cutoff`.
    enum class Method : bool { primal, dual };
    bool solve(Method method, const Budget& budget, double cutoff = impassable);

    double value() const;
    double share(ChoiceId choice) const;
    double capacity_to_add(LinkId link) const;
    /// Returns what all of the request's traffic would cost on each arc, at the dual prices. A
    /// choice is worth adding if its arcs cost less than its unit's price.
    std::vector<double> arc_prices(DetourRequestId request) const;
    double unit_price(UnitId unit) const;
    /// Returns, for each arc, the fraction of the request's traffic that would not fit there.
    std::vector<double> shortage(DetourRequestId request) const;

    /// Returns the rate that a request moves, assuming that every request that can be met is met.
    double rate(DetourRequestId request) const { return rates_[request]; }
    /// Oversubscription is counted in multiples of what the shortest detours give, so that the
    /// solvers' tolerances mean the same whatever the units of rates and capacities. For spare
    /// capacity this is 1.
    double ratio_unit() const { return ratio_unit_; }
    /// Exposes the CLP model to the integer program that is built on this one.
    ClpSimplex& model();
    int column_of(ChoiceId choice) const { return first_choice_ + static_cast<int>(choice); }

private:
    struct Pending;

    void add_capacity_rows();
    int row_for(std::size_t failure, Arc arc);
    void flush();

    const Problem& problem_;
    Objective objective_;
    std::vector<double> rates_;
    /// Rates are divided by the greatest rate, which keeps the program's numbers near 1.
    double scale_ = 1;
    double ratio_unit_ = 1;
    /// For each request, this lists the failures that move its traffic and the rate that each
    /// moves.
    std::vector<std::vector<FailureRate>> failures_of_;
    /// For each failure, this maps an arc to the row that limits its load.
    std::vector<std::map<Arc, int>> rows_;
    /// Holds the row for the mean delay, if it has a limit, and each request's weight in that row.
    std::optional<int> delay_row_;
    std::vector<double> delay_weights_;
    int row_count_;
    int first_choice_;
    ChoiceId choices_ = 0;
    std::unique_ptr<Pending> pending_;
    std::unique_ptr<ClpSimplex> model_;
};

}  // namespace pcycle
