// Each round closes the cycles that would be missed least if the plan is within its goal, and else
// opens those that the prices call for most. The rounds take ever smaller steps about the goal, and
// the best plan that any of them left is the result. What is then left of the tolerance is spent on
// shorter detours.
#include "tools/planner/optimal/cycle_search.hpp"

#include <fmt/core.h>

#include "tools/planner/optimal/cycle_pool.hpp"
#include "tools/planner/optimal/path_prices.hpp"

namespace pcycle {
namespace {

/// A round closes this part of the cycles at first, and never less than the second figure.
constexpr double first_step = 0.15;
constexpr double least_step = 0.04;
/// The search ends after this many rounds in a row have gained next to nothing.
constexpr unsigned max_idle_rounds = 40;
/// A new path is weighed by what moving this share of a request to it would gain.
constexpr double trial_share = 0.3;

class CycleSearch {
public:
    CycleSearch(const Problem& problem, const SpareLimits& limits, SpareProgram& program,
                const FreeOptimum& optimum, const CycleGoal& goal, const Budget& budget)
        : problem_(problem),
          program_(program),
          prices_(program),
          pool_(problem, limits, budget),
          required_(optimum.outcome),
          lower_bound_(optimum.lower_bound),
          goal_(goal),
          budget_(budget),
          best_{cover(optimum.choices), optimum.outcome} {
        best_.labels = labels_of(best_.choices);
    }

    CyclePlan run() {
        program_.assign(best_.choices);
        const Budget for_cycles = budget_.part(0.94);
        search(for_cycles);
        const bool is_finished = !for_cycles.is_over();
        shorten();
        return {protection(), best_.outcome, is_finished && !budget_.is_over()};
    }

private:
    struct Candidate {
        Choices choices;
        SpareOutcome outcome;
        std::size_t labels = 0;
    };

    /// Gives each path a cycle, and opens a new one only where none has the path yet. Long paths
    /// come first, since their cycles hold many of the short ones.
    Choices cover(Choices choices) {
        std::vector<std::pair<DetourRequestId, DetourChoice*>> order;
        for (DetourRequestId id = 0; id < choices.size(); ++id) {
            for (DetourChoice& choice : choices[id]) order.emplace_back(id, &choice);
        }
        std::ranges::stable_sort(order, std::greater(),
                                 [](const auto& each) { return each.second->path.size(); });
        for (const auto& [id, choice] : order) {
            if (!pool_.find(id, choice->path))
                pool_.open(close_cycle(problem_.requests[id], choice->path));
            choice->cycle = *pool_.find(id, choice->path);
        }
        return choices;
    }

    std::set<CycleId> cycles_of(const Choices& choices) const {
        std::set<CycleId> used;
        for (const std::vector<DetourChoice>& list : choices) {
            for (const DetourChoice& choice : list) used.insert(choice.cycle.cycle);
        }
        return used;
    }

    std::size_t labels_of(const Choices& choices) const {
        std::size_t labels = 0;
        for (const CycleId id : cycles_of(choices)) labels += 2 * pool_.cycle(id).size();
        return labels;
    }

    bool keeps_limits(const SpareOutcome& outcome) const {
        return outcome.fits >= required_.fits &&
               outcome.keeps_mean_delay >= required_.keeps_mean_delay;
    }

    bool is_within_goal(const SpareOutcome& outcome, std::size_t labels) const {
        return keeps_limits(outcome) &&
               outcome.value <=
                   (labels > goal_.max_labels ? goal_.max_value_for_labels : goal_.max_value);
    }

    /// The lowest rank is the best. Few enough labels come first, then a value within the
    /// tolerance, and then still fewer labels.
    auto rank_of(const SpareOutcome& outcome, std::size_t labels) const {
        return std::tuple(std::max(labels, goal_.max_labels),
                          std::max(outcome.value, goal_.max_value), labels);
    }

    void keep_if_better(const SpareOutcome& outcome) {
        if (!keeps_limits(outcome) || outcome.value > goal_.max_value_for_labels) return;
        Choices choices = program_.solution();
        const std::size_t labels = labels_of(choices);
        if (rank_of(outcome, labels) < rank_of(best_.outcome, best_.labels))
            best_ = {std::move(choices), outcome, labels};
    }

