#include "tools/lab/situations.hpp"

#include "control/paths/connectivity.hpp"
#include "tools/lab/forecast.hpp"

namespace pcycle::lab {
namespace {

constexpr std::size_t max_concurrent = 4;

class SituationList {
public:
    SituationList(const Plan& plan, const Lsp& lsp)
        : plan_(plan), lsp_(lsp), forecast_(plan), working_(forecast_.route_of(lsp).paths.at(0)) {}

    std::map<Situation, std::vector<Episode>> make() && {
        for (std::size_t i = 0; i < working_.size(); ++i)
            add({Kind::link, i + 1}, {{Event::cut(link_of(working_[i]))}});
        for (std::size_t i = 1; i < working_.size(); ++i) add({Kind::router, i}, {{failure_at(i)}});
        // Routers are added to the failure from the egress towards the ingress, as in Ahn, Jang and
        // Chun.
        Episode together;
        for (std::size_t i = working_.size() - 1; i != 0 && together.size() < max_concurrent; --i) {
            together.push_back(failure_at(i));
            if (together.size() > 1) add({Kind::concurrent, together.size()}, {together});
        }
        // For the double failures, take the first link from the middle of the path on that has a
        // partner on its recovery path.
        for (std::size_t i = 0; i < working_.size(); ++i) {
            if (add_pairs(link_of(working_[(working_.size() / 2 + i) % working_.size()]))) break;
        }
        return std::move(list_);
    }

private:
    using Kind = Situation::Kind;

    Event failure_at(std::size_t place) const {
        return Event::fail(forecast_.graph().tail(working_[place]));
    }

    bool add(Situation situation, const std::vector<Episode>& episodes) {
        FailureState failure_state(plan_);
        for (const Episode& episode : episodes) {
            for (const Event& event : episode) failure_state.apply(event);
        }
        const std::vector<RouterId> component =
            components(forecast_.graph(), failure_state.dead_links());
        if (component[lsp_.ingress] != component[lsp_.egress]) return false;
        list_[situation] = episodes;
        return true;
    }

    /// Adds the failures of the link and of a partner, in both orders. The partner is the first
    /// link of its recovery path that is off the working path and leaves the LSP a path.
    bool add_pairs(LinkId first) {
        forecast_.assume({first});
        const ExpectedRoute recovery = forecast_.route_of(lsp_);
        if (!recovery.works) return false;
        for (const Arc arc : recovery.paths.front()) {
            if (std::ranges::count(working_, link_of(arc), link_of) != 0) continue;
            const Episode one{Event::cut(first)};
            const Episode other{Event::cut(link_of(arc))};
            if (add({Kind::working_then_recovery}, {one, other}))
                return add({Kind::recovery_then_working}, {other, one});
        }
        return false;
    }

    const Plan& plan_;
    Lsp lsp_;
    Forecast forecast_;
    Path working_;
    std::map<Situation, std::vector<Episode>> list_;
};

}  // namespace

std::map<Situation, std::vector<Episode>> situations_for(const Plan& plan, const Lsp& lsp) {
    return SituationList(plan, lsp).make();
}

}  // namespace pcycle::lab
