#include "control/recovery/flooding.hpp"

#include <algorithm>
#include <utility>

#include "control/paths/connectivity.hpp"

namespace pcycle {
namespace {

/// With this many bytes of notices and its headers, a message fits the least MTU. A longer notice
/// goes alone.
constexpr std::size_t max_notice_bytes = 448;
/// Further acknowledgements are dropped, and the neighbour then sends those LSAs again.
constexpr std::size_t max_acknowledgements = 2 * limits::routers;

}  // namespace

Flooding::Flooding(const Topology& topology)
    : topology_(topology),
      lsdb_(topology.graph.routers()),
      reported_(topology.graph.arcs(), Health::up),
      health_(topology.graph.links(), Health::up) {
    for (const std::string& name : topology.map->routers) {
        by_key_.emplace(key_of(name), keys_.size());
        keys_.push_back(key_of(name));
    }
    for (const Arc arc : topology.graph.leaving(topology.self)) {
        health_[link_of(arc)] = Health::dead;
        if (const std::optional<PortId> port = topology.port_of(link_of(arc)))
            neighbours_.push_back({*port, arc});
    }
}

Flooding::Flooding(const Topology& topology, const Flooding& earlier) : Flooding(topology) {
    for (RouterId origin = 0; origin < keys_.size(); ++origin) {
        if (const auto known = earlier.by_key_.find(keys_[origin]); known != earlier.by_key_.end())
            adopt(origin, earlier.lsdb_[known->second]);
    }
    for (Neighbour& neighbour : neighbours_) {
        neighbour.unsent.clear();
        const auto same = std::ranges::find(earlier.neighbours_, neighbour.port, &Neighbour::port);
        if (same == earlier.neighbours_.end()) continue;
        neighbour.sends_notices = same->sends_notices;
        neighbour.is_drained = same->is_drained;
        neighbour.advertises_drain = same->advertises_drain;
        neighbour.sending = same->sending;
        neighbour.receiving = same->receiving;
        for (const std::set<RouterId>* owed : {&same->unsent, &same->unconfirmed}) {
            for (const RouterId origin : *owed) {
                if (const auto known = by_key_.find(earlier.keys_[origin]); known != by_key_.end())
                    neighbour.unsent.insert(known->second);
            }
        }
    }
    highest_own_ = earlier.highest_own_;
    owes_lsa_ = earlier.owes_lsa_;
    silent_until_ = earlier.silent_until_;
    originating_ = earlier.originating_;
    statistics_ = earlier.statistics_;
}

bool Flooding::has_heard(PortId port) const {
    const auto neighbour = std::ranges::find(neighbours_, port, &Neighbour::port);
    return neighbour != neighbours_.end() && neighbour->sends_notices;
}

bool Flooding::can_reach_peer(PortId port) const {
    const auto neighbour = std::ranges::find(neighbours_, port, &Neighbour::port);
    if (neighbour == neighbours_.end()) return false;
    std::vector<LinkId> dead;
    for (LinkId link = 0; link < health_.size(); ++link) {
        if (health_[link] == Health::dead) dead.push_back(link);
    }
    const std::vector<RouterId> part = components(topology_.graph, dead);
    return part[topology_.self] == part[topology_.graph.head(neighbour->arc)];
}

std::optional<bool> Flooding::is_drained_by_peer(PortId port) const {
    const auto neighbour = std::ranges::find(neighbours_, port, &Neighbour::port);
    if (neighbour == neighbours_.end()) return false;
    const Arc arc = opposite(neighbour->arc);
    const LinkStatus said = advertised_for(arc);
    if (said.health != Health::dead) return said.is_drained;
    const std::optional<Label> label = drain_label(arc);
    const LinkStatus drain =
        label ? advertised_by(topology_.graph.tail(arc), *label) : LinkStatus{};
    return drain.health == Health::up ? std::nullopt : std::optional(drain.is_drained);
}

LinkStatus Flooding::advertised_for(Arc arc) const {
    return advertised_by(topology_.graph.tail(arc), topology_.port_label(arc));
}

LinkStatus Flooding::advertised_by(RouterId origin, Label label) const {
    const std::vector<LinkStatus>& links = lsdb_[origin].links;
    const auto status = std::ranges::find(links, label, &LinkStatus::port_label);
    return status == links.end() ? LinkStatus{label, Health::up} : *status;
}

std::optional<Label> Flooding::drain_label(Arc arc) const {
    const Label label{number(topology_.port_label(arc)) ^ drain_label_bit};
    for (const Arc other : topology_.graph.leaving(topology_.graph.tail(arc))) {
        if (topology_.port_label(other) == label) return std::nullopt;
    }
    return label;
}

Flooding::Reception Flooding::receive(PortId port, ByteView payload, Time now) {
    const auto from = std::ranges::find(neighbours_, port, &Neighbour::port);
    if (from == neighbours_.end()) return Reception::unexpected;
    if (!from->receiving.allows(now)) return Reception::too_many;
    std::optional<NoticeMessage> message = decode_notices(payload);
    if (!message) return Reception::malformed;
    ++statistics_.received;
    from->sends_notices = true;
    from->silent_since = from->withdraw_at = never;
    from->retry_interval = first_retry;
    for (Notice& notice : message->notices) take(*from, std::move(notice));
    if (!message->digest || *message->digest == digest_) return Reception::taken;
    for (RouterId origin = 0; origin < lsdb_.size(); ++origin) {
        if (lsdb_[origin] != LinkStateAdvertisement{}) from->unsent.insert(origin);
    }
    return Reception::taken;
}

void Flooding::take(Neighbour& from, Notice notice) {
    const auto known = by_key_.find(notice.origin);
    if (known != by_key_.end() && is_older(notice.lsa, lsdb_[known->second])) {
        if (!notice.is_acknowledgement) from.unsent.insert(known->second);
        return;
    }
    // The notice of a router that is not on our map yet is acknowledged too, or it would keep
    // coming.
    if (known != by_key_.end()) {
        const RouterId origin = known->second;
        if (notice.lsa != lsdb_[origin]) {
            if (origin == topology_.self) {
                if (is_older({highest_own_}, notice.lsa)) highest_own_ = notice.lsa.sequence;
                owes_lsa_ = true;
            } else {
                adopt(origin, notice.lsa);
            }
        }
        from.unsent.erase(origin);
        from.unconfirmed.erase(origin);
    }
    if (!std::exchange(notice.is_acknowledgement, true) &&
        from.acknowledgements.size() < max_acknowledgements)
        from.acknowledgements.push_back(std::move(notice));
}

void Flooding::adopt(RouterId origin, LinkStateAdvertisement lsa) {
    digest_ += digest_of(keys_[origin], lsa) - digest_of(keys_[origin], lsdb_[origin]);
    lsdb_[origin] = std::move(lsa);
    for (Neighbour& neighbour : neighbours_) {
        neighbour.unsent.insert(origin);
        if (topology_.graph.head(neighbour.arc) == origin)
            neighbour.silent_since = neighbour.withdraw_at = never;
    }
    if (origin == topology_.self) return;

    for (const Arc arc : topology_.graph.leaving(origin)) {
        if (topology_.graph.head(arc) == topology_.self) continue;
        reported_[arc] = advertised_for(arc).health;
        health_[link_of(arc)] = std::max(reported_[arc], reported_[opposite(arc)]);
    }
}

void Flooding::note_peer_alive(PortId port, Time now) {
    const auto neighbour = std::ranges::find(neighbours_, port, &Neighbour::port);
    if (neighbour == neighbours_.end() || health_[link_of(neighbour->arc)] == Health::dead) return;
    neighbour->silent_since = std::min(neighbour->silent_since, now);
    if (now - neighbour->silent_since < dead_interval) return;
    neighbour->sends_notices = false;
    challenge_peer(port, now);
}

void Flooding::challenge_peer(PortId port, Time now) {
    const auto neighbour = std::ranges::find(neighbours_, port, &Neighbour::port);
    if (neighbour == neighbours_.end() || neighbour->withdraw_at != never) return;
    const RouterId origin = topology_.graph.head(neighbour->arc);
    if (lsdb_[origin].links.empty()) return;
    adopt(origin, {sequence_after(lsdb_[origin].sequence), lsdb_[origin].links});
    neighbour->withdraw_at = now + challenge_time;
}

std::vector<LinkStatus> Flooding::own_links(const AdjacencyStates& states) const {
    std::vector<LinkStatus> links;
    for (const Arc arc : topology_.graph.leaving(topology_.self)) {
        const Health health = health_[link_of(arc)];
        if (health == Health::up) continue;
        const bool is_drained =
            health != Health::dead && states[*topology_.port_of(link_of(arc))].is_drained_here();
        // Distant routers need not tell a neighbour that has stopped from a link that has failed.
        const bool is_usable = is_drained || health == Health::reserve;
        links.push_back(
            {topology_.port_label(arc), is_usable ? Health::reserve : Health::dead, is_drained});
    }
    for (const Neighbour& neighbour : neighbours_) {
        if (!neighbour.advertises_drain || links.size() == max_lsa_links) continue;
        if (const std::optional<Label> label = drain_label(neighbour.arc))
            links.push_back({*label, Health::reserve, states[neighbour.port].is_drained_here()});
    }
    std::ranges::sort(links);
    return links;
}

void Flooding::follow_ports(const AdjacencyStates& states, Time now) {
    for (Neighbour& neighbour : neighbours_) {
        const Health health = health_of(states[neighbour.port]);
        const bool is_drained = states[neighbour.port].is_drained_here();
        const bool was_drained = std::exchange(neighbour.is_drained, is_drained);
        neighbour.advertises_drain =
            health >= Health::unheard && (is_drained || was_drained || neighbour.advertises_drain);
        if (health < std::exchange(health_[link_of(neighbour.arc)], health)) {
            neighbour.next_comparison = now;
            neighbour.next_retry = std::min(neighbour.next_retry, now);
        }
    }
    LinkStateAdvertisement own{sequence_after(highest_own_), own_links(states)};
    const bool has_failed = std::ranges::any_of(neighbours_, [&](const Neighbour& each) {
        return states[each.port].failures() != 0 || states[each.port].is_drained_here();
    });
    silent_until_ = std::min(
        silent_until_, own.links.empty() || has_failed || owes_lsa_ ? now : now + start_up_time);
    owes_lsa_ = owes_lsa_ || (now >= silent_until_ && own.links != lsdb_[topology_.self].links);
    if (!owes_lsa_ || !originating_.allows(now)) return;
    owes_lsa_ = false;
    highest_own_ = own.sequence;
    ++statistics_.originated;
    adopt(topology_.self, std::move(own));
}

std::vector<Flooding::Message> Flooding::serve(const AdjacencyStates& states, Time now) {
    follow_ports(states, now);
    std::vector<Message> out;
    for (Neighbour& neighbour : neighbours_) {
        if (health_[link_of(neighbour.arc)] == Health::dead) neighbour.silent_since = never;
        if (now < neighbour.withdraw_at) continue;
        const RouterId origin = topology_.graph.head(neighbour.arc);
        adopt(origin, {sequence_after(lsdb_[origin].sequence)});
    }
    for (Neighbour& neighbour : neighbours_) {
        if (health_[link_of(neighbour.arc)] != Health::dead) send_due(neighbour, now, out);
    }
    statistics_.sent += out.size();
    return out;
}

void Flooding::send_due(Neighbour& neighbour, Time now, std::vector<Message>& out) {
    if (neighbour.unconfirmed.empty()) neighbour.next_retry = never;
    if (now >= neighbour.next_retry) {
        neighbour.unsent.insert(neighbour.unconfirmed.begin(), neighbour.unconfirmed.end());
        neighbour.retry_interval = std::min(2 * neighbour.retry_interval, comparison_interval);
        neighbour.next_retry = never;
    }
    while ((!neighbour.unsent.empty() || !neighbour.acknowledgements.empty() ||
            now >= neighbour.next_comparison) &&
           neighbour.sending.allows(now)) {
        out.push_back({neighbour.port, encode(next_message(neighbour, now))});
    }
}

NoticeMessage Flooding::next_message(Neighbour& neighbour, Time now) {
    NoticeMessage message;
    std::size_t size = 0;
    const auto add = [&](const Notice& notice) {
        size += notice.wire_size();
        if (size > max_notice_bytes && !message.notices.empty()) return false;
        message.notices.push_back(notice);
        return true;
    };
    while (!neighbour.unsent.empty()) {
        const RouterId origin = *neighbour.unsent.begin();
        if (!add({keys_[origin], lsdb_[origin]})) return message;
        neighbour.unconfirmed.insert(neighbour.unsent.extract(neighbour.unsent.begin()));
        neighbour.next_retry = std::min(neighbour.next_retry, now + neighbour.retry_interval);
    }
    for (; !neighbour.acknowledgements.empty(); neighbour.acknowledgements.pop_back()) {
        if (!add(neighbour.acknowledgements.back())) return message;
    }
    if (now >= neighbour.next_comparison) {
        message.digest = digest_;
        neighbour.next_comparison = now + comparison_interval;
    }
    return message;
}

bool Flooding::is_quiet() const {
    return !owes_lsa_ && std::ranges::all_of(neighbours_, [&](const Neighbour& each) {
        return health_[link_of(each.arc)] == Health::dead ||
               (each.unsent.empty() && each.unconfirmed.empty() && each.acknowledgements.empty());
    });
}

}  // namespace pcycle
