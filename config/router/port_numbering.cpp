#include "config/router/port_numbering.hpp"

#include <algorithm>

namespace pcycle {
namespace {

/// Hands out free numbers. A number that the new file gives up is reused last, since queued frames
/// may still carry it.
class FreeNumbers {
public:
    explicit FreeNumbers(std::size_t count) : uses_(count, Use::free) {}

    void note_running(std::size_t number) { uses_[number] = Use::given_up; }
    void keep(std::size_t number) { uses_[number] = Use::taken; }
    std::size_t take() {
        const auto best = std::ranges::min_element(uses_);
        *best = Use::taken;
        return static_cast<std::size_t>(best - uses_.begin());
    }

private:
    enum class Use : std::uint8_t { free, given_up, taken };

    std::vector<Use> uses_;
};

std::vector<PortId> number_ports(const RouterConfig& next, const RouterConfig& running) {
    FreeNumbers numbers(limits::ports);
    for (const PortId id : running.port_ids()) numbers.note_running(index(id));
    for (const PortConfig& port : next.ports) {
        if (const std::optional<PortId> id = running.find_port(port.name)) numbers.keep(index(*id));
    }
    std::vector<PortId> ids;
    for (const PortConfig& port : next.ports) {
        const std::optional<PortId> id = running.find_port(port.name);
        ids.push_back(id ? *id : port_at(numbers.take()));
    }
    return ids;
}

void number_peers(RouterConfig& next, const RouterConfig& running) {
    FreeNumbers numbers(limits::shared_peers);
    for (const PortConfig& port : running.ports) {
        for (const PeerConfig& peer : port.peers)
            numbers.note_running(index(peer.adjacency) - limits::ports);
    }
    std::vector<PeerConfig*> fresh;
    for (PortConfig& port : next.ports) {
        const std::optional<PortId> id = running.find_port(port.name);
        for (PeerConfig& peer : port.peers) {
            if (const PeerConfig* old = id ? running.port(*id).find_peer(peer.address) : nullptr) {
                peer.adjacency = old->adjacency;
                numbers.keep(index(peer.adjacency) - limits::ports);
            } else {
                fresh.push_back(&peer);
            }
        }
    }
    for (PeerConfig* peer : fresh)
        peer->adjacency = AdjacencyId::at(limits::ports + numbers.take());
}

}  // namespace

void keep_port_numbers(RouterConfig& next, const RouterConfig& running) {
    number_peers(next, running);
    const std::vector<PortId> ids = number_ports(next, running);
    std::vector<PortConfig> ports(running.ports.size());
    for (std::size_t i = 0; i < ids.size(); ++i) {
        ports.resize(std::max(ports.size(), index(ids[i]) + 1));
        ports[index(ids[i])] = std::move(next.ports[i]);
    }
    next.ports = std::move(ports);

    for (Bypass& bypass : next.bypasses) {
        for (BypassPath& path : bypass.paths) path.port = ids[index(path.port)];
    }
    const auto renumber = [&](auto& entry) {
        for (NextHopConfig& hop : next_hops_of(entry)) hop.port = ids[index(*hop.port)];
    };
    std::ranges::for_each(next.labels, renumber);
    std::ranges::for_each(next.routes, renumber);
}

}  // namespace pcycle
