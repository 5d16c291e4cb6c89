#include "control/host/neighbours.hpp"

#include <algorithm>

#include "config/router/peers.hpp"
#include "control/rib/adjacency_table.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

constexpr Duration retransmit_interval = 1s;
constexpr Duration trusted_for = 30s;
constexpr unsigned max_requests = 3;

}  // namespace

bool Neighbours::expect(std::span<const Host> gateways) {
    bool are_known = true;
    for (const Host& gateway : gateways) {
        const auto [known, is_new] = records_.try_emplace(gateway);
        known->second.is_pinned = true;
        if (is_new) next_request_ = Time::min();
        are_known = are_known && (mac_of(gateway) || known->second.unanswered > 1);
    }
    return are_known;
}

void Neighbours::reconfigure(const RouterConfig& config, const std::set<PortId>& rewired) {
    std::map<Host, MacAddress> learnt;
    for (const auto& [host, record] : records_) {
        if (const std::optional<MacAddress> mac = mac_of(host)) learnt.emplace(host, *mac);
    }
    // A peer whose MAC address is no longer fixed keeps it until the peer says otherwise.
    for (std::size_t i = 0; i < adjacencies_.headers.size(); ++i) {
        const AdjacencyDetails& details = (*adjacencies_.details)[i];
        const MacAddress mac = adjacencies_.headers[i].macs.destination;
        if (details.peer && mac.is_station())
            learnt.emplace(Host{details.port, *details.peer}, mac);
    }

    config_ = &config;
    adjacencies_ = make_adjacencies(
        config, [&](PortId port) { return interfaces_[index(port)].mac; },
        adjacencies_.headers.size());
    evictable_.resize(config.ports.size());
    has_changed_ = true;
    for (auto next = records_.begin(); next != records_.end();) {
        const auto current = next++;
        const Host& host = current->first;
        const bool is_neighbour = adjacencies_[host.port].has_one_neighbour
                                      ? is_peer(host)
                                      : interfaces_[index(host.port)].is_on_link(host.address);
        if (!rewired.contains(host.port) && is_neighbour && !is_fixed(host)) continue;
        out_.drops[Drop::host_unresolved].add(current->second.held.size());
        records_.erase(current);
    }
    for (const auto& [id, peer] : peers_of(config)) {
        if (!peer.mac) expect(std::array{Host{peer.port, peer.address}});
    }
    for (const auto& [host, mac] : learnt) {
        if (records_.contains(host) && !rewired.contains(host.port)) learn(host, mac);
    }
}

void Neighbours::pin_gateways(std::span<const Host> gateways) {
    for (auto& [host, record] : records_) record.is_pinned = is_peer(host);
    expect(gateways);
}

bool Neighbours::is_peer(const Host& host) const {
    const PortConfig& port = config_->port(host.port);
    return port.peer == host.address || port.find_peer(host.address) != nullptr;
}

/// Returns whether the file gives the host's MAC address.
bool Neighbours::is_fixed(const Host& host) const {
    const PortConfig& port = config_->port(host.port);
    const PeerConfig* peer = port.find_peer(host.address);
    return peer != nullptr ? peer->mac.has_value() : port.peer_mac.has_value();
}

std::optional<MacAddress> Neighbours::mac_of(const Host& host) const {
    const Adjacency& port = adjacencies_[host.port];
    if (port.has_one_neighbour)
        return port.macs.destination.is_station() ? std::optional(port.macs.destination)
                                                  : std::nullopt;
    const auto known = adjacencies_.hosts.find(host);
    return known == adjacencies_.hosts.end() ? std::nullopt : std::optional(known->second);
}

std::vector<Neighbours::Known> Neighbours::list() const {
    std::vector<Known> all;
    for (const auto& [id, peer] : peers_of(*config_)) {
        const MacAddress mac = adjacencies_[id].macs.destination;
        all.push_back({{peer.port, peer.address},
                       mac.is_station() ? std::optional(mac) : std::nullopt,
                       "peer",
                       peer.mac.has_value()});
    }
    for (const auto& [host, record] : records_) {
        if (!is_peer(host))
            all.push_back({host, mac_of(host), record.is_pinned ? "gateway" : "host"});
    }
    return all;
}

