// Implements --objective spare and --objective balanced. Both find the least spare capacity for
// freely split detours, and then lay those on few cycles. Every step leaves a whole plan, so the
// search can end at any moment.
#include <fmt/core.h>

#include "tools/planner/added_delay.hpp"
#include "tools/planner/capacity.hpp"
#include "tools/planner/detour_search.hpp"
#include "tools/planner/optimal/cycle_search.hpp"
#include "tools/planner/optimal/optimal.hpp"
#include "tools/planner/optimal/path_generation.hpp"
#include "tools/planner/schemes/schemes.hpp"

namespace pcycle {
namespace {

constexpr double default_delay_ratio = 2;
/// The user is told if limits on delay leave less gain over TI-LFA's spare capacity than this.
constexpr double worthwhile_spare_ratio = 0.85;
/// Overload first costs little enough for the search to converge even if nothing fits. The second
/// cost is for when a plan is known to fit.
constexpr double mild_overload_cost = 10;
constexpr double strict_overload_cost = 1000;

/// The work grows in proportion to the routers. One core does about 2.5e8 units a second.
double work_for(const Problem& problem) {
    return std::clamp(4.5e7 * problem.graph.routers(), 4e9, 2.5e10);
}

class SpareSearch {
public:
    explicit SpareSearch(const Problem& problem)
        : problem_(problem),
          is_balanced_(problem.options.objective == Objective::balanced),
          budget_(problem.options, work_for(problem)),
          shortest_(protect_by_frr(problem)) {
        limits_.room.assign(problem.graph.arcs(), impassable);
        limits_.max_delay.assign(problem.requests.size(), problem.max_delay());
        if (is_balanced_) limit_to_capacities();
    }

    Protection run() {
        starts_ = {choices_of(shortest_)};
        if (is_balanced_ && problem_.delays.are_known()) limit_delays();
        search_from(starts_, 0.45);
        if (!optimum_.outcome.fits || is_held_back_by_capacities()) try_to_fit();
        // On few cycles, the way round a full link may be dearer than any mild cost of overload.
        if (optimum_.outcome.fits && is_balanced_) limits_.overload_cost = strict_overload_cost;
        const Budget for_bound = budget_.part_aside(0.7);
        std::future<double> tighter;
        if (is_large(problem_)) tighter = tighten_bound(problem_, *program_, for_bound);
        auto [result, outcome, is_finished] =
            lay_on_cycles(problem_, limits_, *program_, optimum_, goal(), budget_);
        const double bound = std::max(optimum_.lower_bound, tighter.valid() ? tighter.get() : 0);
        result.bound = {bound_on_spare(outcome, bound), is_finished && optimum_.is_finished};
        result.ti_lfa = ti_lfa_;
        result.least_capacity_to_add = std::move(capacity_to_add_);
        if (limits_.max_mean_delay != impassable) note_the_price_of_delay(result.bound->lower);
        result.notes = std::move(notes_);
        return std::move(result);
    }

private:
    static Choices choices_of(const Protection& protection) {
        Choices choices;
        for (const Detour& detour : protection.detours) {
            choices.emplace_back();
            for (const DetourPath& way : detour.paths)
                choices.back().push_back({way.path, way.share});
        }
        return choices;
    }

    void limit_to_capacities() {
        const std::vector<double> loads = loads_before_detours(problem_);
        for (Arc arc = 0; arc < loads.size(); ++arc) {
            limits_.room[arc] =
                problem_.network.links[link_of(arc)].capacity.value_or(impassable) - loads[arc];
        }
        limits_.overload_cost = mild_overload_cost;
    }

    /// Takes the limits from TI-LFA's delays, but never below what the quickest detours add. Those
    /// become one more start, and replace the shortest detours that are too slow.
    void limit_delays() {
        ti_lfa_ = measure_ti_lfa(problem_);
        const double ratio = problem_.options.delay_ratio.value_or(default_delay_ratio);
        const AddedDelay wanted{ratio * ti_lfa_->added_delay.mean,
                                (1 + ratio) / 2 * ti_lfa_->added_delay.worst};
        Protection quickest = shortest_;
        DetourSearch search(problem_);
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            const DetourRequest& request = problem_.requests[id];
            if (!request.can_be_met()) continue;
            const Path& path = quickest.detours[id].paths[0].path = search.quickest(request);
            double& limit = limits_.max_delay[id];
            limit = std::min(limit, std::max(wanted.worst, problem_.added_delay(request, path)));
            if (problem_.added_delay(request, request.shortest) > limit)
                starts_[0][id] = {{path, 1}};
        }
        starts_.push_back(choices_of(quickest));
        const AddedDelay least = measure_added_delay(problem_, quickest);
        limits_.max_mean_delay = std::max(wanted.mean, 1.01 * least.mean);
        if (least.mean <= wanted.mean + Problem::delay_rounding &&
            least.worst <= wanted.worst + Problem::delay_rounding)
            return;
        notes_.push_back(fmt::format(
            "no plan keeps within {:.3f} ms of added delay on average and {:.3f} ms at "
            "worst, which --delay-ratio {} asks for: the quickest detours add {:.3f} and {:.3f} ms",
            wanted.mean, wanted.worst, ratio, least.mean, least.worst));
    }

