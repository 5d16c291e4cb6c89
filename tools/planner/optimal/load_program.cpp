#include "tools/planner/optimal/load_program.hpp"

#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>

#include "tools/planner/capacity.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

/// No detour has so many hops that this much spare capacity would be worth a unit of overload.
constexpr double cost_of_added_capacity = 1e4;

class StopWhenOver final : public ClpEventHandler {
public:
    explicit StopWhenOver(const Budget& budget) : budget_(budget) {}
    int event(Event which) override {
        if (which != endOfIteration) return -1;
        // An iteration of the simplex method takes time in proportion to the size of the program.
        budget_.spend(3 *
                      static_cast<std::uint64_t>(model_->numberRows() + model_->numberColumns()));
        return budget_.is_over() ? 0 : -1;
    }
    ClpEventHandler* clone() const override { return new StopWhenOver(*this); }

private:
    Budget budget_;
};

}  // namespace

/// CLP copies its matrix at each addition, so additions are collected here and made together.
struct LoadProgram::Pending {
    /// Holds rows or columns in CLP's packed form.
    struct Vectors {
        void add(const std::map<int, double>& elements, double low, double high) {
            for (const auto& [position, value] : elements) {
                positions.push_back(position);
                values.push_back(value);
            }
            starts.push_back(static_cast<CoinBigIndex>(values.size()));
            lower.push_back(low);
            upper.push_back(high);
        }

        std::vector<CoinBigIndex> starts{0};
        std::vector<int> positions;
        std::vector<double> values;
        std::vector<double> lower;
        std::vector<double> upper;
    };

    Vectors rows;
    Vectors columns;
    std::vector<double> costs;
};

LoadProgram::LoadProgram(const Problem& problem, Objective objective, std::size_t units)
    : problem_(problem),
      objective_(objective),
      failures_of_(failure_rates(problem)),
      rows_(problem.failures.size()),
      row_count_(static_cast<int>(units)),
      first_choice_(objective == Objective::balanced
                        ? static_cast<int>(problem.graph.arcs() + problem.graph.links())
                        : 1),
      pending_(std::make_unique<Pending>()),
      model_(std::make_unique<ClpSimplex>()) {
    for (const std::vector<FailureRate>& failures : failures_of_) {
        rates_.push_back(0);
        for (const FailureRate& each : failures) rates_.back() = std::max(rates_.back(), each.rate);
    }
    if (!rates_.empty() && std::ranges::max(rates_) > 0) scale_ = std::ranges::max(rates_);

    model_->setLogLevel(0);
    const std::vector<CoinBigIndex> empty_columns(static_cast<std::size_t>(first_choice_) + 1);
    model_->loadProblem(first_choice_, row_count_, empty_columns.data(), nullptr, nullptr, nullptr,
                        nullptr, nullptr, nullptr, nullptr);
    for (int row = 0; row < row_count_; ++row) model_->setRowBounds(row, 0, 0);
    for (int column = 0; column < first_choice_; ++column)
        model_->setObjectiveCoefficient(column, 1);
    if (objective == Objective::balanced) {
        add_capacity_rows();
    } else {
        const double shortest =
            measure_capacity(problem, protect_by_frr(problem)).oversubscription.value_or(0);
        if (shortest > 0) ratio_unit_ = shortest;
        model_->setColumnLower(
            0, measure_capacity(problem, Protection(problem)).oversubscription.value_or(0) /
                   ratio_unit_);
    }
}

LoadProgram::~LoadProgram() = default;

/// After a column for each arc's spare capacity comes one for each link's added capacity, which
/// serves both directions.
void LoadProgram::add_capacity_rows() {
    const std::vector<double> loads = loads_before_detours(problem_);
    for (Arc arc = 0; arc < loads.size(); ++arc) {
        const auto added = static_cast<int>(loads.size() + link_of(arc));
        model_->setObjectiveCoefficient(added, cost_of_added_capacity);
        const std::optional<double> capacity = problem_.network.links[link_of(arc)].capacity;
        if (!capacity) continue;
        pending_->rows.add({{arc, 1}, {added, -1}}, -COIN_DBL_MAX,
                           (*capacity - loads[arc]) / scale_);
        ++row_count_;
    }
}

void LoadProgram::limit_mean_delay(double most) {
    double traffic = 0;
    for (const std::vector<FailureRate>& failures : failures_of_) {
        delay_weights_.push_back(0);
        for (const FailureRate& each : failures) delay_weights_.back() += each.rate;
        traffic += delay_weights_.back();
    }
    for (double& weight : delay_weights_) weight /= traffic > 0 ? traffic : 1;
    pending_->rows.add({}, -COIN_DBL_MAX, most);
    delay_row_ = row_count_++;
}

double LoadProgram::delay_price(DetourRequestId request) const {
    if (!delay_row_) return 0;
    return delay_weights_[request] * scale_ *
           std::max(0.0, -model_->dualRowSolution()[*delay_row_]);
}

