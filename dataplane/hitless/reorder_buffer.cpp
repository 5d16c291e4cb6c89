#include "dataplane/hitless/reorder_buffer.hpp"

namespace pcycle {
namespace {

/// This covers one node of the index, and what its pool may waste on that node.
constexpr std::size_t index_bytes_per_packet = 128;
/// A packet from the shortest Ethernet frame makes a record of this size.
constexpr std::size_t shortest_record = 64;

}  // namespace

ReorderBuffer::ReorderBuffer(std::size_t bytes)
    : ring_(bytes),
      max_held_(ring_.capacity() / shortest_record),
      index_memory_(
          std::make_unique_for_overwrite<std::byte[]>(max_held_ * index_bytes_per_packet)),
      arena_(index_memory_.get(), max_held_ * index_bytes_per_packet),
      nodes_(&arena_),
      index_(&nodes_) {}

std::size_t ReorderBuffer::bytes_reserved() const {
    return ring_.capacity() + max_held_ * index_bytes_per_packet;
}

bool ReorderBuffer::holds_any_of(LspState& lsp) const {
    const auto first = index_.lower_bound({&lsp, 0});
    return first != index_.end() && first->first.first == &lsp;
}

ReorderVerdict ReorderBuffer::order_unexpected(LspState& lsp, std::uint32_t number, PortId port,
                                               ByteView packet, Duration now,
                                               Duration reorder_timeout, Counters& counters) {
    const std::uint64_t ahead = (number - lsp.next) & ControlWord::number_bits;
    const bool is_behind = ahead > ControlWord::number_bits - near;
    // An ingress starts at a random number. One that happens to start just behind is taken for
    // duplicates, but only until no copy of an older packet can be left.
    const bool is_stale = now - lsp.last_delivery > 2 * reorder_timeout + std::chrono::seconds(1);
    if (lsp.has_begun && is_behind && !is_stale) return ReorderVerdict::duplicate;
    if (!lsp.has_begun || (ahead > near && !holds_any_of(lsp))) {
        if (std::exchange(lsp.has_begun, true)) counters.hitless.restarts.add();
        lsp.next += ahead + 1;
        lsp.last_delivery = now;
        return ReorderVerdict::deliver;
    }
    const Index::key_type key{&lsp, lsp.next + ahead};
    const auto place = index_.lower_bound(key);
    if (place != index_.end() && place->first == key) return ReorderVerdict::duplicate;
    if (!ring_.has_room_for(packet.size()) || index_.size() == max_held_)
        return ReorderVerdict::no_room;
    const Record record{now, &lsp, key.second, static_cast<std::uint16_t>(packet.size()), port};
    index_.emplace_hint(place, key, ring_.push(record, packet));
    ++taken_;
    counters.hitless.held.add();
    return ReorderVerdict::hold;
}

/// Gives up on the packets that overdue records are waiting for. A ring that is filling up ends
/// waits early, which loses only what is missing anyway.
void ReorderBuffer::end_waits(Duration now, Duration reorder_timeout) {
    while (!ring_.empty() && ring_[ring_.begin()].lsp == nullptr) ring_.pop();
    for (overdue_ = std::max(overdue_, ring_.begin()); overdue_ < ring_.end();
         overdue_ = ring_.after(overdue_)) {
        const Record& record = ring_[overdue_];
        if (record.lsp == nullptr) continue;
        if (now - record.time < reorder_timeout &&
            ring_.end() - overdue_ < ring_.capacity() / 4 * 3)
            return;
        record.lsp->given_up_below = std::max(record.lsp->given_up_below, record.number);
    }
}

std::size_t ReorderBuffer::release(Duration now, Duration reorder_timeout, std::size_t most,
                                   Counters& counters, const Deliver& deliver) {
    end_waits(now, reorder_timeout);
    std::size_t released = 0;
    for (auto held = index_.begin(); held != index_.end() && released < most;) {
        const auto [lsp, number] = held->first;
        if (number > std::max(lsp->next, lsp->given_up_below)) {
            held = index_.upper_bound({lsp, UINT64_MAX});
            continue;
        }
        Record& record = ring_[held->second];
        if (number < lsp->next) {
            counters[Drop::duplicate].add();  // Another copy came just as its turn did.
        } else if (deliver(record.port, ring_.packet(held->second))) {
            if (number - lsp->next > near) {
                counters.hitless.restarts.add();
            } else {
                counters.hitless.missing.add(number - lsp->next);
            }
            lsp->next = number + 1;
            lsp->last_delivery = now;
            ++released;
        } else {
            break;
        }
        record.lsp = nullptr;
        held = index_.erase(held);
    }
    return released;
}

}  // namespace pcycle