    /// Finds the free optimum within the present limits, from the best of the `starts`.
    void search_from(const std::vector<Choices>& starts, double part_of_budget) {
        program_.emplace(problem_, limits_, budget_);
        std::optional<std::pair<SpareOutcome, const Choices*>> best;
        for (const Choices& start : starts) {
            program_->assign(start);
            const SpareOutcome outcome = program_->measure();
            if (!best || is_better(outcome, best->first)) best = {outcome, &start};
        }
        program_->assign(*best->second);
        optimum_ = find_free_detours(problem_, *program_, budget_.part(part_of_budget));
    }

    /// The method of multipliers hovers about a limit, so where links must be exactly full, only
    /// its early and poor plans fit.
    bool is_held_back_by_capacities() const {
        const auto has_room = [](double room) { return room == impassable; };
        return !is_large(problem_) && splits_freely() &&
               !std::ranges::all_of(limits_.room, has_room) &&
               optimum_.outcome.value > 1.01 * optimum_.lower_bound;
    }

    bool splits_freely() const {
        return std::ranges::all_of(problem_.requests, &DetourRequest::may_split);
    }

    /// Returns the limits with those on delay multiplied, but never beyond --max-delay.
    SpareLimits relaxed(SpareLimits limits, double factor) const {
        const auto relax = [&](double most) {
            return factor == impassable ? factor : factor * most;
        };
        for (double& most : limits.max_delay) most = std::min(problem_.max_delay(), relax(most));
        limits.max_mean_delay = relax(limits.max_mean_delay);
        limits.overload_cost = strict_overload_cost;
        return limits;
    }

    PathOptimum solve_exactly(const SpareLimits& limits) const {
        PathTerms terms{std::vector<std::set<Path>>(problem_.requests.size()), limits.max_delay,
                        (1 - 1e-4) * limits.max_mean_delay};
        for (const Choices* choices : {&starts_.back(), &optimum_.choices}) {
            for (DetourRequestId id = 0; id < choices->size(); ++id) {
                for (const DetourChoice& choice : (*choices)[id])
                    terms.start[id].insert(choice.path);
            }
        }
        return generate_paths(problem_, Objective::balanced, budget_.part(0.4), terms);
    }

    /// The simplex method decides whether any plan fits. If one does, capacity comes before delay,
    /// whose limits are raised step by step.
    void try_to_fit() {
        const auto [first_limits, first_optimum] = std::pair(limits_, optimum_);
        const PathOptimum freest = solve_exactly(relaxed(first_limits, impassable));
        if (freest.is_finished && splits_freely() &&
            greatest_shortfall(freest.capacity_to_add) >= overload_margin / 2)
            capacity_to_add_ = without_rounding(freest.capacity_to_add);
        if (!nearly_fits(freest) && (freest.is_finished || is_overloaded_at_rest())) return;

        const bool limits_delay = first_limits.max_mean_delay != impassable;
        for (const double factor : {1.0, 1.25, 1.5, 2.0, 3.0, 5.0, impassable}) {
            const bool is_last = factor == impassable;
            // Where the simplex method is too slow to rule steps out, only two are tried.
            if (!is_last && (!limits_delay || (!freest.is_finished && factor != 1))) continue;
            limits_ = relaxed(first_limits, factor);
            if (!fit_within_limits(is_last || !freest.is_finished ? freest : solve_exactly(limits_),
                                   is_last || freest.is_finished))
                continue;
            if (limits_delay && factor != 1) note_relaxed_delay(factor);
            return;
        }
        std::tie(limits_, optimum_) = std::tie(first_limits, first_optimum);
        program_.emplace(problem_, limits_, budget_);
    }

