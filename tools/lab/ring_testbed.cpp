#include "tools/lab/ring_testbed.hpp"

#include "control/paths/graph.hpp"

namespace pcycle::lab {
namespace {

constexpr std::size_t traffic_frames = 8192;

}  // namespace

RingTestbed::RingTestbed(const Plan& plan, bfd::Timers timers, std::function<Time()> clock)
    : plan_(plan),
      clock_(std::move(clock)),
      pool_(traffic_frames, frame_size_for(limits::default_mtu)),
      fibres_(2 * plan.links.size()) {
    std::vector<std::vector<Device*>> devices;
    for (const RouterConfig& router : plan.routers) devices.emplace_back(router.ports.size());
    const auto new_port = [&](Fibre& in, Fibre& out) {
        return &ports_.emplace_back(
            in, out, MacAddress::local(static_cast<std::uint32_t>(ports_.size() + 1)));
    };
    for (Arc arc = 0; arc < 2 * plan.links.size(); ++arc) {
        const PlannedLink& link = plan.links[link_of(arc)];
        devices[link.ends[end_of(arc)]][index(link.ports[end_of(arc)])] =
            new_port(fibres_[opposite(arc)], fibres_[arc]);
    }

    Fibre& delivered = fibres_.emplace_back();
    Fibre& nowhere = fibres_.emplace_back();
    nowhere.is_cut = true;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        for (Device*& lan : devices[id]) {
            if (lan == nullptr) lan = new_port(nowhere, nowhere);
        }
        Fibre& fed = fibres_.emplace_back();
        testers_.emplace_back(delivered, fed, macs_towards(id).source);
        devices[id].push_back(new_port(fed, delivered));
        routers_.emplace_back(with_lab_port(plan, id), devices[id],
                              RouterOptions{.bfd = {timers}, .wait_to_restore = {}, .seed = id});
    }
}

std::size_t RingTestbed::megabytes_for(const Plan& plan) {
    std::size_t bytes = std::size_t{96} << 20;
    for (const RouterConfig& router : plan.routers)
        bytes += DataPlane::least_own_frames * (frame_size_for(router.largest_mtu()) + 1536);
    return bytes >> 20;
}

Time RingTestbed::step() {
    const Time now = clock_();
    for (Router& router : routers_) router.poll(0, now);
    if (now >= next_serve_) {
        routers_[served_++ % routers_.size()].serve(now);
        next_serve_ = now + Router::serve_interval / routers_.size();
    }
    return clock_();
}

void RingTestbed::set_cut(std::span<const LinkId> links, bool is_cut) {
    for (const LinkId link : links)
        fibres_[arc_of(link, 0)].is_cut = fibres_[arc_of(link, 1)].is_cut = is_cut;
}

Time RingTestbed::cut(std::span<const LinkId> links) {
    set_cut(links, true);
    return clock_();
}

void RingTestbed::mend(std::span<const LinkId> links) {
    set_cut(links, false);
    // Otherwise each repeat would wait a second for BFD's slow start.
    for (const LinkId id : links) {
        const PlannedLink& link = plan_.links[id];
        Router& router = routers_[link.ends[0]];
        if (router.config().port(link.ports[0]).runs_bfd()) router.order({link.ports[0]});
    }
}

Survey RingTestbed::survey() {
    Survey survey;
    for (Router& router : routers_) {
        router.serve(clock_());
        survey.stalls = std::max(survey.stalls, router.monitor().stalls().count.get());
        survey.longest_stall =
            std::max(survey.longest_stall, router.monitor().stalls().longest.load());
    }
    for (const PlannedLink& link : plan_.links) {
        const auto view_from = [&](std::size_t end) {
            const Router& router = routers_[link.ends[end]];
            const bfd::Report& report = router.bfd_report(link.ports[end]);
            return LinkEnd{router.plane().states[link.ports[end]].is_up() && !report.status.polling,
                           report.falls, report.last_fall};
        };
        survey.links.push_back({view_from(0), view_from(1)});
    }
    return survey;
}

}  // namespace pcycle::lab
