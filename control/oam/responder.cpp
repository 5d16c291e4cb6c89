#include "control/oam/responder.hpp"

#include <algorithm>

#include "control/host/resolution.hpp"
#include "control/oam/fec_validation.hpp"
#include "control/oam/lsp_ping_packet.hpp"

namespace pcycle {
namespace {

using lsp_ping::Code;

/// At most this many of a request's destinations are tried, to learn how a detour splits its flows.
constexpr std::size_t max_multipath_addresses = 32;
/// With no label above this, validating a FEC costs too little to be limited.
constexpr std::size_t quickly_validated_entries = 10'000;

/// Carries out the steps of RFC 8029 section 4.4 for one request. Section numbers below refer to
/// that RFC. A depth counts labels from the bottom, which is 1.
class RequestCheck {
public:
    RequestCheck(const RouterConfig& config, const Rib& rib, const DataPlane& plane,
                 const Punt& punt, ByteView frame, const IpPacket& packet,
                 const lsp_ping::Message& request)
        : config_(config),
          rib_(rib),
          plane_(plane),
          tables_(plane.tables()),
          port_(punt.port),
          from_(punt.adjacency),
          macs_(header_at<EthernetHeader>(frame.data()).macs),
          stack_(label_stack_of(frame)),
          packet_(packet),
          request_(request),
          mapping_(request.downstreams.empty() ? nullptr : request.downstreams.data()) {
        // The workers have popped all that lies above the place where they stopped.
        if (punt.labelled)
            depth_ = stack_size(frame.subspan(punt.offset)).value_or(0) / StackEntry::size;
        while (depth_ != 0 && is_popped(entry_at(depth_))) --depth_;
    }

    /// Returns whether a label has run out of TTL here, which is what the T flag asks about.
    bool has_expired() const {
        for (std::size_t depth = std::max<std::size_t>(depth_, 1); depth <= labels(); ++depth) {
            if (entry_at(depth).ttl() <= 1) return true;
        }
        return stack_.empty();
    }

    void fill_in(lsp_ping::Message& reply) const {
        if (request_.is_malformed || request_.fecs.empty() || request_.downstreams.size() > 1)
            return set_code(reply, Code::malformed, 0);
        if (!request_.unknown.empty()) {
            reply.unknown = request_.unknown;
            return set_code(reply, Code::unknown_tlv, 0);
        }
        if (depth_ == 0 || ends_on_lan()) {
            check_as_egress(reply);
        } else {
            check_as_transit(reply);
        }
        if (reply.code == Code::mapping_mismatch || reply.code == Code::upstream_unknown ||
            (mapping_ != nullptr && mapping_->asks_for_arrival))
            reply.arrival = arrival();
    }

private:
    static void set_code(lsp_ping::Message& reply, Code code, std::size_t depth) {
        reply.code = code;
        reply.subcode = static_cast<std::uint8_t>(std::min<std::size_t>(depth, UINT8_MAX));
    }

    std::size_t labels() const { return stack_.size() / StackEntry::size; }
    StackEntry entry_at(std::size_t depth) const {
        return StackEntry::read(&stack_[stack_.size() - depth * StackEntry::size]);
    }
    const NextHopGroup& switching() const { return tables_.group_of(entry_at(depth_).label()); }

    bool is_popped(StackEntry entry) const {
        const Operation operation = tables_.group_of(entry.label()).operation;
        return entry.label() == router_alert_label || operation == Operation::pop_and_lookup ||
               operation == Operation::hitless_egress ||
               (operation == Operation::forward_on_cycle && entry.ttl() == 1);
    }

    /// Returns whether the last label is popped straight onto a LAN, and the FEC is one that ends
    /// here.
    bool ends_on_lan() const {
        const std::optional<Prefix>& prefix = request_.fecs.back().prefix;
        return depth_ == 1 && switching().operation == Operation::forward &&
               switching().working.inner == NextHop::pops &&
               !plane_.adjacencies()[switching().working.adjacency].is_router_link && prefix &&
               is_egress_for(config_, tables_, *prefix);
    }

    bool is_for_all_routers() const {
        return mapping_->address ==
               lsp_ping::Downstream::all_routers(mapping_->address.family).address;
    }
    bool is_from_unknown_interface() const {
        return mapping_->address ==
               lsp_ping::Downstream::unknown_neighbour(mapping_->address.family);
    }

