// Minimises the spare capacity over given detour paths, by the method of multipliers (an augmented
// Lagrangian). The simplex method needs minutes for the same linear program from about a hundred
// routers on.
//
// The program has one constraint for each failure and arc: the load that the failure adds must not
// exceed the arc's spare capacity. Each constraint has a price, which rises while it is broken and
// falls while it has slack. That decomposes the program. One iteration lets each request shift its
// traffic to its cheapest path, then gives each arc the spare capacity at which its prices add up
// to the cost of one unit, and then updates the prices. The shares are a whole plan after every
// iteration, and the prices give a lower bound.
//
// Only the four basic operations are used, in a fixed order, so every machine gets the same result.
#pragma once

#include <unordered_map>

#include "tools/planner/optimal/budget.hpp"
#include "tools/planner/optimal/failure_rates.hpp"
#include "tools/planner/protection.hpp"

namespace pcycle {

/// On a large network, the search gives up some precision for speed.
inline bool is_large(const Problem& problem) { return problem.graph.routers() >= 100; }

/// These are the limits within which the spare capacity is minimised.
struct SpareLimits {
    /// This is the load that detours may add to each arc within its capacity.
    std::vector<double> room;
    /// A unit of spare capacity beyond the room costs this much more than one within it.
    double overload_cost = 0;
    /// These are the milliseconds that each request's detour may add, and that all may add on
    /// average.
    std::vector<double> max_delay;
    double max_mean_delay = impassable;
};

/// A choice is a path that a request may use. `cycle` is the caller's to set.
struct DetourChoice {
    Path path;
    double share = 0;
    CycleEntry cycle{};
};
using Choices = std::vector<std::vector<DetourChoice>>;

struct SpareOutcome {
    double spare = 0;
    /// This is the spare capacity plus the cost of what exceeds the room.
    double value = impassable;
    bool fits = false;
    bool keeps_mean_delay = false;
};

class SpareProgram {
public:
    SpareProgram(const Problem& problem, const SpareLimits& limits, const Budget& budget);

    /// Makes a copy that spends another budget, so that another thread can work on it.
    SpareProgram copy_for(const Budget& budget) const {
        SpareProgram copy = *this;
        copy.budget_ = &budget;
        return copy;
    }

    /// Starts again from these choices, and keeps the prices.
    void assign(const Choices& choices);
    /// Returns the choices in use, without shares that are too small to be worth a label.
    Choices solution() const;
    /// Measures that solution exactly.
    SpareOutcome measure() const;

    /// Offers a path to a request, and returns its position among the request's choices.
    std::size_t add(DetourRequestId id, std::span<const Arc> path, CycleEntry cycle = {});
    /// Moves all the traffic of one choice to another, and removes the first.
    void replace(DetourRequestId id, std::size_t position, std::size_t successor);
    /// Forgets the choices that carry nothing.
    void forget_unused();
    std::size_t count(DetourRequestId request) const { return requests_[request].columns.size(); }
    DetourChoice& choice(DetourRequestId request, std::size_t position) {
        return requests_[request].columns[position].choice;
    }
    /// Returns the traffic that the request moves, summed over its failures.
    double traffic(DetourRequestId request) const { return requests_[request].traffic; }

    /// The stiffer the penalty on a broken constraint, the closer the shares keep to the spare
    /// capacity, and the slower they move.
    void set_stiffness(double stiffness);
    /// Aims further below the capacity of each arc that is now over it.
    void widen_margins();
    /// Charges this much for each unit of traffic and average link's delay, to favour short
    /// detours.
    void set_length_cost(double cost) { length_cost_ = cost; }
    /// Shifts one request's traffic towards its cheapest choice, as each iteration does for all.
    void balance(DetourRequestId id);
    void iterate(unsigned iterations);

    /// Returns prices that are averaged over the iterations since the last call. They are steadier
    /// than the current ones, and so give a better bound.
    void average_prices();
    /// Returns the lower bound, given the sum of each request's least cost at the averaged prices.
    double lower_bound(double least_costs) const;

private:
    friend class PathPrices;

    using RowId = std::uint32_t;
    static constexpr RowId no_row = UINT32_MAX;

    /// A row is the constraint for one failure and arc.
    struct Row {
        /// This is the price plus the penalty times the excess load. Traffic pays it where it is
        /// above 0.
        double pressure = 0;
        double penalty = 0;
        double load = 0;
        double price = 0;
        double price_sum = 0;
        double mean_price = 0;
    };
    struct Column {
        DetourChoice choice;
        /// Holds the rows of the first arc, one for each failure, then those of the second, and so
        /// on.
        std::vector<RowId> rows;
        double length = 0;
        double delay = 0;
    };
    struct Request {
        std::vector<FailureRate> failures;
        double traffic = 0;
        bool may_split = true;
        std::vector<Column> columns{};
    };
    struct ArcState {
        std::vector<RowId> rows{};
        double spare = 0;
        double penalty = 0;
        /// The iterations aim this part of the capacity below it.
        double margin = 0.001;
    };
    /// A row whose load changes by `rate` for each unit of share that is shifted.
    struct Term {
        Row* row;
        double rate;
    };

    RowId row_for(std::size_t failure, Arc arc);
    void compact_rows();
    void change_share(const Request& request, Column& column, double change);
    double cost_of(const Request& request, const Column& column) const;
    void shift(const Request& request, Column& from, Column& to);
    void collect_terms(const Request& request, const Column& column, const Column& other,
                       double sign);
    /// These two weigh a shift whose `terms_` have been collected, and which has this `fixed` cost.
    double best_amount(double fixed, double most) const;
    bool is_worth_moving(double fixed, double share) const;
    void update(Arc arc);
    double threshold(double total) const;
    void update_delay_price();
    static std::vector<double> tidy_shares(const Request& request);

    const Problem& problem_;
    const SpareLimits& limits_;
    const Budget* budget_;
    std::vector<Request> requests_;
    std::vector<ArcState> arcs_;
    std::vector<Row> rows_;
    /// For each failure, these find its row for an arc, and list its rows.
    std::vector<std::unordered_map<Arc, RowId>> row_ids_;
    std::vector<std::vector<std::pair<Arc, RowId>>> rows_of_;
    /// This constraint keeps the mean delay. Its load is the sum of traffic times added delay.
    Row delay_row_;
    double delay_budget_ = impassable;
    double length_cost_ = 0;
    double mean_link_delay_ = 1;
    /// A shift that could not gain this much is not made.
    double least_gain_ = 0;

    unsigned prices_summed_ = 0;
    /// These tell how many rows the last compaction kept, and how many compactions there have been.
    std::size_t rows_kept_ = 0;
    unsigned compactions_ = 0;

    // These are scratch space.
    std::vector<Term> terms_;
    std::vector<double> values_;
    std::vector<unsigned> is_marked_;
};

}  // namespace pcycle
