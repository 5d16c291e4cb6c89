#include "dataplane/worker/worker.hpp"

#include <algorithm>

#include "dataplane/common/vlan.hpp"

namespace pcycle {
namespace {

bool comes_from(const rte_mbuf* frame, const MacAddress& neighbour) {
    const auto* ethernet = header_in<EthernetHeader>(contents_of(frame));
    return ethernet != nullptr && ethernet->macs.source == neighbour;
}

/// The pipeline has counted these frames as dropped; they go on only for an ICMP message.
bool is_counted(Punt::Reason reason) {
    return reason == Punt::Reason::ttl_expired || reason == Punt::Reason::too_big ||
           reason == Punt::Reason::no_route;
}

bool is_bfd_echo(Punt::Reason reason) {
    return reason == Punt::Reason::returned_bfd_echo || reason == Punt::Reason::peers_bfd_echo;
}

std::uint16_t bfd_queue_of(const DeviceTraits& traits) {
    return traits.has_bfd_transmit_queue ? traits.transmit_queues : 0;
}

/// Returns the rate at which one port may send this kind of frame to the control thread through one
/// worker, so that a flood of one kind, or on one LAN, starves no other.
RateLimit limit_for(Punt::Reason reason) {
    using namespace std::chrono_literals;
    switch (reason) {
        case Punt::Reason::local:
            return {50us, 256};
        case Punt::Reason::notice:
        case Punt::Reason::unresolved:
            return {100us, 256};
        default:
            return {500us, 128};
    }
}

/// Returns the adjacency that a frame on a shared segment comes from. A router may be a peer once
/// for each address family, and its frames then go by their family.
AdjacencyId sender_on(const Adjacencies& adjacencies, PortId port, const rte_mbuf* frame) {
    AdjacencyId sender = port;
    for (const AdjacencyId id : adjacencies.details_of(port).shared_peers) {
        if (!adjacencies[id].macs.destination.is_station() ||
            !comes_from(frame, adjacencies[id].macs.destination))
            continue;
        const EtherType type = header_at<EthernetHeader>(data_of(frame)).type;
        if (type == EtherType::mpls ||
            type == ether_type_of(adjacencies.details_of(id).peer->family))
            return id;
        sender = id;
    }
    return sender;
}

/// Calls `use` once for each key, with the frames that have that key, in the order that they came.
template <typename Key, typename Use>
void split_by_key(Frames frames, const std::array<Key, burst_size>& keys, Use use) {
    for (std::size_t first = 0; first < frames.size(); ++first) {
        if (frames[first] == nullptr) continue;
        std::array<rte_mbuf*, burst_size> same;
        std::size_t count = 0;
        for (std::size_t i = first; i < frames.size(); ++i) {
            if (keys[i] == keys[first]) same[count++] = std::exchange(frames[i], nullptr);
        }
        use(keys[first], Frames(same.data(), count));
    }
}

/// This function and the next return true if nothing is left waiting.
bool send_waiting_hello(AttachedDevice& attached) {
    if (attached.waiting_hello == nullptr) return true;
    if (attached.is_suspended()) {
        rte_pktmbuf_free(attached.waiting_hello);
    } else if (attached.device->transmit(bfd_queue_of(attached.device->traits()),
                                         {&attached.waiting_hello, 1}) == 0) {
        return false;
    }
    attached.waiting_hello = nullptr;
    return true;
}

bool send_waiting_frames(AttachedDevice& attached) {
    if (!send_waiting_hello(attached)) return false;
    const Frames echoes(attached.waiting_echoes.data(), attached.waiting_echo_count);
    if (echoes.empty()) return true;
    std::size_t gone = echoes.size();
    if (attached.is_suspended()) {
        free_frames(echoes);
    } else {
        gone = attached.device->transmit(bfd_queue_of(attached.device->traits()), echoes);
    }
    std::shift_left(echoes.begin(), echoes.end(), static_cast<std::ptrdiff_t>(gone));
    attached.waiting_echo_count -= gone;
    return attached.waiting_echo_count == 0;
}

}  // namespace

Worker::Worker(DataPlane& plane, unsigned number)
    : plane_(plane), number_(number), hitless_(number, counters_) {
    for (std::size_t i = 0; i < limits::ports * punt_names.size(); ++i)
        punt_limits_.push_back(limit_for(static_cast<Punt::Reason>(i % punt_names.size())));
}

Pipeline Worker::pipeline() {
    return {snapshot_->tables, *snapshot_->adjacencies,
            plane_.states,     counters_,
            outbox_,           snapshot_->ports->own_frames->get(),
            &hitless_};
}

std::size_t Worker::poll(Time now) {
    snapshot_ = &plane_.snapshot();
    recorder_ = plane_.recorder.load(std::memory_order_acquire);
    now_ = now;
    const bool has_hitless = hitless_.advance(snapshot_->tables.hitless, now);
    std::size_t total = has_congestion_ ? send_backlogs() : 0;
    // What another worker handed off is older than what waits in the queues.
    if (has_hitless && plane_.worker_count > 1) total += take_handoffs();
    const PortMap& ports = *snapshot_->ports;
    for (const auto& [queue, device] : ports.queues_by_worker[number_]) {
        const std::size_t count = read(*queue, ports.devices[device]);
        total += count;
        // Steady traffic can put a frame in every poll. A second read then shows the queue empty.
        if (count != 0 && count < burst_size &&
            now - queue->read_up_to.load(std::memory_order_relaxed) >= second_read_interval)
            total += read(*queue, ports.devices[device]);
    }
    if (has_hitless) total += serve_hitless();
    return number_ == 0 ? total + send_for_others() : total;
}

std::size_t Worker::read(ReceiveQueue& queue, const PortMap::DevicePorts& on_device) {
    std::array<rte_mbuf*, burst_size> space;
    const AttachedDevice& attached = *on_device.attached;
    const Frames frames(
        space.data(), attached.is_suspended() ? 0 : attached.device->receive(queue.number, space));
    if (frames.empty()) {
        queue.note_read(0, 0, now_);
        return 0;
    }
    if (on_device.tagged.empty() && on_device.untagged) {
        receive_on(*on_device.untagged, frames);
    } else {
        receive_tagged(on_device, frames);
    }
    queue.note_read(frames.size(), attached.device->traits().queue_depth, now_);
    return frames.size();
}

void Worker::receive_tagged(const PortMap::DevicePorts& on_device, Frames frames) {
    std::array<std::optional<PortId>, burst_size> ports;
    for (std::size_t i = 0; i < frames.size(); ++i) {
        const std::uint16_t vlan = strip_vlan(frames[i]);
        const auto known =
            std::ranges::find(on_device.tagged, vlan, &std::pair<std::uint16_t, PortId>::first);
        if (known != on_device.tagged.end()) ports[i] = known->second;
        if (vlan == 0) ports[i] = on_device.untagged;
    }
    split_by_key(frames, ports, [&](std::optional<PortId> port, Frames same) {
        port ? receive_on(*port, same) : drop(same, Drop::unknown_vlan);
    });
}

void Worker::receive_on(PortId port, Frames frames) {
    counters_[port].received.add(frames.size());
    const Adjacencies& adjacencies = *snapshot_->adjacencies;
    if (adjacencies.details_of(port).shared_peers.empty()) return receive_from(port, port, frames);
    std::array<AdjacencyId, burst_size> senders;
    for (std::size_t i = 0; i < frames.size(); ++i)
        senders[i] = sender_on(adjacencies, port, frames[i]);
    split_by_key(frames, senders,
                 [&](AdjacencyId from, Frames same) { receive_from(from, port, same); });
}

void Worker::receive_from(AdjacencyId from, PortId port, Frames frames) {
    const Pipeline forwarding = pipeline();
    const Adjacency& adjacency = forwarding.adjacencies[from];
    const bool from_neighbour =
        adjacency.is_router_link && std::ranges::any_of(frames, [&](const rte_mbuf* frame) {
            return comes_from(frame, adjacency.macs.destination);
        });
    const bool has_forwarded = recorder_ == nullptr
                                   ? forward(forwarding, from, frames)
                                   : forward_recorded(forwarding, from, port, frames);
    if (from_neighbour && has_forwarded)
        last_data_[index(from)].store(now_, std::memory_order_relaxed);
}

/// This function and the next return whether any frame was forwarded.
inline bool Worker::forward(const Pipeline& forwarding, AdjacencyId from, Frames frames) {
    forwarding.receive(from, frames);
    const bool has_forwarded = !outbox_.ports_used.empty();
    empty_outbox();
    return has_forwarded;
}

[[gnu::noinline]] bool Worker::forward_recorded(const Pipeline& forwarding, AdjacencyId from,
                                                PortId port, Frames frames) {
    if (!recorder_->traces()) {
        capture(port, frames, false);
        return forward(forwarding, from, frames);
    }
    bool has_forwarded = false;
    for (rte_mbuf*& frame : frames) {
        if (!recorder_->selects(port, contents_of(frame))) {
            has_forwarded |= forward(forwarding, from, {&frame, 1});
            continue;
        }
        std::array<std::uint8_t, Recorder::traced_bytes> before{};
        PacketRecord packet_record{now_, port, false, frame->data_len};
        std::copy_n(data_of(frame), std::min(before.size(), packet_record.size), before.begin());
        forwarding.receive(from, {&frame, 1});
        packet_record.disposition = outbox_.disposition();
        ByteView after;
        if (packet_record.disposition.kind == Disposition::Kind::sent)
            after = contents_of(outbox_.to_port[index(packet_record.disposition.port)].items()[0]);
        packet_record.size_after = after.size();
        recorder_->record(number_, packet_record, before, after);
        has_forwarded |= !after.empty();
        empty_outbox();
    }
    return has_forwarded;
}

[[gnu::noinline]] void Worker::capture(PortId port, Frames frames, bool is_outgoing) {
    if (recorder_->traces()) return;
    for (const rte_mbuf* frame : frames) {
        if (recorder_->selects(port, contents_of(frame)))
            recorder_->record(number_, {now_, port, is_outgoing, frame->data_len},
                              contents_of(frame));
    }
}

std::size_t Worker::take_handoffs() {
    const Pipeline forwarding = pipeline();
    std::array<Punt, burst_size> space;
    const std::span<Punt> taken = plane_.handoffs[number_].take(space);
    for (Punt& punt : taken) forwarding.resume(punt.adjacency, punt.frame);
    empty_outbox();
    return taken.size();
}

std::size_t Worker::serve_hitless() {
    const Pipeline forwarding = pipeline();
    std::size_t total = 0;
    for (bool more = true; more;) {
        const HitlessSender::Progress progress =
            hitless_sender_.serve(forwarding, *snapshot_->ports->own_frames);
        empty_outbox();
        total += progress.frames;
        more = progress.is_behind;
    }
    return total;
}

std::size_t Worker::send_for_others() {
    if (has_waiting_frames_) [[unlikely]]
        send_waiting();
    // A few at a time are taken, so that a busy control thread cannot hold up BFD.
    std::array<Injection, 8> injections;
    std::size_t total = 0;
    for (Injection& injection : plane_.injections.take(injections)) {
        // The frame may be for a port that is newer than this poll.
        snapshot_ = &plane_.snapshot();
        const Attachment* former = injection.former_attachment;
        transmit(*injection.port,
                 former != nullptr ? *former : (*snapshot_->ports)[*injection.port],
                 {&injection.frame, 1}, priority_bits_for(injection.frame));
        ++total;
    }
    for (const Injection& injection : plane_.routed_injections.take(injections)) {
        pipeline().originate(injection.frame);
        empty_outbox();
        ++total;
    }
    if (plane_.worker_count == 1) return total;
    for (const PortMap::DevicePorts& each : snapshot_->ports->devices) {
        std::array<rte_mbuf*, 2 * burst_size> space;
        const Frames frames = each.attached->handed_off.take(space);
        if (frames.empty()) continue;
        if (each.attached->is_suspended()) {
            drop(frames, Drop::port_dead);
        } else {
            send(*each.attached, frames);
        }
        total += frames.size();
    }
    return total;
}

void Worker::empty_outbox() {
    for (const PortId port : outbox_.ports_used.items())
        transmit(port, (*snapshot_->ports)[port], outbox_.to_port[index(port)].items());
    if (!outbox_.spent.empty()) free_frames(outbox_.spent.items());
    if (!outbox_.punts.empty()) hand_to_control(outbox_.punts.items());
    if (outbox_.wakes_control) [[unlikely]]
        plane_.doorbell.ring();
    outbox_.clear();
}

Channel<Punt>& Worker::channel_for(const Punt& punt) {
    if (punt.reason == Punt::Reason::bfd || punt.reason == Punt::Reason::distant_bfd)
        return plane_.bfd_inbox;
    if (is_bfd_echo(punt.reason)) return plane_.echo_inbox;
    if (punt.reason == Punt::Reason::handoff) return plane_.handoffs[punt.worker];
    return plane_.punts[static_cast<std::size_t>(punt.reason)];
}

bool Worker::is_within_limits(const Punt& punt) {
    const std::size_t kind =
        index(punt.port) * punt_names.size() + static_cast<std::size_t>(punt.reason);
    if (punt_limits_[kind].allows(now_)) return true;
    if (punt.reason == Punt::Reason::notice) return false;  // Only the peer sends these.
    if (punt.reason == Punt::Reason::unresolved)
        return sender_limits_.allows(kind, punt.next_hop.octets(), now_);

    const ByteView frame = contents_of(punt.frame);
    const ByteView rest = frame.subspan(punt.offset);
    const std::optional<IpPacket> ip =
        parse_ip(rest.subspan(punt.labelled ? stack_size(rest).value_or(0) : 0));
    return sender_limits_.allows(
        kind, ip ? ip->source.octets() : ByteView(header_at<MacPair>(frame.data()).source.bytes),
        now_);
}

void Worker::hand_to_control(std::span<Punt> punts) {
    for (const Punt& punt : punts) {
        const bool is_for_worker = punt.reason == Punt::Reason::bfd || is_bfd_echo(punt.reason) ||
                                   punt.reason == Punt::Reason::handoff;
        const bool is_allowed = is_for_worker || is_within_limits(punt);
        if (is_allowed && channel_for(punt).put(punt)) {
            outbox_.wakes_control |= !is_for_worker && punt.reason != Punt::Reason::distant_bfd;
            continue;
        }
        if (!is_counted(punt.reason))
            counters_[is_allowed ? Drop::control_busy : Drop::rate_limited].add();
        rte_pktmbuf_free(punt.frame);
    }
}

void Worker::transmit(PortId port, const Attachment& attachment, Frames frames,
                      std::uint16_t priority_bits) {
    if (recorder_ != nullptr) [[unlikely]]
        capture(port, frames, true);
    if (!attachment.attached || attachment.attached->is_suspended()) [[unlikely]]
        return drop(frames, Drop::port_dead);
    if (const std::optional<std::uint16_t> vlan = attachment.vlan) {
        std::size_t kept = 0;
        for (rte_mbuf* frame : frames) {
            if (insert_vlan(frame, *vlan | priority_bits)) {
                frames[kept++] = frame;
            } else {
                drop({&frame, 1}, Drop::no_headroom);
            }
        }
        frames = frames.first(kept);
    }
    AttachedDevice& attached = *attachment.attached;
    if (number_ < attached.device->traits().transmit_queues)
        return counters_[port].sent.add(send(attached, frames));
    const std::size_t sent = attached.handed_off.put(frames);
    counters_[port].sent.add(sent);
    drop(frames.subspan(sent), Drop::transmit_full);
}

/// This function and the next two dispose of all the frames, and return how many were not dropped.
inline std::size_t Worker::send(AttachedDevice& attached, Frames frames) {
    if (has_congestion_ && attached.backlogs[number_].is_congested(now_)) [[unlikely]]
        return send_congested(attached, frames);
    // No retry: waiting for one port would hold up the others, and BFD.
    const std::size_t sent = offer(attached, frames);
    return sent == frames.size() ? sent : sent + take_refused(attached, frames.subspan(sent));
}

[[gnu::noinline]] std::size_t Worker::send_congested(AttachedDevice& attached, Frames frames) {
    TransmitBacklog& backlog = attached.backlogs[number_];
    backlog.look_for_lower_effort(frames, now_);
    backlogged_ -= std::min(backlogged_, send_backlog(attached));
    // Nothing passes the backlog, which keeps flows in order and lower effort last.
    const std::size_t sent = backlog.empty() ? offer(attached, frames) : 0;
    return sent == frames.size() ? sent : sent + take_refused(attached, frames.subspan(sent));
}

[[gnu::noinline]] std::size_t Worker::take_refused(AttachedDevice& attached, Frames frames) {
    has_congestion_ = true;
    const std::size_t kept = attached.backlogs[number_].take_refused(
        frames, max_backlogged_frames - std::min(backlogged_, max_backlogged_frames), now_,
        counters_);
    backlogged_ += kept;
    return kept;
}

/// This function and the next return how many frames they sent.
[[gnu::noinline]] std::size_t Worker::send_backlogs() {
    std::size_t sent = 0;
    // These two are found afresh, since a device that has been removed takes its backlogs with it.
    has_congestion_ = false;
    backlogged_ = 0;
    for (const PortMap::DevicePorts& each : snapshot_->ports->devices) {
        const TransmitBacklog& backlog = each.attached->backlogs[number_];
        if (!backlog.is_congested(now_)) continue;
        has_congestion_ = true;
        sent += send_backlog(*each.attached);
        backlogged_ += backlog.size();
    }
    return sent;
}

std::size_t Worker::send_backlog(AttachedDevice& attached) {
    TransmitBacklog& backlog = attached.backlogs[number_];
    if (backlog.empty()) return 0;
    // A device may have fewer queues once it has been opened again.
    if (attached.is_suspended() || number_ >= attached.device->traits().transmit_queues) {
        counters_[Drop::port_dead].add(backlog.clear());
        return 0;
    }
    counters_[Drop::transmit_full].add(backlog.drop_stale(now_));
    return backlog.send([&](Frames frames) { return offer(attached, frames); });
}

std::size_t Worker::offer(AttachedDevice& attached, Frames frames) {
    if (has_waiting_frames_ && !send_waiting_frames(attached) &&
        !attached.device->traits().has_bfd_transmit_queue) [[unlikely]]
        return 0;
    return attached.device->transmit(static_cast<std::uint16_t>(number_), frames);
}

/// Returns false if the frame has no room for the port's VLAN tag.
bool Worker::tag_own(PortId port, const Attachment& attachment, rte_mbuf* frame) {
    if (recorder_ != nullptr) capture(port, {&frame, 1}, true);
    return !attachment.vlan || insert_vlan(frame, *attachment.vlan | priority_bits_for(frame));
}

bool Worker::send_hello(PortId port, const Attachment& attachment, rte_mbuf* frame) {
    if (!attachment.attached || !send_waiting_hello(*attachment.attached) ||
        !tag_own(port, attachment, frame)) {
        rte_pktmbuf_free(frame);
        return false;
    }
    attachment.attached->waiting_hello = frame;
    if (!send_waiting_hello(*attachment.attached)) has_waiting_frames_ = true;
    counters_[port].sent.add();
    return true;
}

bool Worker::queue_echo(PortId port, rte_mbuf* frame) {
    const Attachment& attachment = plane_.ports()[port];
    AttachedDevice* attached = attachment.attached.get();
    if (attached != nullptr && attached->waiting_echo_count == max_waiting_echoes)
        send_waiting_frames(*attached);
    if (attached == nullptr || attached->waiting_echo_count == max_waiting_echoes ||
        !tag_own(port, attachment, frame)) {
        rte_pktmbuf_free(frame);
        return false;
    }
    attached->waiting_echoes[attached->waiting_echo_count++] = frame;
    has_waiting_frames_ = true;
    counters_[port].sent.add();
    return true;
}

void Worker::send_waiting() {
    if (!std::exchange(has_waiting_frames_, false)) return;
    for (const PortMap::DevicePorts& each : plane_.ports().devices) {
        if (!send_waiting_frames(*each.attached)) has_waiting_frames_ = true;
    }
}

void Worker::drop(Frames frames, Drop reason) {
    if (frames.empty()) return;
    counters_[reason].add(frames.size());
    free_frames(frames);
}

}  // namespace pcycle
