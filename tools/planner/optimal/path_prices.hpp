// Says what paths would cost a request at the prices of a SpareProgram, and finds the cheapest.
#pragma once

#include "tools/planner/detour_search.hpp"
#include "tools/planner/optimal/spare_program.hpp"

namespace pcycle {

class PathPrices {
public:
    explicit PathPrices(const SpareProgram& program)
        : program_(program), search_(program.problem_) {}

    /// Chooses the request that the other functions answer for.
    void look_at(DetourRequestId request);
    /// Returns the cost, for each unit of share, of putting `share` more of the request on a path.
    double of(std::span<const Arc> path, double share) const;
    /// Returns the cost, for each unit of share, of moving `share` from one path to another.
    double of_move(std::span<const Arc> from, std::span<const Arc> to, double share);
    /// Returns a path for `share` of the request that is cheaper than all its choices, if any is.
    std::optional<Path> better_path(double share);
    /// Returns the least cost of the whole request at the averaged prices, and the path that has it
    /// if that is none of its choices.
    std::pair<double, std::optional<Path>> least_averaged_cost();

private:
    using RowId = SpareProgram::RowId;

    double of_load(Arc arc, double share) const;
    double averaged(Arc arc) const;
    std::optional<Path> search(const ArcCost& cost, double cost_per_ms, double cutoff);
    double of_length(std::span<const Arc> path) const;

    const SpareProgram& program_;
    DetourSearch search_;
    DetourRequestId id_ = 0;
    const SpareProgram::Request* request_ = nullptr;
    /// For each of the request's failures, this holds the failure, and its row for each arc.
    struct Slot {
        std::size_t failure = SIZE_MAX;
        std::size_t known = 0;
        std::vector<RowId> rows;
    };
    std::vector<Slot> slots_;
    unsigned compactions_ = 0;
    std::vector<unsigned> is_marked_;
};

}  // namespace pcycle