    lsp_ping::Arrival arrival() const {
        const PortConfig& port = config_.port(port_);
        const IpAddress interface =
            *port.address_towards(*plane_.adjacencies().details_of(from_).peer);
        return {*own_address(config_, port_, interface.family), interface,
                Bytes(stack_.begin(), stack_.end())};
    }

    /// The index of an unnumbered interface is the upstream router's, and tells us nothing.
    bool matches_interface() const {
        const std::vector<Prefix>& addresses = config_.port(port_).addresses;
        return std::ranges::count(config_.own_addresses(), mapping_->address) != 0 &&
               (!mapping_->interface ||
                std::ranges::count(addresses, *mapping_->interface, &Prefix::address) != 0);
    }

    bool matches_labels() const {
        const auto without_markers = [](LabelStack stack) {
            std::erase(stack, Label::implicit_null);
            std::erase(stack, router_alert_label);
            return stack;
        };
        return mapping_->labels.empty() ||
               without_markers(mapping_->labels) == without_markers(labels_in(stack_));
    }

    /// A detour is one hop to the TTL, so its merge point gets the mapping that describes the
    /// detour's first link. Of that mapping, only the label beneath the detour's can be checked.
    bool has_come_by_detour() const {
        const LabelStack& expected = mapping_->labels;
        if (expected.size() < 2 || !mapping_->has_static_labels()) return false;
        return expected.back() == Label::implicit_null
                   ? depth_ == 0
                   : !stack_.empty() && expected.back() == entry_at(1).label();
    }

    /// The first release of pcycle sends the mapping of its own link to each hop of a traceroute.
    /// Its requests are recognised by their fixed fields; this release's differ in the destination.
    bool is_from_first_release() const {
        const Family family = packet_.family();
        const lsp_ping::Fec& fec = request_.fecs.front();
        return packet_.destination == lsp_ping::Downstream::unknown_neighbour(family) &&
               packet_.source != plane_.adjacencies().details_of(from_).peer &&
               (family == Family::ipv6 ||
                header_at<Ipv4Header>(packet_.whole.data()).identification == 0) &&
               header_at<UdpHeader>(packet_.payload.data()).source_port == lsp_ping_port &&
               !request_.validates_fec && fec.prefix && fec.kind == lsp_ping::Fec::Kind::generic &&
               mapping_->is_detailed && mapping_->interface == mapping_->address &&
               !mapping_->asks_for_arrival && mapping_->has_static_labels();
    }

    /// Section 3.4 says what its two special addresses leave unchecked.
    bool matches_mapping() const {
        if (mapping_ == nullptr || is_for_all_routers()) return true;
        if (is_from_unknown_interface()) return depth_ == 0 || matches_labels();
        if (matches_interface() && matches_labels()) return true;
        const bool is_for_another =
            std::ranges::count(config_.own_addresses(), mapping_->address) == 0;
        return is_for_another && (has_come_by_detour() || is_from_first_release());
    }

    /// These are steps 5 and 6. Without the V flag, the only check is that each FEC ends at this
    /// router.
    void check_as_egress(lsp_ping::Message& reply) const {
        if (!matches_mapping()) return set_code(reply, Code::mapping_mismatch, 1);
        set_code(reply, Code::egress, 1);
        const std::vector<lsp_ping::Fec>& fecs = request_.fecs;
        if (fecs.front().is_nil()) return;
        for (std::size_t depth = 1; depth <= std::min(fecs.size(), labels() + 1); ++depth) {
            const Code fault = fault_at_egress(fecs[fecs.size() - depth], depth);
            set_code(reply, fault == Code::none ? Code::egress : fault, depth);
            if (fault != Code::none) return;
        }
    }

    Code fault_at_egress(const lsp_ping::Fec& fec, std::size_t depth) const {
        if (fec.is_nil()) {
            const bool is_reserved =
                depth <= labels() && entry_at(depth).label() < Label::implicit_null;
            return is_reserved ? Code::none : Code::wrong_label;
        }
        if (request_.validates_fec) return validate_fec(config_, rib_, fec, std::nullopt);
        return fec.prefix && is_egress_for(config_, tables_, *fec.prefix) ? Code::none
                                                                          : Code::no_mapping;
    }