int LoadProgram::row_for(std::size_t failure, Arc arc) {
    const auto [known, is_new] = rows_[failure].try_emplace(arc, row_count_);
    if (!is_new) return known->second;
    const bool is_spare = objective_ == Objective::balanced;
    const int column = is_spare ? static_cast<int>(arc) : 0;
    const double room =
        is_spare ? -1 : -*problem_.network.links[link_of(arc)].capacity * ratio_unit_ / scale_;
    pending_->rows.add({{column, room}}, -COIN_DBL_MAX,
                       is_spare ? 0 : -problem_.routing.loads[arc].rate / scale_);
    return row_count_++;
}

ChoiceId LoadProgram::add_choice(UnitId unit, std::span<const Placement> placements, double cost) {
    model_->setRowBounds(static_cast<int>(unit), 1, 1);
    std::map<int, double> elements{{unit, 1}};
    for (const auto& [request, path, share] : placements) {
        if (delay_row_) {
            elements[*delay_row_] += share * delay_weights_[request] *
                                     problem_.added_delay(problem_.requests[request], *path);
        }
        for (const Arc arc : *path) {
            if (rates_[request] == 0 || (objective_ != Objective::balanced &&
                                         !problem_.network.links[link_of(arc)].capacity))
                continue;
            for (const auto& [failure, rate] : failures_of_[request])
                elements[row_for(failure, arc)] += share * rate / scale_;
        }
    }
    pending_->columns.add(elements, 0, COIN_DBL_MAX);
    pending_->costs.push_back(cost);
    return choices_++;
}

void LoadProgram::flush() {
    const int old_rows = model_->numberRows();
    const int old_columns = model_->numberColumns();
    if (old_columns == column_of(choices_) && old_rows == row_count_) return;
    const auto& [rows, columns, costs] = *pending_;
    model_->addRows(row_count_ - old_rows, rows.lower.data(), rows.upper.data(), rows.starts.data(),
                    rows.positions.data(), rows.values.data());
    model_->addColumns(column_of(choices_) - old_columns, columns.lower.data(),
                       columns.upper.data(), costs.data(), columns.starts.data(),
                       columns.positions.data(), columns.values.data());
    pending_ = std::make_unique<Pending>();
    if (!model_->statusExists()) return;
    // The last solution stays feasible, and the next solve goes on from it.
    for (int row = old_rows; row < row_count_; ++row) model_->setRowStatus(row, ClpSimplex::basic);
    for (int column = old_columns; column < column_of(choices_); ++column)
        model_->setColumnStatus(column, ClpSimplex::atLowerBound);
}

ClpSimplex& LoadProgram::model() {
    flush();
    return *model_;
}

void LoadProgram::enable(ChoiceId choice, bool is_enabled) {
    model().setColumnUpper(column_of(choice), is_enabled ? 1 : 0);
}

bool LoadProgram::solve(Method method, const Budget& budget, double cutoff) {
    if (budget.is_over()) return false;
    const StopWhenOver stop(budget);
    model().passInEventHandler(&stop);
    model_->setPerturbation(50);  // These programs are highly degenerate.
    model_->setDualObjectiveLimit(
        std::min(COIN_DBL_MAX, objective_ == Objective::balanced ? cutoff / scale_ : cutoff));
    if (method == Method::primal) {
        model_->primal();
    } else {
        model_->dual();
    }
    return model_->isProvenOptimal() && value() <= cutoff;
}

double LoadProgram::value() const {
    return model_->objectiveValue() * (objective_ == Objective::balanced ? scale_ : 1);
}

double LoadProgram::share(ChoiceId choice) const {
    return model_->primalColumnSolution()[column_of(choice)];
}

double LoadProgram::capacity_to_add(LinkId link) const {
    return model_->primalColumnSolution()[problem_.graph.arcs() + link] * scale_;
}

double LoadProgram::unit_price(UnitId unit) const {
    return model_->dualRowSolution()[unit] * (objective_ == Objective::balanced ? scale_ : 1);
}

std::vector<double> LoadProgram::arc_prices(DetourRequestId request) const {
    const double unit = objective_ == Objective::balanced ? 1 : scale_;
    std::vector<double> prices(problem_.graph.arcs());
    for (const auto& [failure, rate] : failures_of_[request]) {
        for (const auto& [arc, row] : rows_[failure]) {
            if (row < model_->numberRows())
                prices[arc] += rate / unit * std::max(0.0, -model_->dualRowSolution()[row]);
        }
    }
    return prices;
}

std::vector<double> LoadProgram::shortage(DetourRequestId request) const {
    const double* solution = model_->primalColumnSolution();
    std::vector<double> room(problem_.graph.arcs());
    for (Arc arc = 0; arc < room.size(); ++arc) {
        const double capacity =
            problem_.network.links[link_of(arc)].capacity.value_or(limits::largest_number);
        room[arc] =
            objective_ == Objective::balanced
                ? solution[arc]
                : (solution[0] * ratio_unit_ * capacity - problem_.routing.loads[arc].rate) /
                      scale_;
    }
    for (const auto& [failure, rate] : failures_of_[request]) {
        for (const auto& [arc, row] : rows_[failure]) {
            if (row < model_->numberRows())
                room[arc] =
                    std::min(room[arc], model_->rowUpper()[row] - model_->primalRowSolution()[row]);
        }
    }
    for (double& part : room) part = std::clamp(1 - part * scale_ / rates_[request], 0.0, 1.0);
    return room;
}

}  // namespace pcycle
