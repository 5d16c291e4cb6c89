#include "tools/verifier/simulation.hpp"

#include <numeric>
#include <set>

#include "control/host/resolution.hpp"
#include "control/rib/adjacency_table.hpp"

namespace pcycle {
namespace {

/// This is enough for each failure of a pair to split the traffic twice. Without a limit, a loop
/// might split it for ever.
constexpr unsigned max_splits = 4;
/// With this many flows, a share of one in a thousand is missed with a chance of e^-65.
constexpr std::uint16_t max_flows_tried = 65535;
/// This is more hops than TTLs allow, unless a faulty plan keeps pushing labels with fresh TTLs.
constexpr std::size_t max_hops = 4096;

/// The last bytes of a probe are its UDP header, whatever is pushed in front.
UdpHeader& udp_of(rte_mbuf* frame) {
    return header_at<UdpHeader>(data_of(frame) + frame->data_len - sizeof(UdpHeader));
}

Bytes make_probe(IpAddress destination) { return make_sample_frame(destination, UINT8_MAX); }

}  // namespace

Simulation::Control::Control(const RouterConfig& config)
    : running(config, {}),
      flooding(running.topology),
      rib(running.config, running.entries, running.runtime) {}

Simulation::Node::Node(const RouterConfig& config)
    : tables(build_tables(config)), arcs(config.ports.size(), no_arc) {
    const auto has_several = [](const auto& entry) { return !entry.next_hops.empty(); };
    has_multipath = std::ranges::any_of(config.labels, has_several) ||
                    std::ranges::any_of(config.routes, has_several);
}

Simulation::Simulation(const Plan& plan)
    : plan_(plan), graph_(plan.routers.size()), destinations_(plan) {
    for (const Destination& destination : destinations_.all())
        probes_.push_back(make_probe(destination.address));
    std::uint32_t serial = 0;
    for (const RouterConfig& router : plan.routers) {
        nodes_.emplace_back(router).adjacencies =
            make_adjacencies(router, [&](PortId /*port*/) { return MacAddress::local(++serial); });
    }
    for (const PlannedLink& link : plan.links) {
        for (const std::size_t end : {0U, 1U}) {
            Node& node = nodes_[link.ends[end]];
            node.arcs[index(link.ports[end])] = arc_of(graph_.links(), end);
            // Fill in what ARP would find. The far end answers only for its own address.
            const PortConfig& near = plan.routers[link.ends[end]].port(link.ports[end]);
            const PortConfig& far = plan.routers[link.ends[1 - end]].port(link.ports[1 - end]);
            if (near.peer_mac || !near.peer || far.address_towards(*near.peer) != near.peer)
                continue;
            node.adjacencies.headers[index(link.ports[end])].macs.destination =
                nodes_[link.ends[1 - end]].adjacencies[link.ports[1 - end]].own();
        }
        graph_.add_link(link.ends);
    }
}

void Simulation::fail(std::span<const LinkId> links) {
    for (const LinkId link : failed_) set_state(link, false);
    failed_.assign(links.begin(), links.end());
    for (const LinkId link : failed_) set_state(link, true);
}

void Simulation::set_state(LinkId link, bool is_dead) {
    for (const std::size_t end : {0U, 1U}) {
        Node& node = nodes_[plan_.links[link].ends[end]];
        const PortId port = plan_.links[link].ports[end];
        if (is_dead) {
            node.states.fail(port, AdjacencyState::silent);
            ++node.dead_ports;
        } else {
            node.states.clear(port, AdjacencyState::reasons);
            --node.dead_ports;
        }
    }
}

void Simulation::converge() {
    // Each round gives the rate limits time to fill, and is too short for a digest to fall due.
    constexpr Duration round_time = std::chrono::milliseconds(10);
    constexpr int max_rounds = 1000;
    const auto is_quiet = [](const Node& node) { return node.control->flooding.is_quiet(); };
    for (RouterId id = 0; id < nodes_.size(); ++id) {
        if (!nodes_[id].control) nodes_[id].control = std::make_unique<Control>(plan_.routers[id]);
    }
    for (int round = 0; round == 0 || !std::ranges::all_of(nodes_, is_quiet); ++round) {
        if (round == max_rounds)
            throw std::runtime_error("the routers' notices do not come to rest");
        now_ += round_time;
        std::deque<RouterId> busy(nodes_.size());
        std::iota(busy.begin(), busy.end(), 0);
        flood(busy);
    }
    for (Node& node : nodes_) {
        Control& control = *node.control;
        if (control.running.rerouter.update(control.flooding.health(), now_) &&
            control.rib.reroute(control.running.rerouter.repairs()) != 0)
            node.tables = control.rib.tables();
    }
}

/// Serves the `busy` routers, and then those that they send to.
void Simulation::flood(std::deque<RouterId>& busy) {
    for (; !busy.empty(); busy.pop_front()) {
        Node& node = nodes_[busy.front()];
        for (const auto& [port, payload] : node.control->flooding.serve(node.states, now_)) {
            const Arc arc = node.arcs[index(port)];
            if (arc == no_arc) continue;
            nodes_[graph_.head(arc)].control->flooding.receive(plan_.port_of(opposite(arc)),
                                                               payload, now_);
            if (std::find(busy.begin() + 1, busy.end(), graph_.head(arc)) == busy.end())
                busy.push_back(graph_.head(arc));
        }
    }
}

void Simulation::send(const Lsp& lsp, const std::function<void(const Walk&)>& visit,
                      bool with_shared) {
    for (const std::size_t position : destinations_.behind(lsp.egress)) {
        const Destination& destination = destinations_.all()[position];
        if (destination.exits.size() == 1 ||
            (with_shared && destinations_.nearest_exit(destination, lsp.ingress) == lsp.egress))
            send_to(position, lsp, visit);
    }
}

void Simulation::send_to(std::size_t destination, const Lsp& lsp,
                         const std::function<void(const Walk&)>& visit) {
    lsp_ = lsp;
    visit_ = &visit;
    destination_ = &destinations_.all()[destination];
    frame_.assign(probes_[destination]);
    walk_.path.clear();
    walk_.share = destination == destinations_.behind(lsp.egress).front() ? 1 : 0;
    walk_.first_choice = 0;
    carry(lsp.ingress, max_splits + (nodes_[lsp.ingress].has_multipath ? 1 : 0));
}

void Simulation::carry(RouterId router, unsigned splits_left) {
    for (std::optional<RouterId> next = router; next; next = leave(*next)) {
        Bytes arrived;
        if (nodes_[*next].dead_ports != 0 || nodes_[*next].has_multipath)
            append(arrived, contents_of(frame_.get()));
        process(*next);
        if ((outbox_.last_member.group != nullptr || outbox_.last_split.choices > 1) &&
            splits_left != 0)
            return explore_split(*next, arrived, splits_left - 1);
    }
}

/// Tries one flow after another, and follows each that takes a new branch. A router may split
/// twice: among an entry's next hops, and then among the paths of that next hop's bypass.
void Simulation::explore_split(RouterId router, const Bytes& arrived, unsigned splits_left) {
    const std::size_t hops = walk_.path.size();
    const double share = walk_.share;
    std::size_t members = limits::next_hops;
    std::size_t paths_left = 0;
    std::map<std::uint8_t, std::set<std::uint8_t>> seen;
    for (std::uint16_t flow = 0;
         flow < max_flows_tried && (seen.size() < members || paths_left != 0); ++flow) {
        walk_.path.resize(hops);
        frame_.assign(arrived);
        udp_of(frame_.get()).source_port = flow;
        process(router);
        members = std::clamp<std::size_t>(outbox_.last_member.choices, 1, members);
        std::set<std::uint8_t>& paths = seen[outbox_.last_member.chosen];
        if (paths.empty()) paths_left += std::max<std::size_t>(1, outbox_.last_split.choices);
        if (!paths.insert(outbox_.last_split.chosen).second) continue;
        --paths_left;
        walk_.share = share * share_of_branch();
        if (hops == 0) walk_.first_choice = outbox_.last_member.chosen;
        if (const std::optional<RouterId> next = leave(router)) carry(*next, splits_left);
    }
}

double Simulation::share_of_branch() const {
    const Split& split = outbox_.last_split;
    double share = split.choices > 1 ? static_cast<double>(split.weight) / split.total_weight : 1;
    if (const NextHopGroup* group = outbox_.last_member.group) {
        double total = 0;
        for (const GroupMember& member : group->member_list()) total += member.weight;
        share *= group->member_list()[outbox_.last_member.chosen].weight / total;
    }
    return share;
}

void Simulation::process(RouterId router) {
    const Node& node = nodes_[router];
    const Pipeline pipeline{node.tables, node.adjacencies, node.states, counters_, outbox_};
    const std::uint64_t routed = counters_.routed.get();
    rte_mbuf* frame = frame_.get();
    outbox_.clear();
    outbox_.last_split = {};
    outbox_.last_member = {};
    if (walk_.path.empty()) {
        pipeline.originate(frame);
    } else {
        const Arc back = opposite(walk_.path.back());
        pipeline.receive(plan_.port_of(back), {&frame, 1});
    }
    was_routed_ = counters_.routed.get() != routed;
}

std::optional<RouterId> Simulation::leave(RouterId router) {
    const std::optional<Drop> drop = outbox_.last_drop;
    if (drop == Drop::ttl_expired || walk_.path.size() == max_hops) {
        end(Outcome::looped, "its TTL ran out");
    } else if (was_routed_ && lsp_.labelled && !walk_.path.empty() && router != lsp_.egress) {
        // The LSP ended in the wrong place, which is a fault even if this router has a route
        // onward.
        end(router == lsp_.ingress ? Outcome::looped : Outcome::misdelivered,
            "it left its LSP here");
    } else if (drop) {
        end(Outcome::lost, name_of(*drop));
    } else if (!outbox_.punts.empty()) {
        const Punt& punt = outbox_.punts.items()[0];
        const bool is_home = (router == lsp_.egress && punt.reason == Punt::Reason::local) ||
                             is_at_home(router, punt.port);
        end(is_home ? Outcome::delivered : Outcome::misdelivered,
            "it was handed to the wrong host");
    } else if (const PortId port = outbox_.ports_used.items()[0];
               nodes_[router].arcs[index(port)] == no_arc) {
        end(is_at_home(router, port) ? Outcome::delivered : Outcome::misdelivered,
            "it left the network by the wrong port");
    } else {
        walk_.was_routed.resize(walk_.path.size());
        walk_.was_routed.push_back(was_routed_);
        walk_.path.push_back(nodes_[router].arcs[index(port)]);
        return graph_.head(walk_.path.back());
    }
    return std::nullopt;
}

bool Simulation::is_at_home(RouterId router, PortId port) const {
    // Plain IP that leaves a cycle early may find another exit nearer.
    const auto exit = destination_->exits.find(router);
    return exit != destination_->exits.end() && exit->second == port &&
           (router == lsp_.egress || !lsp_.labelled);
}

void Simulation::end(Outcome outcome, std::string_view cause) {
    walk_.outcome = outcome;
    walk_.cause = outcome == Outcome::delivered ? std::string_view() : cause;
    (*visit_)(walk_);
}

}  // namespace pcycle