    /// `keeps_limits` says whether `exact` was solved within the present limits.
    bool fit_within_limits(const PathOptimum& exact, bool keeps_limits) {
        const bool exact_fits = keeps_limits && nearly_fits(exact);
        if (!exact_fits && keeps_limits && exact.is_finished) return false;
        std::vector<Choices> starts = starts_;
        starts.push_back(optimum_.choices);
        search_from(starts, 0.25);
        if (exact_fits && splits_freely() &&
            (!optimum_.outcome.fits || optimum_.outcome.spare > 1.01 * exact.value))
            take(exact);
        return optimum_.outcome.fits;
    }

    void note_relaxed_delay(double factor) {
        notes_.push_back(fmt::format(
            "no plan was found that fits the capacities within the limits of --delay-ratio, so {}; "
            "--max-delay sets a limit that does not give way",
            factor == impassable ? "they were dropped"
                                 : fmt::format("they were raised {} times", factor)));
    }

    /// Capacities that were rounded when they were written down still deserve the exact answer.
    bool nearly_fits(const PathOptimum& exact) const {
        return greatest_shortfall(exact.capacity_to_add) < 1e-3;
    }

    /// Returns the greatest part of its capacity that a link needs added. Without an answer from
    /// the solver, that is infinite.
    double greatest_shortfall(const std::vector<double>& added) const {
        double most = added.empty() ? impassable : 0;
        for (LinkId link = 0; link < added.size(); ++link)
            most = std::max(
                most, added[link] / problem_.network.links[link].capacity.value_or(impassable));
        return most;
    }

    std::vector<double> without_rounding(std::vector<double> added) const {
        for (LinkId link = 0; link < added.size(); ++link) {
            const double capacity = problem_.network.links[link].capacity.value_or(impassable);
            if (added[link] < capacity * overload_margin / 2) added[link] = 0;
        }
        return added;
    }

    bool is_overloaded_at_rest() const {
        return !measure_capacity(problem_, Protection(problem_)).overloaded.empty();
    }

    void take(const PathOptimum& exact) {
        Protection protection = shortest_;
        for (DetourRequestId id = 0; id < exact.shares.size(); ++id) {
            if (!exact.shares[id].empty()) protection.detours[id].paths.clear();
            for (const auto& [path, share] : exact.shares[id])
                protection.detours[id].paths.push_back({path, share});
        }
        const double spare = measure_capacity(problem_, protection).total_spare;
        optimum_ = {choices_of(protection),
                    {spare, spare, true, true},
                    std::max(optimum_.lower_bound, exact.lower_bound),
                    exact.is_finished};
    }

    CycleGoal goal() const {
        const SpareOutcome& found = optimum_.outcome;
        const double overload = found.value - found.spare;
        // Labels are never bought with more spare capacity than the shortest detours need.
        const double ceiling =
            is_balanced_ ? std::max(found.spare, measure_capacity(problem_, shortest_).total_spare)
                         : impassable;
        const double tolerated = found.spare * (1 + problem_.options.tolerance) * (1 + 1e-7);
        CycleGoal goal{overload + std::min(ceiling, tolerated)};
        goal.max_value_for_labels = goal.max_value;
        if (!is_balanced_ || !is_large(problem_) || problem_.options.plain_bypasses) return goal;

        goal.max_labels = 0;
        for (const DetourRequest& request : problem_.requests)
            goal.max_labels += request.can_be_met() ? request.shortest.size() - 1 : 0;
        const double for_labels = found.spare * (1 + 4 * problem_.options.tolerance);
        goal.max_value_for_labels =
            std::max(goal.max_value, overload + std::min(ceiling, for_labels));
        return goal;
    }

    void note_the_price_of_delay(double lower_bound) {
        if (ti_lfa_->oversubscription > 1 + overload_margin) return;
        if (lower_bound <= worthwhile_spare_ratio * ti_lfa_->spare || ti_lfa_->spare == 0) return;
        notes_.push_back(fmt::format(
            "cycles gain little over TI-LFA here: the lower bound proves that within these limits "
            "no plan needs less than {:.3f} of its spare capacity",
            lower_bound / ti_lfa_->spare));
    }

    const Problem& problem_;
    const bool is_balanced_;
    const Budget budget_;
    const Protection shortest_;
    SpareLimits limits_;
    /// These plans keep the limit on each detour's delay, and the last keeps that on the mean too.
    std::vector<Choices> starts_;
    std::optional<TiLfa> ti_lfa_;
    std::optional<SpareProgram> program_;
    FreeOptimum optimum_;
    std::vector<double> capacity_to_add_;
    std::vector<std::string> notes_;
};

}  // namespace

Protection minimise_spare(const Problem& problem) { return SpareSearch(problem).run(); }

}  // namespace pcycle
