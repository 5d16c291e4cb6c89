#include "control/liveness/notice_exchange.hpp"

namespace pcycle {

void NoticeExchange::reconfigure(const Topology& topology) {
    flooding_ = flooding_ ? std::make_unique<Flooding>(topology, *flooding_)
                          : std::make_unique<Flooding>(topology);
}

void NoticeExchange::receive(const RunningConfig& running, const Punt& punt, Time now) {
    Counters& drops = host_.outgoing().drops;
    // A shared segment is not on the map, so its routers take no part in flooding.
    if (!running.config.port(punt.port).peer) return drops[Drop::unexpected_notice].add();
    const std::optional<ByteView> payload =
        unframe_notices(running.config.port(punt.port), sessions_.keys_of(punt.port),
                        contents_of(punt.frame).subspan(punt.offset));
    switch (payload ? flooding_->receive(punt.port, *payload, now)
                    : Flooding::Reception::malformed) {
        case Flooding::Reception::taken:
            return;
        case Flooding::Reception::malformed:
            diagnosis_.note_refused_notice(running, punt.port, now);
            return drops[Drop::bad_notice].add();
        case Flooding::Reception::too_many:
            return drops[Drop::control_busy].add();
        case Flooding::Reception::unexpected:
            return drops[Drop::unexpected_notice].add();
    }
}

void NoticeExchange::serve(const RouterConfig& config, const AdjacencyStates& states, Time now) {
    for (const auto& [port, payload] : flooding_->serve(states, now)) {
        const MacPair macs = host_.neighbours().adjacencies()[port].macs;
        host_.outgoing().frames.push_back(
            {frame_notices(config.port(port), sessions_.keys_of(port), macs, payload), port});
    }
}

}  // namespace pcycle