// A sender that is known is updated, and one that asks for us is added (RFC 826). In IPv6, a
// solicitation for another address changes nothing (RFC 4861 section 7.2.3).
void Neighbours::receive(PortId port, const Resolution& message, Time now) {
    const Interface& interface = interfaces_[index(port)];
    const bool asks_for_anycast = message.is_request && interface.has_anycast(message.target);
    const bool asks_for_us =
        asks_for_anycast || (message.is_request && interface.has_unicast(message.target));
    if (asks_for_us) {
        const IpAddress own =
            asks_for_anycast ? *interface.source_for(message.target) : message.target;
        out_.frames.push_back({make_resolution_reply(interface.mac, own, message), port});
    }
    const Host sender{port, message.sender};
    const auto known = records_.find(sender);
    if (known != records_.end() &&
        (asks_for_us || !message.is_request || sender.address.family == Family::ipv4))
        return update(known, message, now);
    if (!asks_for_us) return out_.drops[Drop::not_for_us].add();
    if (!message.has_mac || !interface.is_on_link(message.sender) ||
        adjacencies_[port].has_one_neighbour || is_fixed(sender) || !make_room())
        return;
    std::deque<IpAddress>& unsolicited = evictable_[index(port)].unsolicited;
    unsolicited.push_back(sender.address);
    if (unsolicited.size() > max_hosts) unsolicited.pop_front();
    update(records_.try_emplace(sender).first, message, now);
}

/// This follows RFC 4861 section 7.2.5, which for ARP comes down to believing every message.
void Neighbours::update(Records::iterator known, const Resolution& message, Time now) {
    auto& [host, record] = *known;
    const std::optional<MacAddress> earlier = mac_of(host);
    if (!earlier && !message.has_mac) return;
    const bool is_new = message.has_mac && earlier != message.sender_mac;
    if (is_new && earlier && !message.overrides && record.unanswered <= max_requests) {
        record.next_request = std::min(record.next_request, now + retransmit_interval);
    } else if (is_new || message.confirms) {
        if (is_new) learn(host, message.sender_mac);
        for (const Bytes& packet : record.held) send_to(host, *mac_of(host), packet);
        record = {record.is_pinned, record.has_answered || !message.is_request, 0,
                  now + trusted_for};
    }
    next_request_ = std::min(next_request_, record.next_request);
}

void Neighbours::learn(const Host& host, MacAddress mac) {
    if (!adjacencies_[host.port].has_one_neighbour) adjacencies_.hosts[host] = mac;
    Adjacency& adjacency =
        adjacencies_.headers[index(config_->adjacency_of(host.port, host.address))];
    if (adjacency.has_one_neighbour) adjacency.macs.destination = mac;
    has_changed_ = true;
}

void Neighbours::send_to(const Host& host, MacAddress mac, ByteView packet) {
    const Family family = packet[0] >> 4 == 4 ? Family::ipv4 : Family::ipv6;
    const MacPair macs{mac, interfaces_[index(host.port)].mac};
    out_.frames.push_back({make_frame(macs, ether_type_of(family), packet), host.port});
}

void Neighbours::send_when_resolved(const Host& host, ByteView packet, Time now) {
    // The answer may have come while the packet was in the queue.
    if (const std::optional<MacAddress> mac = mac_of(host)) return send_to(host, *mac, packet);
    if (!records_.contains(host)) {
        if (adjacencies_[host.port].has_one_neighbour || !make_room_to_ask(host.port, now))
            return out_.drops[Drop::host_unresolved].add();
        evictable_[index(host.port)].asked.push_back(host.address);
        ask(host, records_[host], now);
    }
    std::vector<Bytes>& held = records_[host].held;
    if (held.size() == max_frames_held) {
        // The oldest packet makes room for the new one (RFC 4861 section 7.2.2).
        held.erase(held.begin());
        out_.drops[Drop::host_unresolved].add();
    }
    held.emplace_back(packet.begin(), packet.end());
}

