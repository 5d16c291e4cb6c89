#include "tools/verifier/verify.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "control/paths/connectivity.hpp"

namespace pcycle {
namespace {

/// A delivered LSP stays so under a failure that none of its probes came near, so only the others
/// are sent again. Under a pair of failures all are, in case rerouting has moved what it should
/// not.
class Verifier {
public:
    Verifier(const Plan& plan, bool converge)
        : plan_(plan),
          converge_(converge),
          simulation_(plan),
          promises_(plan.protected_links.begin(), plan.protected_links.end()),
          loads_(plan, simulation_.graph(), promises_),
          crossing_(plan.links.size()) {}

    Verdict run(const std::vector<Scenario>& scenarios) {
        check_intact();
        for (const Scenario& scenario : scenarios) {
            check(scenario);
            check_failover(scenario);
        }
        verdict_.scenarios = scenarios.size();
        verdict_.has_loads = !plan_.loads.empty();
        verdict_.has_failure_loads = loads_.covers_failures();
        verdict_.load_faults = loads_.faults();
        return std::move(verdict_);
    }

private:
    void check_intact() {
        // LSPs to one egress meet the same table entries, so this order is kind to the caches.
        lsps_ = plan_.lsps;
        std::ranges::stable_sort(lsps_, {}, &Lsp::egress);
        paths_.resize(lsps_.size());
        for (std::uint32_t id = 0; id < lsps_.size(); ++id) {
            const Outcome outcome = send(lsps_[id], "no failure", true, [&](const Walk& walk) {
                if (walk.share != 0) paths_[id].push_back(walk.path);
                loads_.add_working(id, lsps_[id], walk);
                for (const Arc arc : walk.path) {
                    std::vector<std::uint32_t>& ids = crossing_[link_of(arc)];
                    if (ids.empty() || ids.back() != id) ids.push_back(id);
                }
            });
            ++verdict_.intact[outcome];
            if (outcome != Outcome::delivered) broken_.push_back(id);
        }
    }

    void check(const Scenario& scenario) {
        std::vector<std::uint32_t> touched = broken_;
        for (const LinkId link : scenario.links) {
            const auto middle =
                touched.insert(touched.end(), crossing_[link].begin(), crossing_[link].end());
            std::inplace_merge(touched.begin(), middle, touched.end());
        }
        touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
        if (scenario.is_pair()) {
            touched.resize(lsps_.size());
            std::iota(touched.begin(), touched.end(), 0);
        }

        verdict_.under_failure[Outcome::delivered] += lsps_.size() - touched.size();

        const auto waiting =
            std::stable_partition(touched.begin(), touched.end(), [&](std::uint32_t id) {
                return !converge_ && !scenario.is_pair() && lsps_[id].recovery == Recovery::local;
            });
        if (waiting != touched.begin() && std::exchange(has_rerouted_, false)) {
            simulation_.fail({});
            simulation_.converge();
        }
        simulation_.fail(scenario.links);
        probe({touched.begin(), waiting}, scenario);
        if (!converge_) loads_.end_scenario(scenario);
        if (waiting == touched.end()) return;
        simulation_.converge();
        has_rerouted_ = true;
        probe({waiting, touched.end()}, scenario);
    }

    void check_failover(const Scenario& scenario) {
        const Destinations& destinations = simulation_.destinations();
        if (destinations.shared().empty()) return;
        const std::vector<RouterId> component = components(simulation_.graph(), scenario.links);
        bool has_converged = false;
        for (const std::size_t position : destinations.shared()) {
            const Destination& destination = destinations.all()[position];
            for (RouterId ingress = 0; ingress < component.size(); ++ingress) {
                const std::optional<RouterId> exit =
                    destinations.nearest_exit(destination, ingress, component);
                if (!exit || exit == destinations.nearest_exit(destination, ingress)) continue;
                if (!std::exchange(has_converged, true)) simulation_.converge();
                has_rerouted_ = true;
                const Lsp lsp{ingress, *exit};
                Outcome worst = Outcome::delivered;
                simulation_.send_to(position, lsp, [&](const Walk& walk) {
                    record(lsp, scenario.name, true, walk, worst);
                });
                ++verdict_.failover[worst];
            }
        }
    }

    void probe(std::span<const std::uint32_t> ids, const Scenario& scenario) {
        const std::vector<RouterId> component = components(simulation_.graph(), scenario.links);
        for (const std::uint32_t id : ids) {
            const bool has_path = component[lsps_[id].ingress] == component[lsps_[id].egress];
            const Outcome outcome = send(lsps_[id], scenario.name, has_path, [&](const Walk& walk) {
                if (!has_rerouted_) loads_.add_repaired(id, lsps_[id], walk, scenario);
            });
            ++verdict_.under_failure[outcome];
            if (outcome == Outcome::lost && !is_promised(id, scenario)) ++verdict_.lost_unprotected;
        }
    }

    bool is_promised(std::uint32_t id, const Scenario& scenario) const {
        if (!has_rerouted_) {
            return std::ranges::all_of(
                paths_[id], [&](const Path& path) { return has_planned_repair(path, scenario); });
        }
        return reroutes(lsps_[id].recovery) ||
               (!scenario.is_pair() && (scenario.router || scenario.links.size() == 1));
    }

    bool has_planned_repair(const Path& path, const Scenario& scenario) const {
        const Graph& graph = simulation_.graph();
        for (std::size_t i = 0; i < path.size(); ++i) {
            const ProtectedLink round_link{graph.tail(path[i]), link_of(path[i])};
            if (std::ranges::count(scenario.links, round_link.link) == 0) continue;
            if (i + 1 < path.size() &&
                promises_.contains({round_link.router, round_link.link, link_of(path[i + 1])})) {
                ++i;
            } else if (scenario.router || !promises_.contains(round_link)) {
                return false;
            }
        }
        return true;
    }

    template <typename Observe>
    Outcome send(const Lsp& lsp, std::string_view scenario, bool has_path, Observe observe) {
        Outcome worst = Outcome::delivered;
        simulation_.send(
            lsp,
            [&](const Walk& walk) {
                observe(walk);
                record(lsp, scenario, has_path, walk, worst);
            },
            has_path);
        return worst;
    }

    void record(const Lsp& lsp, std::string_view scenario, bool has_path, const Walk& walk,
                Outcome& worst) {
        ++verdict_.probes;
        const Outcome outcome =
            walk.outcome == Outcome::lost && !has_path ? Outcome::unreachable : walk.outcome;
        if (outcome > std::max(worst, Outcome::unreachable) &&
            verdict_.faults.size() < Verdict::max_faults_kept) {
            verdict_.faults.push_back(
                {std::string(scenario), lsp, outcome, simulation_.route_of(lsp, walk), walk.cause});
        }
        worst = std::max(worst, outcome);
    }

    const Plan& plan_;
    bool converge_;
    bool has_rerouted_ = false;
    Simulation simulation_;
    std::set<ProtectedLink> promises_;
    LoadCheck loads_;
    /// Holds the paths of each LSP in `lsps_` when nothing has failed.
    std::vector<std::vector<Path>> paths_;
    std::vector<Lsp> lsps_;
    /// Both hold indices into `lsps_`, in rising order: the LSPs that cross each link, and the LSPs
    /// that are not delivered even with no failure.
    std::vector<std::vector<std::uint32_t>> crossing_;
    std::vector<std::uint32_t> broken_;
    Verdict verdict_;
};

}  // namespace

Verdict verify(const Plan& plan, const std::vector<Scenario>& scenarios, bool converge) {
    return Verifier(plan, converge).run(scenarios);
}

}  // namespace pcycle