    /// These are steps 3 and 4.
    void check_as_transit(lsp_ping::Message& reply) const {
        if (switching().operation == Operation::no_entry)
            return set_code(reply, Code::no_label, depth_);
        if (!matches_mapping()) return set_code(reply, Code::mapping_mismatch, depth_);
        const DryRun run = run_towards(packet_.destination);
        if (run.disposition.kind != Disposition::Kind::sent ||
            !plane_.adjacencies()[run.adjacency].has_one_neighbour)
            return set_code(reply, Code::no_forwarding, depth_);
        set_code(reply, Code::switched, depth_);
        if (mapping_ == nullptr) return;
        if (is_from_unknown_interface()) reply.code = Code::upstream_unknown;
        reply.downstreams = downstreams(run);

        const std::vector<lsp_ping::Fec>& fecs = request_.fecs;
        const std::size_t depth = fec_depth();
        if (!request_.validates_fec || is_for_all_routers() || fecs.front().is_nil() ||
            depth > fecs.size())
            return;
        const Code fault =
            validate_fec(config_, rib_, fecs[fecs.size() - depth], entry_at(depth_).label());
        if (fault != Code::none) set_code(reply, fault, depth);
    }

    /// An implicit null in the mapping has a FEC, but no label on the wire.
    std::size_t fec_depth() const {
        const LabelStack& expected = mapping_->labels;
        std::size_t depth = 0;
        for (std::size_t left = depth_; left != 0;) {
            ++depth;
            if (depth > expected.size() ||
                expected[expected.size() - depth] != Label::implicit_null)
                --left;
        }
        return depth;
    }

    /// Finds where the request would have gone with this destination, had its TTL not run out. The
    /// test packet has every field that the flow hash reads, and no message that could make it too
    /// big.
    DryRun run_towards(IpAddress destination) const {
        Bytes payload;
        append(payload, stack_.last(depth_ * StackEntry::size));
        for (std::size_t end = StackEntry::size; end <= payload.size(); end += StackEntry::size)
            payload[end - 1] = max_ttl;
        Bytes probe = make_udp_packet({packet_.source, destination, IpProtocol::udp},
                                      header_at<UdpHeader>(packet_.payload.data()).source_port,
                                      lsp_ping_port, {});
        if (packet_.whole.size() - packet_.payload.size() > ip_header_size(packet_.family()))
            probe = with_router_alert(std::move(probe));
        append(payload, probe);
        return dry_run(plane_, from_, make_frame(macs_, EtherType::mpls, payload));
    }

    /// Returns the next hop of a group that a packet has left by.
    const NextHop& next_hop_taken(const NextHopGroup& group, const DryRun& run) const {
        for (const GroupMember& member : group.member_list()) {
            const NextHop& next_hop = next_hop_taken(tables_.groups[member.entry.group()], run);
            if (next_hop.adjacency == run.adjacency) return next_hop;
        }
        for (const NextHop& backup : group.backup_list()) {
            if (run.repaired && backup.adjacency == run.adjacency) return backup;
        }
        return group.working;
    }

    lsp_ping::Downstream downstream_of(const DryRun& run) const {
        const NextHop* next_hop = &next_hop_taken(switching(), run);
        LabelStack stack = labels_in(label_stack_of(run.frame));
        const auto beneath = static_cast<std::ptrdiff_t>(std::min(depth_ - 1, stack.size()));
        if (next_hop->inner == NextHop::pops)
            stack.insert(stack.end() - beneath, Label::implicit_null);
        lsp_ping::Downstream downstream =
            downstream_by(plane_.adjacencies().details_of(run.adjacency), std::move(stack));
        downstream.is_detailed = mapping_->is_detailed;
        if (mapping_->multipath) downstream.multipath.emplace();
        return downstream;
    }

    /// Returns one mapping for each path, starting with the one that this request would take
    /// (section 3.4.1.1.1).
    std::vector<lsp_ping::Downstream> downstreams(const DryRun& own) const {
        const Family family = packet_.family();
        const lsp_ping::Multipath offered = mapping_->multipath.value_or(lsp_ping::Multipath());
        std::vector<lsp_ping::Downstream> paths{downstream_of(own)};
        if (own.choices == 1) {
            if (!offered.is_null(family)) paths.front().multipath = offered;
            return paths;
        }
        std::vector<IpAddress> tried = offered.first_addresses(family, max_multipath_addresses);
        const std::size_t offered_count = tried.size();
        for (IpAddress other = packet_.destination; tried.size() < 2 * max_multipath_addresses;) {
            ++other.bytes[other.size() - 1];
            tried.push_back(other);
        }
        for (std::size_t i = 0; i < tried.size(); ++i) {
            if (i >= offered_count && paths.size() == own.choices) break;
            const DryRun run = run_towards(tried[i]);
            if (run.disposition.kind != Disposition::Kind::sent) continue;
            const lsp_ping::Downstream found = downstream_of(run);
            auto path = std::ranges::find_if(paths, [&](const lsp_ping::Downstream& known) {
                return known.address == found.address && known.labels == found.labels;
            });
            if (path == paths.end()) path = paths.insert(path, found);
            if (i >= offered_count) continue;
            path->multipath->type = lsp_ping::Multipath::addresses;
            append(path->multipath->information, tried[i].octets());
        }
        return paths;
    }