bool Neighbours::make_room_to_ask(PortId port, Time now) {
    EvictionQueues& evictable = evictable_[index(port)];
    for (std::deque<IpAddress>& asked = evictable.asked; !asked.empty(); asked.pop_front()) {
        const auto oldest = records_.find({port, asked.front()});
        if (oldest == records_.end() || oldest->second.is_pinned || mac_of(oldest->first)) continue;
        if (asked.size() < max_unanswered) break;
        if (!evictable.replacing.allows(now)) return false;
        forget(oldest);
    }
    return make_room();
}

/// Evicts from the port with the most hosts that have never answered us. Returns whether there is
/// room.
bool Neighbours::make_room() {
    while (records_.size() >= max_hosts) {
        const auto fullest = std::ranges::max_element(
            evictable_, {}, [](const EvictionQueues& each) { return each.unsolicited.size(); });
        if (fullest->unsolicited.empty()) return false;
        const PortId port = port_at(static_cast<std::size_t>(fullest - evictable_.begin()));
        const auto oldest = records_.find({port, fullest->unsolicited.front()});
        fullest->unsolicited.pop_front();
        if (oldest != records_.end() && !oldest->second.is_pinned && !oldest->second.has_answered)
            forget(oldest);
    }
    return true;
}

void Neighbours::forget(Records::iterator record) {
    out_.drops[Drop::host_unresolved].add(record->second.held.size());
    has_changed_ = adjacencies_.hosts.erase(record->first) != 0 || has_changed_;
    records_.erase(record);
}

void Neighbours::ask(const Host& host, Record& record, Time now, std::optional<MacAddress> known) {
    ++record.unanswered;
    record.next_request = now + retransmit_interval;
    next_request_ = std::min(next_request_, record.next_request);
    const Interface& interface = interfaces_[index(host.port)];
    if (const std::optional<IpAddress> own = interface.source_for(host.address))
        out_.frames.push_back(
            {make_resolution_request(interface.mac, *own, host.address, known), host.port});
}

void Neighbours::ask_again(PortId port, Time now) {
    for (auto each = records_.lower_bound({port, {}});
         each != records_.end() && each->first.port == port; ++each) {
        if (each->second.is_pinned) ask(each->first, each->second, now);
    }
}

void Neighbours::ask_again(const Host& peer, Time now) {
    if (const auto known = records_.find(peer); known != records_.end())
        ask(peer, known->second, now);
}

std::vector<Neighbours::Undeliverable> Neighbours::serve(Time now) {
    std::vector<Undeliverable> undeliverable;
    if (now < next_request_) return undeliverable;
    next_request_ = never;
    for (auto next = records_.begin(); next != records_.end();) {
        const auto current = next++;
        auto& [host, record] = *current;
        if (now >= record.next_request && record.unanswered >= max_requests) {
            out_.drops[Drop::host_unresolved].add(record.held.size());
            for (Bytes& packet : std::exchange(record.held, {}))
                undeliverable.push_back({host.port, std::move(packet)});
            if (!record.is_pinned) {
                forget(current);
                continue;
            }
            // A gateway is unresolved again. A peer keeps its address, since BFD monitors that
            // link.
            has_changed_ = adjacencies_.hosts.erase(host) != 0 || has_changed_;
        }
        if (now >= record.next_request) {
            // An IPv6 neighbour that is known is first asked by unicast (RFC 4861 section 7.3.3).
            const bool is_unicast =
                host.address.family == Family::ipv6 && record.unanswered < max_requests;
            ask(host, record, now, is_unicast ? mac_of(host) : std::nullopt);
        }
        next_request_ = std::min(next_request_, record.next_request);
    }
    return undeliverable;
}

}  // namespace pcycle