    void search(const Budget& budget) {
        program_.set_length_cost(2e-3);
        double step = first_step;
        bool is_good = true;
        // These are the labels and the value when the search last made real progress.
        std::pair mark(best_.labels, best_.outcome.value);
        for (unsigned idle = 0; idle < max_idle_rounds && !budget.is_over(); ++idle) {
            const auto count = static_cast<std::size_t>(
                1 + step * static_cast<double>(pool_.open_cycles().size()));
            if (is_good) {
                close_least_missed(count);
            } else {
                open_most_wanted(2 * count);
            }
            const SpareOutcome outcome = settle();
            keep_if_better(outcome);
            if (best_.labels < mark.first - mark.first / 50 ||
                (mark.second > goal_.max_value && best_.outcome.value < 0.998 * mark.second)) {
                mark = {best_.labels, best_.outcome.value};
                idle = 0;
            }
            is_good = is_within_goal(outcome, pool_.labels());
            if (!is_good) step = std::max(least_step, step * 0.7);
            problem_.options.show_progress(fmt::format("choosing cycles: {} labels, {}",
                                                       best_.labels,
                                                       describe_gap(best_.outcome, lower_bound_)));
        }
    }

    /// Lets the traffic find its way on the open cycles.
    SpareOutcome settle() {
        constexpr double soft = 0.5;
        for (int pass = 0; pass < 2; ++pass) {
            program_.set_stiffness(soft);
            offer_paths(0.1);
            program_.iterate(15);
        }
        program_.set_stiffness(4);
        program_.iterate(10);
        SpareOutcome outcome = program_.measure();
        for (int attempt = 0; attempt < 4 && required_.fits && !outcome.fits; ++attempt) {
            program_.widen_margins();
            offer_paths(0.1);
            program_.iterate(20);
            outcome = program_.measure();
        }
        program_.forget_unused();
        program_.set_stiffness(soft);
        return outcome;
    }

    void offer_paths(double share) {
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            if (program_.traffic(id) == 0 || pool_.offers(id).size() < 2) continue;
            prices_.look_at(id);
            std::pair<double, const CyclePool::Offer*> best{impassable, nullptr};
            for (const CyclePool::Offer& offer : pool_.offers(id)) {
                const double cost = prices_.of(pool_.path_of(offer), share);
                if (cost < best.first) best = {cost, &offer};
            }
            program_.add(id, pool_.path_of(*best.second), best.second->entry);
        }
    }

    /// Returns the best path on another cycle for the traffic of one choice, and what moving there
    /// costs.
    std::pair<double, const CyclePool::Offer*> successor_of(DetourRequestId id,
                                                            const DetourChoice& choice) {
        prices_.look_at(id);
        std::pair<double, const CyclePool::Offer*> best{impassable, nullptr};
        for (const CyclePool::Offer& offer : pool_.offers(id)) {
            if (offer.entry.cycle == choice.cycle.cycle) continue;
            const double cost = prices_.of_move(choice.path, pool_.path_of(offer), choice.share);
            if (cost < best.first) best = {cost, &offer};
        }
        if (best.second) best.first = std::max(0.0, best.first) * choice.share;
        return best;
    }

    /// Returns the cost, for each label saved, of moving a cycle's traffic to other cycles.
    double loss_without(CycleId cycle) {
        double loss = 0;
        for (const DetourRequestId id : pool_.served_by(cycle)) {
            for (std::size_t i = 0; i < program_.count(id); ++i) {
                if (program_.choice(id, i).cycle.cycle == cycle)
                    loss += successor_of(id, program_.choice(id, i)).first;
            }
        }
        return loss / static_cast<double>(pool_.cycle(cycle).size());
    }