    const RouterConfig& config_;
    const Rib& rib_;
    const DataPlane& plane_;
    const ForwardingTables& tables_;
    const PortId port_;
    const AdjacencyId from_;
    const MacPair macs_;
    /// This is the whole label stack, as it arrived.
    const ByteView stack_;
    const IpPacket& packet_;
    const lsp_ping::Message& request_;
    /// This is null if the request has no downstream mapping.
    const lsp_ping::Downstream* const mapping_;
    /// This is the depth of the first label that is not popped, or 0 if all are.
    std::size_t depth_ = 0;
};

}  // namespace

void Responder::answer(RunningConfig& running, const Rib& rib, const Punt& punt, ByteView frame,
                       const IpPacket& packet, const lsp_ping::Message& request, Time now) {
    if (request.reply_mode == lsp_ping::ReplyMode::none) return;
    const RouterConfig& config = running.config;
    const RequestCheck check(config, rib, plane_, punt, frame, packet, request);
    if ((request.reply_mode != lsp_ping::ReplyMode::udp &&
         request.reply_mode != lsp_ping::ReplyMode::udp_with_alert) ||
        (request.only_if_ttl_expired && !check.has_expired()))
        return out_.drops[Drop::not_served].add();
    if (request.validates_fec && rib.tables().labels.size() > quickly_validated_entries &&
        !slow_validations_.allows(now))
        return out_.drops[Drop::control_busy].add();

    lsp_ping::Message reply{.type = lsp_ping::Type::reply,
                            .reply_mode = request.reply_mode,
                            .handle = request.handle,
                            .sequence = request.sequence,
                            .sent = request.sent,
                            .received = lsp_ping::ntp_time(clock_.since_epoch(now)),
                            .padding = request.padding};
    check.fill_in(reply);
    send_reply(running, punt.port, packet, request.reply_tos.value_or(0), reply);
}

/// This follows section 4.5. A router in the middle of an LSP may have no route to the ingress, so
/// it first looks for a path on the map.
void Responder::send_reply(RunningConfig& running, PortId arrival, const IpPacket& request,
                           std::uint8_t tos, const lsp_ping::Message& reply) {
    const Family family = request.family();
    const std::optional<IpAddress> source = own_address(running.config, arrival, family);
    if (!source) return out_.drops[Drop::not_served].add();
    const bool alerts = reply.reply_mode == lsp_ping::ReplyMode::udp_with_alert;
    Bytes packet =
        make_udp_packet({*source, request.source, IpProtocol::udp, max_ttl, tos}, lsp_ping_port,
                        header_at<UdpHeader>(request.payload.data()).source_port, encode(reply));
    if (alerts) packet = with_router_alert(std::move(packet));
    const auto send_on_lsp = [&](AdjacencyId peer, ByteView labels) {
        Bytes stack;
        if (alerts && !labels.empty())
            append(stack, bytes_of(Be32(StackEntry::of(router_alert_label, max_ttl).word)));
        append(stack, labels);
        out_.frames.push_back(frame_to_peer(plane_, peer, stack, packet, family));
    };

    const std::optional<RouterId> asker = running.topology.map->owner_of(request.source);
    if (const auto route = asker ? running.rerouter.route_to(*asker) : std::nullopt)
        return send_on_lsp(*running.topology.port_of(link_of(route->path.front())),
                           stack_of(route->labels, max_ttl));
    Bytes frame = make_frame({}, ether_type_of(family), packet);
    if (alerts) {
        // Only a worker can number a packet for a hitless LSP, and it pushes no Router Alert label.
        const DryRun run = dry_run(plane_, std::nullopt, frame);
        if (!label_stack_of(run.frame).empty() && !has_control_word(run))
            return send_on_lsp(run.adjacency, label_stack_of(run.frame));
    }
    out_.frames.push_back({std::move(frame)});
}

}  // namespace pcycle
