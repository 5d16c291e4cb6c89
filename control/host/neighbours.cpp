#include "control/host/neighbours.hpp"

#include <algorithm>

#include "control/table_builder.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

constexpr Duration question_interval = 1s;
constexpr Duration trusted_for = 30s;
constexpr unsigned most_questions = 3;

}  // namespace

Neighbours::Neighbours(const RouterConfig& config, const std::vector<MacAddress>& device_macs,
                       Outgoing& out)
    : config_(&config), out_(out) {
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        const PortConfig& port = config.ports[i];
        adjacencies_.ports.push_back(adjacency_of(port, device_macs[i]));
        if (port.peer && !port.peer_mac) records_[{port_at(i), *port.peer}].is_pinned = true;
        for (const Prefix& own : port.addresses) announce(port_at(i), own.address);
    }
    for (const Route& route : config.routes) {
        if (route.via) records_[{*route.next.port, *route.via}].is_pinned = true;
    }
}

void Neighbours::announce(PortId port, IpAddress own) {
    // A test set-up with fixed addresses wants a quiet wire.
    if (!config_->port(port).peer_mac)
        out_.frames.push_back({make_announcement(own_mac(port), own), port});
}

void Neighbours::set_pinned(Record& record, bool is_pinned) {
    if (std::exchange(record.is_pinned, is_pinned) == is_pinned || record.is_resolved) return;
    is_pinned ? --unresolved_hosts_ : ++unresolved_hosts_;
}

bool Neighbours::expect(std::span<const Host> gateways) {
    bool are_known = true;
    for (const Host& gateway : gateways) {
        const auto [known, is_new] = records_.try_emplace(gateway, Record{.is_pinned = true});
        set_pinned(known->second, true);
        if (is_new) next_question_ = Time::min();
        are_known = are_known && (known->second.is_resolved || known->second.unanswered > 1);
    }
    return are_known;
}

void Neighbours::reconfigure(const RouterConfig& config) {
    const RouterConfig& earlier = *std::exchange(config_, &config);
    for (std::size_t i = 0; i < config.ports.size(); ++i) {
        const PortConfig& port = config.ports[i];
        if (port.peer_mac != earlier.ports[i].peer_mac) {
            adjacencies_.ports[i].macs.destination = *port.peer_mac;
            has_changed_ = true;
        }
        for (const Prefix& own : port.addresses) {
            if (std::ranges::count(earlier.ports[i].addresses, own) == 0)
                announce(port_at(i), own.address);
        }
    }
    for (auto& [host, record] : records_)
        set_pinned(record, config.port(host.port).peer == host.address);
    for (const Route& route : config.routes) {
        if (route.via) expect(std::array{Host{*route.next.port, *route.via}});
    }
}

std::vector<Neighbours::Known> Neighbours::list() const {
    std::vector<Known> all;
    for (std::size_t i = 0; i < config_->ports.size(); ++i) {
        const PortConfig& port = config_->ports[i];
        if (!port.peer) continue;
        const MacAddress mac = adjacencies_.ports[i].macs.destination;
        all.push_back({{port_at(i), *port.peer},
                       mac.is_station() ? std::optional(mac) : std::nullopt,
                       "peer",
                       port.peer_mac.has_value()});
    }
    for (const auto& [host, record] : records_) {
        if (config_->port(host.port).peer == host.address) continue;
        const auto known = adjacencies_.hosts.find(host);
        all.push_back(
            {host, known == adjacencies_.hosts.end() ? std::nullopt : std::optional(known->second),
             record.is_pinned ? "gateway" : "host"});
    }
    return all;
}

// RFC 826: a sender that is known is updated; one that asks for us is added.
void Neighbours::receive(PortId port, const Resolution& message, Time now) {
    const PortConfig& settings = config_->port(port);
    const bool asks_for_us =
        message.is_question && settings.address_towards(message.target) == message.target;
    const std::optional<IpAddress> own = settings.address_towards(message.sender);
    if (own == message.sender) return out_.drops[Drop::martian].add();
    if (asks_for_us)
        out_.frames.push_back({make_answer(own_mac(port), message.target, message), port});

    const Host sender{port, message.sender};
    if (records_.contains(sender)) return learn(sender, message.sender_mac, now);
    if (!asks_for_us) return out_.drops[Drop::not_for_us].add();
    if (own && !adjacencies_.ports[index(port)].has_one_neighbour && records_.size() < most_hosts) {
        records_[sender].is_resolved = true;
        learn(sender, message.sender_mac, now);
    }
}