    void close_least_missed(std::size_t count) {
        std::map<CycleId, double> losses;
        for (const CycleId cycle : pool_.open_cycles()) losses[cycle] = 0;
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            for (std::size_t i = 0; i < program_.count(id); ++i) {
                const DetourChoice& choice = program_.choice(id, i);
                losses[choice.cycle.cycle] +=
                    successor_of(id, choice).first /
                    static_cast<double>(pool_.cycle(choice.cycle.cycle).size());
            }
        }
        std::set<std::pair<double, CycleId>> queue;
        for (const auto& [cycle, loss] : losses) queue.emplace(loss, cycle);
        // Beyond `count`, up to half of the cycles go for as long as their losses stay negligible.
        const std::size_t most = std::max(count, queue.size() / 2);
        double negligible = 5e-4 * required_.spare;
        // Closing one cycle makes others more needed, so each is weighed again when its turn comes.
        for (std::size_t closed = 0; closed < most && !queue.empty() && !budget_.is_over();) {
            const auto [earlier, cycle] = *queue.begin();
            if (earlier == impassable || (closed >= count && negligible <= 0)) return;
            queue.erase(queue.begin());
            const double loss = loss_without(cycle);
            if (loss > earlier * 1.001 &&
                (loss == impassable || (!queue.empty() && loss > queue.begin()->first))) {
                queue.emplace(loss, cycle);
                continue;
            }
            negligible -= loss * static_cast<double>(pool_.cycle(cycle).size());
            if (closed++ < count || negligible > 0) close(cycle);
        }
    }

    void close(CycleId cycle) {
        for (const DetourRequestId id : pool_.served_by(cycle)) {
            for (std::size_t i = program_.count(id); i-- != 0;) {
                if (program_.choice(id, i).cycle.cycle != cycle) continue;
                const CyclePool::Offer& offer = *successor_of(id, program_.choice(id, i)).second;
                const std::size_t successor = program_.add(id, pool_.path_of(offer));
                program_.choice(id, successor).cycle = offer.entry;
                if (successor != i) program_.replace(id, i, successor);
            }
        }
        pool_.close(cycle);
    }

    /// Returns what the request would gain by moving some of its traffic to the path.
    double gain_from(DetourRequestId id, std::span<const Arc> path) {
        prices_.look_at(id);
        double gain = 0;
        for (std::size_t i = 0; i < program_.count(id); ++i) {
            const DetourChoice& choice = program_.choice(id, i);
            const double moved = std::min(trial_share, choice.share);
            gain = std::max(gain, -moved * prices_.of_move(choice.path, path, moved));
        }
        return gain;
    }

    /// Returns up to `count` paths that no open cycle has, the most wanted for their length first.
    std::vector<std::tuple<double, DetourRequestId, Path>> wanted_paths(std::size_t count) {
        std::vector<std::tuple<double, DetourRequestId, Path>> wanted;
        for (DetourRequestId id = 0; id < problem_.requests.size() && !budget_.is_over(); ++id) {
            if (program_.traffic(id) == 0) continue;
            prices_.look_at(id);
            std::optional<Path> path = prices_.better_path(trial_share);
            if (!path || pool_.find(id, *path)) continue;
            const double gain = gain_from(id, *path) / static_cast<double>(path->size() + 2);
            wanted.emplace_back(-gain, id, std::move(*path));
        }
        std::ranges::sort(wanted);
        wanted.resize(std::min(wanted.size(), count));
        return wanted;
    }

