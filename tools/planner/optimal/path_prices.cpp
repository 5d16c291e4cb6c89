#include "tools/planner/optimal/path_prices.hpp"

namespace pcycle {

void PathPrices::look_at(DetourRequestId request) {
    id_ = request;
    request_ = &program_.requests_[request];
    is_marked_.resize(program_.arcs_.size());
    if (std::exchange(compactions_, program_.compactions_) != program_.compactions_) slots_.clear();
    for (std::size_t i = 0; i < request_->failures.size(); ++i) {
        if (i == slots_.size())
            slots_.push_back(
                {.rows = std::vector<RowId>(program_.arcs_.size(), SpareProgram::no_row)});
        Slot& slot = slots_[i];
        if (slot.failure != request_->failures[i].failure) {
            for (; slot.known != 0; --slot.known)
                slot.rows[program_.rows_of_[slot.failure][slot.known - 1].first] =
                    SpareProgram::no_row;
            slot.failure = request_->failures[i].failure;
        }
        for (const auto& rows = program_.rows_of_[slot.failure]; slot.known < rows.size();
             ++slot.known)
            slot.rows[rows[slot.known].first] = rows[slot.known].second;
    }
}

double PathPrices::of_load(Arc arc, double share) const {
    const SpareProgram::ArcState& state = program_.arcs_[arc];
    double cost = 0;
    for (std::size_t i = 0; i < request_->failures.size(); ++i) {
        const double rate = request_->failures[i].rate;
        const RowId row = slots_[i].rows[arc];
        const double before = row == SpareProgram::no_row ? -state.penalty * state.spare
                                                          : program_.rows_[row].pressure;
        const double after = before + state.penalty * rate * share;
        const double high = std::max(before, after);
        const double low = std::min(before, after);
        // This is the mean of the positive part of the pressure, on its way from one to the other.
        if (high > 0)
            cost += rate * (low >= 0 ? (low + high) / 2 : high * high / (2 * (high - low)));
    }
    return cost;
}

double PathPrices::of(std::span<const Arc> path, double share) const {
    program_.budget_->spend(5 * path.size());
    double cost = of_length(path);
    for (const Arc arc : path) cost += of_load(arc, share);
    return cost;
}

double PathPrices::of_length(std::span<const Arc> path) const {
    const Problem& problem = program_.problem_;
    const double length = problem.delays.of(path);
    const double added = std::max(0.0, length - problem.replaced_delay(problem.requests[id_]));
    return request_->traffic * (std::max(0.0, program_.delay_row_.pressure) * added +
                                program_.length_cost_ * length / program_.mean_link_delay_);
}

double PathPrices::of_move(std::span<const Arc> from, std::span<const Arc> to, double share) {
    program_.budget_->spend(5 * (from.size() + to.size()));
    double cost = of_length(to) - of_length(from);
    for (const Arc arc : from) is_marked_[arc] = 1;
    for (const Arc arc : to) {
        if (is_marked_[arc] == 0) cost += of_load(arc, share);
        is_marked_[arc] = 0;
    }
    for (const Arc arc : from) {
        if (is_marked_[arc] != 0) cost -= of_load(arc, -share);
        is_marked_[arc] = 0;
    }
    return cost;
}

double PathPrices::averaged(Arc arc) const {
    double cost = 0;
    for (std::size_t i = 0; i < request_->failures.size(); ++i) {
        const RowId row = slots_[i].rows[arc];
        if (row != SpareProgram::no_row)
            cost += request_->failures[i].rate * program_.rows_[row].mean_price;
    }
    return cost;
}

std::optional<Path> PathPrices::search(const ArcCost& cost, double cost_per_ms, double cutoff) {
    std::optional<Path> path = search_.cheapest(
        program_.problem_.requests[id_], cost,
        {program_.limits_.max_delay[id_], request_->traffic * cost_per_ms, cutoff});
    program_.budget_->spend(20 * search_.take_work());
    return path;
}

std::optional<Path> PathPrices::better_path(double share) {
    double least = impassable;
    for (const auto& column : request_->columns)
        least = std::min(least, of(column.choice.path, share));
    const double per_ms = request_->traffic * program_.length_cost_ / program_.mean_link_delay_;
    return search(
        [&](Arc arc) { return of_load(arc, share) + per_ms * program_.problem_.delays.of(arc); },
        std::max(0.0, program_.delay_row_.pressure), 0.999 * least);
}

std::pair<double, std::optional<Path>> PathPrices::least_averaged_cost() {
    const auto cost_of = [&](const Path& path) {
        double cost = request_->traffic * program_.delay_row_.mean_price *
                      program_.problem_.added_delay(program_.problem_.requests[id_], path);
        for (const Arc arc : path) cost += averaged(arc);
        return cost;
    };
    double least = impassable;
    for (const auto& column : request_->columns)
        least = std::min(least, cost_of(column.choice.path));
    std::optional<Path> path =
        search([&](Arc arc) { return averaged(arc); }, program_.delay_row_.mean_price, least);
    return {path ? cost_of(*path) : least, std::move(path)};
}

}  // namespace pcycle
