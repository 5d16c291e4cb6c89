#include "tools/planner/optimal/cycle_choice.hpp"

#include <CbcEventHandler.hpp>
#include <CbcModel.hpp>
#include <ClpEventHandler.hpp>
#include <CoinBuild.hpp>
#include <OsiClpSolverInterface.hpp>

#include "tools/planner/capacity.hpp"

namespace pcycle {
namespace {

/// The limit is a count, rather than a time, so that the same input gives the same plan.
constexpr int max_branch_nodes = 1500;

class StopBranchingWhenOver final : public CbcEventHandler {
public:
    explicit StopBranchingWhenOver(const Budget& budget) : budget_(budget) {}
    using CbcEventHandler::event;
    CbcAction event(CbcEvent which) override {
        return which == node && budget_.is_over() ? stop : noAction;
    }
    CbcEventHandler* clone() const override { return new StopBranchingWhenOver(*this); }

private:
    Budget budget_;
};

std::vector<std::vector<DetourRequestId>> units_of(const Problem& problem) {
    std::vector<std::vector<DetourRequestId>> units;
    for (DetourRequestId id = 0; id < problem.requests.size(); ++id) {
        const DetourRequest& request = problem.requests[id];
        if (request.can_be_met() && request.around) units.push_back({id});
        if (request.can_be_met() && !request.around && end_of(request.arc) == 0)
            units.push_back({id, *problem.find(opposite(request.arc))});
    }
    return units;
}

}  // namespace

CycleChoice::CycleChoice(const Problem& problem, std::vector<Cycle> cycles)
    : problem_(problem),
      cycles_(std::move(cycles)),
      units_(units_of(problem)),
      program_(problem, Objective::oversubscription, units_.size()),
      choices_of_(cycles_.size()),
      is_allowed_(cycles_.size(), true) {
    for (UnitId unit = 0; unit < units_.size(); ++unit) {
        program_.add_choice(unit, {}, LoadProgram::cost_of_no_protection);
        choices_.push_back({unit, no_cycle});
    }
    for (CycleId cycle = 0; cycle < cycles_.size(); ++cycle) {
        const std::vector<bool> is_on = routers_on(problem.graph, cycles_[cycle]);
        for (UnitId unit = 0; unit < units_.size(); ++unit) {
            if (const DetourRequest& first = problem.requests[units_[unit][0]];
                !is_on[first.point_of_local_repair] || !is_on[first.merge_point])
                continue;
            std::array<std::vector<DetourPath>, 2> paths;
            std::vector<Placement> placements;
            for (std::size_t i = 0; i < units_[unit].size(); ++i) {
                paths[i] =
                    paths_on(problem, problem.requests[units_[unit][i]], cycles_[cycle], cycle);
                for (const DetourPath& way : paths[i])
                    placements.push_back({units_[unit][i], &way.path, way.share});
            }
            if (placements.empty()) continue;
            choices_of_[cycle].push_back(program_.add_choice(unit, placements));
            choices_.push_back({unit, cycle});
        }
    }
}

std::vector<CycleId> CycleChoice::cover(std::size_t most) const {
    std::vector<bool> is_met(units_.size());
    const auto gain_of = [&](const std::vector<ChoiceId>& choices) {
        return std::ranges::count_if(
            choices, [&](ChoiceId choice) { return !is_met[choices_[choice].unit]; });
    };
    std::vector<CycleId> chosen;
    while (chosen.size() < most) {
        const auto best = std::ranges::max_element(choices_of_, {}, gain_of);
        if (best == choices_of_.end() || gain_of(*best) == 0) break;
        chosen.push_back(static_cast<CycleId>(best - choices_of_.begin()));
        for (const ChoiceId choice : *best) is_met[choices_[choice].unit] = true;
    }
    return chosen;
}

double CycleChoice::unmet_by(const std::vector<CycleId>& cycles) const {
    std::vector<bool> is_met(units_.size());
    for (const CycleId cycle : cycles) {
        for (const ChoiceId choice : choices_of_[cycle]) is_met[choices_[choice].unit] = true;
    }
    return static_cast<double>(std::count(is_met.begin(), is_met.end(), false));
}

void CycleChoice::allow(const std::vector<CycleId>& cycles) {
    std::vector<bool> is_wanted(cycles_.size());
    for (const CycleId cycle : cycles) is_wanted[cycle] = true;
    for (CycleId cycle = 0; cycle < cycles_.size(); ++cycle) {
        if (is_wanted[cycle] == is_allowed_[cycle]) continue;
        for (const ChoiceId choice : choices_of_[cycle]) program_.enable(choice, is_wanted[cycle]);
    }
    is_allowed_ = is_wanted;
}

std::optional<CycleChoice::Solution> CycleChoice::solve(const std::vector<CycleId>& cycles,
                                                        const Budget& budget, double cutoff) {
    allow(cycles);
    if (!program_.solve(LoadProgram::Method::dual, budget, cutoff)) return std::nullopt;
    Solution solution{program_.value(), {}};
    for (ChoiceId choice = 0; choice < choices_.size(); ++choice)
        solution.shares.push_back(program_.share(choice));
    return solution;
}

CycleChoice::Solution CycleChoice::round(const Solution& solution,
                                         const std::vector<CycleId>& cycles) const {
    std::vector<std::pair<double, ChoiceId>> best;
    for (UnitId unit = 0; unit < units_.size(); ++unit) best.emplace_back(-1, unit);
    for (const CycleId cycle : cycles) {
        for (const ChoiceId choice : choices_of_[cycle]) {
            auto& of_unit = best[choices_[choice].unit];
            of_unit =
                std::max(of_unit, {solution.shares.empty() ? 0 : solution.shares[choice], choice});
        }
    }
    Solution rounded{0, std::vector<double>(choices_.size())};
    for (const auto& [share, choice] : best) {
        rounded.shares[choice] = 1;
        if (choices_[choice].cycle == no_cycle) rounded.value += LoadProgram::cost_of_no_protection;
    }
    rounded.value +=
        measure_capacity(problem_, protection(rounded)).oversubscription.value_or(0) / ratio_unit();
    return rounded;
}

double CycleChoice::branch(const std::vector<CycleId>& cycles, std::size_t most, Solution& best,
                           const Budget& budget) {
    // Branching cannot be stopped within a linear program, so the first one is solved here.
    const std::optional<Solution> relaxed = solve(cycles, budget);
    if (!relaxed) return 0;
    ClpSimplex copy(program_.model());
    const ClpEventHandler none;
    copy.passInEventHandler(&none);
    OsiClpSolverInterface solver(&copy);
    solver.messageHandler()->setLogLevel(0);
    CoinBuild rows;
    std::vector<int> had;
    for (const CycleId cycle : cycles) {
        had.push_back(solver.getNumCols());
        solver.addCol(0, nullptr, nullptr, 0, 1, 0);
        solver.setInteger(had.back());
        for (const ChoiceId choice : choices_of_[cycle]) {
            rows.addRow(2, std::array{program_.column_of(choice), had.back()}.data(),
                        std::array{1.0, -1.0}.data(), -COIN_DBL_MAX, 0);
            if (problem_.options.one_cycle_per_link) solver.setInteger(program_.column_of(choice));
        }
    }
    rows.addRow(static_cast<int>(had.size()), had.data(), std::vector<double>(had.size(), 1).data(),
                0, static_cast<double>(most));
    static_cast<OsiSolverInterface&>(solver).addRows(rows);

    CbcModel model(solver);
    const StopBranchingWhenOver stop(budget);
    model.passInEventHandler(&stop);
    model.setLogLevel(0);
    model.setNumberStrong(0);
    model.setNumberBeforeTrust(0);
    model.setMaximumNodes(max_branch_nodes);
    model.setCutoff(best.value - 1e-6);
    model.branchAndBound();
    if (const double* found = model.bestSolution()) {
        best = {model.getObjValue(),
                {found + program_.column_of(0), found + program_.column_of(0) + choices_.size()}};
    }
    const bool is_exhausted = model.status() == 0;
    return is_exhausted ? best.value
                        : std::clamp(model.getBestPossibleObjValue(),
                                     std::min(relaxed->value, best.value), best.value);
}

std::vector<double> CycleChoice::use_of(const Solution& solution) const {
    std::vector<double> use(cycles_.size());
    for (auto choice = static_cast<ChoiceId>(units_.size()); choice < choices_.size(); ++choice) {
        use[choices_[choice].cycle] += solution.shares[choice];
    }
    return use;
}

Protection CycleChoice::protection(const Solution& solution) const {
    constexpr double min_part = 1e-4;
    Protection result(problem_);
    for (CycleId cycle = 0; cycle < cycles_.size(); ++cycle) {
        bool is_used = false;
        for (const ChoiceId choice : choices_of_[cycle]) {
            if (solution.shares[choice] < min_part) continue;
            is_used = true;
            for (const DetourRequestId request : units_[choices_[choice].unit]) {
                for (DetourPath& way :
                     paths_on(problem_, problem_.requests[request], cycles_[cycle],
                              static_cast<CycleId>(result.cycles.size()))) {
                    way.share *= solution.shares[choice];
                    result.detours[request].paths.push_back(std::move(way));
                }
            }
        }
        if (is_used) result.cycles.push_back(cycles_[cycle]);
    }
    for (Detour& detour : result.detours) {
        std::ranges::stable_sort(detour.paths, std::greater(), &DetourPath::share);
        detour.paths.resize(std::min(detour.paths.size(), limits::bypass_paths));
        double sum = 0;
        for (const DetourPath& way : detour.paths) sum += way.share;
        for (DetourPath& way : detour.paths) way.share /= sum;
        detour.obstacle =
            "the cycles that were chosen do not protect it: raise --max-cycles or --time-limit";
    }
    return result;
}

}  // namespace pcycle
