#include "tools/lab/ring_testbed.hpp"

#include "control/paths/graph.hpp"

namespace pcycle::lab {
namespace {

/// The exit fibre is large, because all routers deliver into it and a hitless egress releases its
/// whole reorder buffer at once.
constexpr unsigned exit_size = 8192;

unsigned largest_mtu_of(const Plan& plan) {
    unsigned mtu = limits::default_mtu;
    for (const RouterConfig& router : plan.routers) mtu = std::max(mtu, router.largest_mtu());
    return mtu;
}

}  // namespace

RingTestbed::RingTestbed(const Plan& plan, RingOptions options)
    : plan_(plan),
      options_(std::move(options)),
      further_margin_(margin_for_delay(plan, options_.delay)),
      pool_(options_.frames, frame_size_for(limits::default_mtu)),
      fibres_(2 * plan.links.size()) {
    for (const RouterConfig& router : plan.routers) devices_.emplace_back(router.ports.size());
    const auto new_port = [&](Fibre& in, Fibre& out) {
        return &ports_.emplace_back(
            in, out, MacAddress::local(static_cast<std::uint32_t>(ports_.size() + 1)));
    };
    for (Arc arc = 0; arc < 2 * plan.links.size(); ++arc) {
        const PlannedLink& link = plan.links[link_of(arc)];
        devices_[link.ends[end_of(arc)]][index(link.ports[end_of(arc)])] =
            new_port(fibres_[opposite(arc)], fibres_[arc]);
        if (options_.delay == Duration() && !options_.impairment) continue;
        fibres_[arc].line = std::make_unique<DelayLine>(
            fibre_time_, options_.delay, pool_,
            options_.impairment ? options_.impairment(arc) : Impairment());
    }

    Fibre& delivered = fibres_.emplace_back(exit_size);
    Fibre& nowhere = fibres_.emplace_back();
    nowhere.is_cut = true;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        for (Device*& lan : devices_[id]) {
            if (lan == nullptr) lan = new_port(nowhere, nowhere);
        }
        Fibre& fed = fibres_.emplace_back();
        testers_.emplace_back(delivered, fed, macs_towards(id).source);
        devices_[id].push_back(new_port(fed, delivered));
        routers_.push_back(start(id));
    }
    control_.emplace(routers_, options_.has_control_thread);
}

/// Routers hold frames from each other's pools, so all let go of them before the first one ends.
RingTestbed::~RingTestbed() {
    control_.reset();
    for (Fibre& fibre : fibres_) {
        fibre.is_cut = true;
        fibre.line.reset();
        fibre.frames.drain(rte_pktmbuf_free);
    }
    const Time much_later = now_ + std::chrono::hours(1);
    for (const auto* list : {&routers_, &retired_}) {
        for (const std::unique_ptr<Router>& router : *list) {
            router->poll(0, much_later);
            router->serve(much_later);
        }
    }
}

std::unique_ptr<Router> RingTestbed::start(RouterId id) {
    RouterConfig config = with_lab_port(plan_, id);
    if (config.hitless) config.hitless->margin += further_margin_;
    return std::make_unique<Router>(std::move(config), devices_[id],
                                    RouterOptions{.bfd = {options_.timers},
                                                  .echo = options_.echo,
                                                  .wait_to_restore = options_.wait_to_restore,
                                                  .seed = starts_++});
}

std::size_t RingTestbed::megabytes_for(const Plan& plan, std::size_t restarts) {
    const auto bytes_for = [](unsigned mtu) {
        return min_own_frames * (frame_size_for(mtu) + 1536);
    };
    std::size_t bytes = (std::size_t{96} << 20) + restarts * bytes_for(largest_mtu_of(plan));
    for (const RouterConfig& router : plan.routers) bytes += bytes_for(router.largest_mtu());
    return bytes >> 20;
}

Time RingTestbed::step() {
    const Time before = std::exchange(now_, options_.clock());
    fibre_time_ += std::min(now_ - before, bfd::tolerance_for(options_.timers));
    std::size_t work = 0;
    for (const std::unique_ptr<Router>& router : routers_) work += router->poll(0, now_);
    is_idle_ = !control_->step(now_) && work == 0;
    return options_.clock();
}

Time RingTestbed::set_cuts(const std::vector<bool>& is_cut) {
    for (Arc arc = 0; arc < is_cut.size(); ++arc) {
        Fibre& fibre = fibres_[arc];
        const bool was_cut = std::exchange(fibre.is_cut, is_cut[arc]);
        if (fibre.is_cut && fibre.line) fibre.line->clear();
        if (was_cut && !fibre.is_cut) send_at_once(link_of(arc));
    }
    return options_.clock();
}

/// Makes both ends send BFD at once. Otherwise each repair would wait a second for BFD's slow
/// start.
void RingTestbed::send_at_once(LinkId id) {
    const auto held = control_->hold();
    const PlannedLink& link = plan_.links[id];
    for (const std::size_t end : {0U, 1U}) {
        routers_[link.ends[end]]->sessions.send_at_once(link.ports[end]);
    }
}

Time RingTestbed::restart(RouterId router) {
    const auto held = control_->hold();
    const Time ended = options_.clock();
    retired_.push_back(std::exchange(routers_[router], start(router)));
    return ended;
}

std::uint64_t RingTestbed::dropped(Drop reason) const {
    std::uint64_t sum = 0;
    for (const auto* list : {&routers_, &retired_}) {
        for (const std::unique_ptr<Router>& router : *list) sum += router->dropped(reason);
    }
    return sum;
}

Survey RingTestbed::survey() {
    const auto held = control_->hold();
    Survey survey;
    for (const std::unique_ptr<Router>& router : routers_) {
        router->serve(options_.clock());
        const bfd::Stalls& stalls = router->poll_loop.bfd().stalls();
        survey.stalls = std::max(survey.stalls, stalls.count.get());
        survey.longest_stall = std::max(survey.longest_stall, stalls.longest.load());
    }
    for (const PlannedLink& link : plan_.links) {
        const auto view_from = [&](std::size_t end) {
            const Router& router = *routers_[link.ends[end]];
            const bfd::Report& report = router.sessions.report(link.ports[end]);
            const PortId port = link.ports[end];
            const EchoStatus& echo = router.echoes.status(port);
            const bool are_echoes_ready =
                router.echoes.settings(port).interval == EchoInterval::none() ||
                (echo.state == EchoState::answered && echo.has_settled);
            return LinkEnd{router.plane.states[port].without_suspicion().is_up() &&
                               !report.status.polling && are_echoes_ready,
                           report.down_count,
                           report.last_fall,
                           echo.false_suspicions,
                           echo.last_suspicion,
                           echo.is_watching() ? echo.interval : Duration()};
        };
        survey.links.push_back({view_from(0), view_from(1)});
    }
    return survey;
}

}  // namespace pcycle::lab
