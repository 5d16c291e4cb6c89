#include "tools/planner/optimal/spare_program.hpp"

#include <numeric>
#include <utility>

namespace pcycle {
namespace {

constexpr double least_share = 0.002;
/// The iterations aim this far within the mean delay, since they come to rest from either side of a
/// limit.
constexpr double delay_aim = 0.995;
/// A price goes this part of the way to its next value. With whole steps, prices and loads swing.
constexpr double price_step = 0.4;

}  // namespace

SpareProgram::SpareProgram(const Problem& problem, const SpareLimits& limits, const Budget& budget)
    : problem_(problem),
      limits_(limits),
      budget_(&budget),
      arcs_(problem.graph.arcs()),
      row_ids_(problem.failures.size()),
      rows_of_(problem.failures.size()),
      is_marked_(problem.graph.arcs()) {
    double traffic = 0;
    for (std::vector<FailureRate>& failures : failure_rates(problem)) {
        Request& request = requests_.emplace_back(Request{std::move(failures)});
        for (const FailureRate& each : request.failures) request.traffic += each.rate;
        request.may_split = problem.requests[requests_.size() - 1].may_split;
        traffic += request.traffic;
    }
    if (limits.max_mean_delay != impassable) delay_budget_ = limits.max_mean_delay * traffic;
    double delays = 0;
    for (Arc arc = 0; arc < arcs_.size(); ++arc) delays += problem.delays.of(arc);
    if (delays > 0) mean_link_delay_ = delays / static_cast<double>(arcs_.size());
}

SpareProgram::RowId SpareProgram::row_for(std::size_t failure, Arc arc) {
    const auto [known, is_new] = row_ids_[failure].try_emplace(arc, rows_.size());
    if (is_new) {
        rows_.push_back({-arcs_[arc].penalty * arcs_[arc].spare, arcs_[arc].penalty});
        arcs_[arc].rows.push_back(known->second);
        rows_of_[failure].emplace_back(arc, known->second);
    }
    return known->second;
}

std::size_t SpareProgram::add(DetourRequestId id, std::span<const Arc> path, CycleEntry cycle) {
    Request& request = requests_[id];
    for (std::size_t i = 0; i < request.columns.size(); ++i) {
        if (std::ranges::equal(request.columns[i].choice.path, path)) return i;
    }
    Column column{{{path.begin(), path.end()}, 0, cycle},
                  {},
                  problem_.delays.of(path),
                  problem_.added_delay(problem_.requests[id], path)};
    column.rows.reserve(path.size() * request.failures.size());
    for (const Arc arc : path) {
        for (const FailureRate& each : request.failures)
            column.rows.push_back(row_for(each.failure, arc));
    }
    budget_->spend(10 * column.rows.size());
    request.columns.push_back(std::move(column));
    return request.columns.size() - 1;
}

void SpareProgram::change_share(const Request& request, Column& column, double change) {
    const auto add_load = [](Row& row, double load) {
        row.load += load;
        row.pressure += row.penalty * load;
    };
    for (auto row = column.rows.begin(); row != column.rows.end();) {
        for (const FailureRate& each : request.failures)
            add_load(rows_[*row++], change * each.rate);
    }
    add_load(delay_row_, change * request.traffic * column.delay);
    column.choice.share += change;
}

void SpareProgram::assign(const Choices& choices) {
    for (DetourRequestId id = 0; id < requests_.size(); ++id) {
        Request& request = requests_[id];
        for (Column& column : request.columns) change_share(request, column, -column.choice.share);
        request.columns.clear();
        for (const DetourChoice& choice : choices[id]) {
            const std::size_t position = add(id, choice.path, choice.cycle);
            change_share(request, request.columns[position], choice.share);
        }
    }
}

void SpareProgram::replace(DetourRequestId id, std::size_t position, std::size_t successor) {
    Request& request = requests_[id];
    const double share = request.columns[position].choice.share;
    change_share(request, request.columns[position], -share);
    change_share(request, request.columns[successor], share);
    request.columns.erase(request.columns.begin() + static_cast<std::ptrdiff_t>(position));
}

void SpareProgram::forget_unused() {
    for (Request& request : requests_)
        std::erase_if(request.columns, [](const Column& each) { return each.choice.share == 0; });
    if (rows_.size() > rows_kept_ + rows_kept_ / 4) compact_rows();
}

/// Drops the rows that have neither a choice nor a price, and lays each arc's rows side by side.
void SpareProgram::compact_rows() {
    std::vector<RowId> new_ids(rows_.size(), no_row);
    for (const Request& request : requests_) {
        for (const Column& column : request.columns) {
            for (const RowId id : column.rows) new_ids[id] = 0;
        }
    }
    std::vector<Row> kept;
    for (ArcState& state : arcs_) {
        for (const RowId id : std::exchange(state.rows, {})) {
            if (new_ids[id] == no_row && rows_[id].price < 1e-6) continue;
            new_ids[id] = state.rows.emplace_back(kept.size());
            kept.push_back(rows_[id]);
        }
    }
    budget_->spend(30 * rows_.size());
    rows_ = std::move(kept);
    rows_kept_ = rows_.size();
    ++compactions_;
    for (Request& request : requests_) {
        for (Column& column : request.columns) {
            for (RowId& id : column.rows) id = new_ids[id];
        }
    }
    for (std::unordered_map<Arc, RowId>& ids : row_ids_) {
        for (auto& [arc, id] : ids) id = new_ids[id];
        std::erase_if(ids, [](const auto& each) { return each.second == no_row; });
    }
    for (auto& rows : rows_of_) {
        for (auto& [arc, id] : rows) id = new_ids[id];
        std::erase_if(rows, [](const auto& each) { return each.second == no_row; });
    }
}

std::vector<double> SpareProgram::tidy_shares(const Request& request) {
    std::vector<double> shares;
    shares.reserve(request.columns.size());
    for (const Column& column : request.columns) shares.push_back(column.choice.share);
    double least = least_share;
    if (shares.size() > limits::bypass_paths) {
        std::vector<double> falling = shares;
        std::ranges::sort(falling, std::greater());
        least = std::max(least, falling[limits::bypass_paths]);
    }
    double sum = 0;
    for (double& share : shares) sum += share = share > least ? share : 0;
    for (double& share : shares) share /= sum;
    return shares;
}

Choices SpareProgram::solution() const {
    Choices choices(requests_.size());
    for (DetourRequestId id = 0; id < requests_.size(); ++id) {
        const std::vector<double> shares = tidy_shares(requests_[id]);
        for (std::size_t i = 0; i < shares.size(); ++i) {
            if (shares[i] > 0)
                choices[id].emplace_back(requests_[id].columns[i].choice).share = shares[i];
        }
    }
    return choices;
}

SpareOutcome SpareProgram::measure() const {
    std::vector<double> loads(rows_.size());
    double delay = 0;
    for (const Request& request : requests_) {
        const std::vector<double> shares = tidy_shares(request);
        for (std::size_t i = 0; i < shares.size(); ++i) {
            const Column& column = request.columns[i];
            for (auto row = column.rows.begin(); shares[i] > 0 && row != column.rows.end();) {
                for (const FailureRate& each : request.failures)
                    loads[*row++] += shares[i] * each.rate;
            }
            delay += shares[i] * request.traffic * column.delay;
        }
    }
    SpareOutcome outcome{.value = 0, .fits = true, .keeps_mean_delay = delay <= delay_budget_};
    for (Arc arc = 0; arc < arcs_.size(); ++arc) {
        double spare = 0;
        for (const RowId row : arcs_[arc].rows) spare = std::max(spare, loads[row]);
        outcome.spare += spare;
        outcome.value += spare;
        const double excess = spare - limits_.room[arc];
        if (excess <= 0) continue;
        outcome.value += limits_.overload_cost * std::min(spare, excess);
        const double capacity = *problem_.network.links[link_of(arc)].capacity;
        outcome.fits = outcome.fits && excess < capacity * 1e-12;
    }
    budget_->spend(3 * rows_.size());
    return outcome;
}

void SpareProgram::widen_margins() {
    for (Arc arc = 0; arc < arcs_.size(); ++arc) {
        ArcState& state = arcs_[arc];
        if (std::ranges::any_of(state.rows,
                                [&](RowId id) { return rows_[id].load > limits_.room[arc]; }))
            state.margin = std::min(2 * state.margin, 0.016);
    }
}

void SpareProgram::set_stiffness(double stiffness) {
    std::vector<double> most(arcs_.size());
    for (Arc arc = 0; arc < arcs_.size(); ++arc) {
        for (const RowId row : arcs_[arc].rows) most[arc] = std::max(most[arc], rows_[row].load);
    }
    const double total = std::accumulate(most.begin(), most.end(), 0.0);
    const double mean = total > 0 ? total / static_cast<double>(most.size()) : 1;
    if (is_large(problem_)) least_gain_ = 1e-3 * total / static_cast<double>(requests_.size() + 1);
    for (Arc arc = 0; arc < arcs_.size(); ++arc) {
        ArcState& state = arcs_[arc];
        if (state.penalty == 0) state.spare = most[arc];
        // Prices lie between 0 and 1 whatever the rates, so the penalty follows the arc's loads.
        state.penalty = stiffness / (0.7 * most[arc] + 0.3 * mean);
        for (const RowId id : state.rows) {
            Row& row = rows_[id];
            row.penalty = state.penalty;
            row.pressure = row.price + row.penalty * (row.load - state.spare);
        }
    }
    if (delay_budget_ == impassable || delay_budget_ == 0) return;
    delay_row_.penalty = 0.3 * stiffness * total / delay_budget_ / delay_budget_;
    delay_row_.pressure =
        delay_row_.price + delay_row_.penalty * (delay_row_.load - delay_aim * delay_budget_);
}

double SpareProgram::cost_of(const Request& request, const Column& column) const {
    double cost = request.traffic * (std::max(0.0, delay_row_.pressure) * column.delay +
                                     length_cost_ * column.length / mean_link_delay_);
    for (auto row = column.rows.begin(); row != column.rows.end();) {
        for (const FailureRate& each : request.failures)
            cost += each.rate * std::max(0.0, rows_[*row++].pressure);
    }
    return cost;
}

void SpareProgram::balance(DetourRequestId id) {
    Request& request = requests_[id];
    if (request.columns.size() < 2) return;
    values_.clear();
    std::size_t work = 0;
    for (const Column& column : request.columns) {
        values_.push_back(cost_of(request, column));
        work += column.rows.size();
    }
    const auto best = static_cast<std::size_t>(std::ranges::min_element(values_) - values_.begin());
    for (std::size_t i = 0; i < values_.size(); ++i) {
        if (request.columns[i].choice.share == 0 || values_[i] - values_[best] <= least_gain_)
            continue;
        shift(request, request.columns[i], request.columns[best]);
        work += 4 * terms_.size();
    }
    budget_->spend(work);
}

void SpareProgram::collect_terms(const Request& request, const Column& column, const Column& other,
                                 double sign) {
    for (const Arc arc : other.choice.path) is_marked_[arc] = 1;
    // Arcs that both paths take are written and then written over, which spares a branch.
    std::size_t count = terms_.size();
    terms_.resize(count + column.rows.size());
    auto row = column.rows.begin();
    for (const Arc arc : column.choice.path) {
        for (const FailureRate& each : request.failures) {
            terms_[count] = {&rows_[*row++], sign * each.rate};
            count += 1U - is_marked_[arc];
        }
    }
    terms_.resize(count);
    for (const Arc arc : other.choice.path) is_marked_[arc] = 0;
}

void SpareProgram::shift(const Request& request, Column& from, Column& to) {
    terms_.assign(1, {&delay_row_, request.traffic * (to.delay - from.delay)});
    collect_terms(request, from, to, -1);
    collect_terms(request, to, from, 1);
    const double fixed =
        request.traffic * length_cost_ * (to.length - from.length) / mean_link_delay_;
    const double amount = request.may_split ? best_amount(fixed, from.choice.share)
                          : is_worth_moving(fixed, from.choice.share) ? from.choice.share
                                                                      : 0;
    for (const auto& [row, rate] : terms_) {
        row->load += rate * amount;
        row->pressure += row->penalty * rate * amount;
    }
    from.choice.share -= amount;
    to.choice.share += amount;
}

/// The cost's slope is piecewise linear in the share that is shifted. A few of Newton's steps find
/// where it is 0, and bisection takes over where they overshoot.
double SpareProgram::best_amount(double fixed, double most) const {
    double low = 0;
    double high = impassable;
    double amount = 0;
    double first_slope = 0;
    for (int step = 0; step < 8; ++step) {
        double slope = fixed;
        double curvature = 0;
        for (const auto& [row, rate] : terms_) {
            const double pressure = row->pressure + row->penalty * rate * amount;
            slope += pressure > 0 ? rate * pressure : 0;
            curvature += pressure > 0 ? rate * rate * row->penalty : 0;
        }
        if (step == 0) first_slope = slope;
        if (first_slope >= 0) return 0;
        const bool is_close = std::abs(slope) < -0.02 * first_slope;
        (slope < 0 || is_close ? low : high) = amount;
        if (is_close || low == most) break;
        amount = std::min(most, curvature > 0 ? amount - slope / curvature : impassable);
        if (amount <= low || amount >= high) amount = (low + std::min(high, most)) / 2;
    }
    return low;
}

bool SpareProgram::is_worth_moving(double fixed, double share) const {
    double change = fixed * share;
    for (const auto& [row, rate] : terms_) {
        if (row->penalty == 0) continue;
        const double before = std::max(0.0, row->pressure);
        const double after = std::max(0.0, row->pressure + row->penalty * rate * share);
        change += (after * after - before * before) / (2 * row->penalty);
    }
    return change < 0;
}

/// Returns the level above which `values_` add up to `total`, by Michelot's iteration.
double SpareProgram::threshold(double total) const {
    double level = std::ranges::max(values_) - total;
    for (std::size_t before = SIZE_MAX;;) {
        double sum = 0;
        std::size_t count = 0;
        for (const double value : values_) {
            sum += value >= level ? value : 0;
            count += value >= level ? 1 : 0;
        }
        if (count == 0 || count >= before) return level;
        level = (sum - total) / static_cast<double>(count);
        before = count;
    }
}

void SpareProgram::update(Arc arc) {
    ArcState& state = arcs_[arc];
    if (state.rows.empty()) return;
    values_.clear();
    for (const RowId id : state.rows)
        values_.push_back(rows_[id].price + state.penalty * rows_[id].load);
    const double room = limits_.room[arc] -
                        state.margin * problem_.network.links[link_of(arc)].capacity.value_or(0);
    double spare = threshold(1) / state.penalty;
    if (spare > room) spare = std::max(room, threshold(1 + limits_.overload_cost) / state.penalty);
    state.spare = std::max(0.0, spare);
    for (const RowId id : state.rows) {
        Row& row = rows_[id];
        const double excess = state.penalty * (row.load - state.spare);
        row.price += price_step * (std::max(0.0, row.price + excess) - row.price);
        row.pressure = row.price + excess;
        row.price_sum += row.price;
    }
}

void SpareProgram::update_delay_price() {
    if (delay_row_.penalty == 0) return;
    const double excess = delay_row_.penalty * (delay_row_.load - delay_aim * delay_budget_);
    delay_row_.price = std::max(0.0, delay_row_.price + excess);
    delay_row_.pressure = delay_row_.price + excess;
    delay_row_.price_sum += delay_row_.price;
}

void SpareProgram::iterate(unsigned iterations) {
    for (; iterations != 0 && !budget_->is_over(); --iterations) {
        for (DetourRequestId id = 0; id < requests_.size(); ++id) balance(id);
        for (Arc arc = 0; arc < arcs_.size(); ++arc) update(arc);
        update_delay_price();
        ++prices_summed_;
        budget_->spend(4 * rows_.size());
    }
}

void SpareProgram::average_prices() {
    const double count = std::max(1U, std::exchange(prices_summed_, 0));
    for (Row& row : rows_) row.mean_price = std::exchange(row.price_sum, 0) / count;
    delay_row_.mean_price = std::exchange(delay_row_.price_sum, 0) / count;
}

/// This is the Lagrangian dual. An arc whose prices add up to more than 1 would take all the spare
/// capacity that it has room for.
double SpareProgram::lower_bound(double least_costs) const {
    double bound =
        least_costs - (delay_row_.mean_price > 0 ? delay_row_.mean_price * delay_budget_ : 0);
    for (Arc arc = 0; arc < arcs_.size(); ++arc) {
        double prices = 0;
        for (const RowId row : arcs_[arc].rows) prices += rows_[row].mean_price;
        if (prices > 1 + 1e-9) bound -= (prices - 1) * std::max(0.0, limits_.room[arc]);
    }
    return bound;
}

}  // namespace pcycle