    /// Opens several times as many cycles as are asked for, and keeps those that offer most to all
    /// the requests that they serve.
    void open_most_wanted(std::size_t count) {
        const std::set<CycleId> before = pool_.open_cycles();
        std::map<CycleId, double> gains;
        for (const auto& [gain, id, path] : wanted_paths(6 * count)) {
            for (const Cycle& cycle : cycles_for(id, path)) {
                if (const CycleId opened = pool_.open(cycle); !before.contains(opened))
                    gains[opened] = 0;
            }
        }
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            for (const CyclePool::Offer& offer : pool_.offers(id)) {
                const auto gain = gains.find(offer.entry.cycle);
                if (gain != gains.end()) gain->second += gain_from(id, pool_.path_of(offer));
            }
        }
        std::vector<std::pair<double, CycleId>> ranked;
        ranked.reserve(gains.size());
        for (const auto& [cycle, gain] : gains)
            ranked.emplace_back(-gain / static_cast<double>(pool_.cycle(cycle).size()), cycle);
        std::ranges::sort(ranked);
        // Cycles through the same place gain from the same requests, so only one of them stays.
        std::vector<bool> is_served(problem_.requests.size());
        for (const auto& [gain, cycle] : ranked) {
            const std::vector<DetourRequestId>& served = pool_.served_by(cycle);
            const auto again =
                std::ranges::count_if(served, [&](auto id) { return is_served[id]; });
            if (count == 0 || 10 * again > 7 * std::ssize(served)) {
                pool_.close(cycle);
                continue;
            }
            --count;
            for (const DetourRequestId id : served) is_served[id] = true;
        }
    }

    /// Returns cycles that hold a new path. If possible, these are the request's present cycles
    /// with the path in place of either side. Such a cycle keeps much of the old one's use, and so
    /// may take its place at no cost in labels.
    std::vector<Cycle> cycles_for(DetourRequestId id, const Path& path) {
        std::vector<Cycle> cycles;
        const std::vector<bool> is_on = routers_on(problem_.graph, path);
        const auto close_by = [&](std::span<const Arc> back) {
            if (cycles.size() == 2 || back.front() == opposite(path.back()) ||
                std::ranges::any_of(back.subspan(1),
                                    [&](Arc arc) { return is_on[problem_.graph.tail(arc)]; }))
                return;
            Cycle& cycle = cycles.emplace_back(path);
            cycle.insert(cycle.end(), back.begin(), back.end());
        };
        for (std::size_t i = 0; i < program_.count(id); ++i) {
            const DetourChoice& choice = program_.choice(id, i);
            close_by(pool_.rest_of({choice.cycle, static_cast<std::uint32_t>(choice.path.size())}));
            close_by(reversed(choice.path));
        }
        if (cycles.empty()) cycles.push_back(close_cycle(problem_.requests[id], path));
        return cycles;
    }

    void shorten() {
        const std::set<CycleId> used = cycles_of(best_.choices);
        for (const CycleId id : std::set(pool_.open_cycles())) {
            if (!used.contains(id)) pool_.close(id);
        }
        for (const CycleId id : used) pool_.open(pool_.cycle(id));
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            if (program_.traffic(id) != 0 || pool_.offers(id).empty()) continue;
            const CyclePool::Offer quickest = std::ranges::min(
                pool_.offers(id), {},
                [&](const auto& offer) { return problem_.delays.of(pool_.path_of(offer)); });
            const std::span<const Arc> path = pool_.path_of(quickest);
            best_.choices[id] = {{{path.begin(), path.end()}, 1, quickest.entry}};
        }
        program_.assign(best_.choices);
        // A plan that is still above the tolerance gains from more iterations on its final cycles.
        program_.set_length_cost(1e-4);
        for (int round = 0;
             round < 12 && best_.outcome.value > goal_.max_value && !budget_.is_over(); ++round) {
            const SpareOutcome outcome = settle();
            if (keeps_limits(outcome) && outcome.value < best_.outcome.value)
                best_ = {program_.solution(), outcome};
        }
        const double max_value = goal_.max_value;
        for (double cost = 1e-3;
             cost < 100 && best_.outcome.value <= max_value && !budget_.is_over(); cost *= 1.5) {
            program_.set_length_cost(cost);
            const SpareOutcome outcome = settle();
            if (outcome.value > 1.02 * max_value) break;
            if (keeps_limits(outcome) && outcome.value <= max_value)
                best_ = {program_.solution(), outcome};
        }
    }

    Protection protection() const {
        Protection result(problem_);
        std::map<CycleId, CycleId> numbers;
        for (const CycleId id : cycles_of(best_.choices)) {
            numbers[id] = static_cast<CycleId>(result.cycles.size());
            result.cycles.push_back(pool_.cycle(id));
        }
        for (DetourRequestId id = 0; id < problem_.requests.size(); ++id) {
            for (auto [path, share, entry] : best_.choices[id]) {
                entry.cycle = numbers.at(entry.cycle);
                result.detours[id].paths.push_back({std::move(path), share, entry});
            }
        }
        return result;
    }

    const Problem& problem_;
    SpareProgram& program_;
    PathPrices prices_;
    CyclePool pool_;
    const SpareOutcome required_;
    const double lower_bound_;
    const CycleGoal goal_;
    const Budget& budget_;
    Candidate best_;
};

}  // namespace

CyclePlan lay_on_cycles(const Problem& problem, const SpareLimits& limits, SpareProgram& program,
                        const FreeOptimum& optimum, const CycleGoal& goal, const Budget& budget) {
    return CycleSearch(problem, limits, program, optimum, goal, budget).run();
}

}  // namespace pcycle