void Neighbours::learn(const Host& host, MacAddress mac, Time now) {
    Record& record = records_[host];
    Adjacency& adjacency = adjacencies_.ports[index(host.port)];
    MacAddress& known =
        adjacency.has_one_neighbour ? adjacency.macs.destination : adjacencies_.hosts[host];
    has_changed_ = has_changed_ || known != mac;
    known = mac;
    for (const Bytes& packet : record.held) send_to(host, mac, packet);
    if (!record.is_resolved && !record.is_pinned) --unresolved_hosts_;
    record = {record.is_pinned, true, 0, now + trusted_for};
    next_question_ = std::min(next_question_, record.next_question);
}

void Neighbours::send_to(const Host& host, MacAddress mac, ByteView packet) {
    const Family family = packet[0] >> 4 == 4 ? Family::ipv4 : Family::ipv6;
    out_.frames.push_back(
        {make_frame({mac, own_mac(host.port)}, ether_type_of(family), packet), host.port});
}

void Neighbours::send_when_resolved(const Host& host, ByteView packet, Time now) {
    if (const Adjacency& port = adjacencies_.ports[index(host.port)]; port.has_one_neighbour) {
        if (!port.macs.destination.is_station()) return out_.drops[Drop::host_unresolved].add();
        return send_to(host, port.macs.destination, packet);
    }
    // The answer may have come while the packet was in the queue.
    if (const auto known = adjacencies_.hosts.find(host); known != adjacencies_.hosts.end()) {
        return send_to(host, known->second, packet);
    }
    if (!records_.contains(host)) {
        if (unresolved_hosts_ >= most_unanswered || records_.size() >= most_hosts) {
            return out_.drops[Drop::host_unresolved].add();
        }
        ++unresolved_hosts_;
        ask(host, records_[host], now);
    }
    std::vector<Bytes>& held = records_[host].held;
    if (held.size() >= most_frames_held) return out_.drops[Drop::host_unresolved].add();
    held.emplace_back(packet.begin(), packet.end());
}

void Neighbours::ask(const Host& host, Record& record, Time now) {
    ++record.unanswered;
    record.next_question = now + question_interval;
    next_question_ = std::min(next_question_, record.next_question);
    // A route may lead a foreign prefix onto a LAN; any address of the family then does.
    const PortConfig& port = config_->port(host.port);
    const auto of_family = std::ranges::find_if(port.addresses, [&](const Prefix& own) {
        return own.address.family == host.address.family;
    });
    if (of_family == port.addresses.end()) return;
    const IpAddress own = port.address_towards(host.address).value_or(of_family->address);
    out_.frames.push_back({make_question(own_mac(host.port), own, host.address), host.port});
}

void Neighbours::ask_again(PortId port, Time now) {
    const std::optional<IpAddress>& peer = config_->port(port).peer;
    const auto record = peer ? records_.find({port, *peer}) : records_.end();
    if (record != records_.end()) ask(record->first, record->second, now);
}

void Neighbours::serve(Time now) {
    if (now < next_question_) return;
    next_question_ = never;
    for (auto next = records_.begin(); next != records_.end();) {
        const auto current = next++;
        auto& [host, record] = *current;
        if (now >= record.next_question && record.unanswered >= most_questions) {
            out_.drops[Drop::host_unresolved].add(record.held.size());
            record.held.clear();
            if (!record.is_pinned) {
                if (!record.is_resolved) --unresolved_hosts_;
                has_changed_ = adjacencies_.hosts.erase(host) != 0 || has_changed_;
                records_.erase(current);
                continue;
            }
        }
        if (now >= record.next_question) ask(host, record, now);
        next_question_ = std::min(next_question_, record.next_question);
    }
}

}  // namespace pcycle
