// Keeps copies of what a worker has sent on hitless LSPs, for as long as a failure may go
// unnoticed. If a packet's next hop changes within that time, it is sent again by the new one. A
// buffer belongs to one worker.
#pragma once

#include <array>
#include <optional>

#include "config/values/duration.hpp"
#include "dataplane/common/counters.hpp"
#include "dataplane/hitless/record_ring.hpp"

namespace pcycle {

class RetransmitBuffer {
public:
    explicit RetransmitBuffer(std::size_t bytes) : ring_(bytes) {}

    /// `path_id` identifies the next hop that the packet left by, and is 0 if it could not leave.
    void store_copy(ByteView packet, std::uint32_t path_id, Duration now,
                    HitlessCounters& counters) {
        while (!ring_.has_room_for(packet.size())) [[unlikely]] {
                ring_.pop();
                counters.overflowed.add();
            }
        ring_.push({now, path_id, static_cast<std::uint16_t>(packet.size())}, packet);
    }

    /// Forgets what was sent before `oldest`, unless a review has yet to come to it.
    void expire(Duration oldest, Duration now) {
        if (now - marks_[marked_ % marks_.size()].time >= mark_interval)
            marks_[++marked_ % marks_.size()] = {now, ring_.end()};
        while (!ring_.empty() && ring_[ring_.begin()].time < oldest &&
               (!is_reviewing() || ring_.begin() < next_)) {
            ring_.pop();
        }
    }

    /// Starts a review, which looks at each copy stored from `since` on and resends it if need be.
    /// It is called when next hops may have changed.
    void start_review(Duration now, Duration since = Duration::min()) {
        const Position first = position_before(since);
        next_ = is_reviewing() ? std::min(next_, first) : first;
        end_ = ring_.end();
        pace_from_ = now;
        first_resent_.reset();
    }
    bool is_reviewing() const { return std::max(next_, ring_.begin()) < end_; }

    /// Continues the review, and resends at most `most` packets. `path_id_of(packet)` identifies a
    /// packet's present next hop, or is 0 if it has none. `was_broken(path_id)` says whether that
    /// next hop has had an outage that is now over. `resend(packet)` returns false to be asked
    /// again later.
    template <typename PathIdOf, typename WasBroken, typename Resend>
    void review(Duration now, std::size_t most, PathIdOf path_id_of, WasBroken was_broken,
                Resend resend) {
        next_ = std::max(next_, ring_.begin());
        for (std::size_t looks = 0; next_ < end_ && most != 0 && looks < max_looks; ++looks) {
            Record& record = ring_[next_];
            const std::uint32_t path_id = path_id_of(ring_.packet(next_));
            if (path_id != 0 && (path_id != record.path_id || was_broken(path_id))) {
                if (!first_resent_) first_resent_ = record.time;
                if (record.time - *first_resent_ > speed * (now - pace_from_)) return;
                if (!resend(ring_.packet(next_))) return;
                --most;
            }
            record.path_id = path_id;
            next_ = ring_.after(next_);
        }
    }

    std::size_t capacity() const { return ring_.capacity(); }

private:
    /// Copies leave at this many times the rate that they first did. All at once, they would
    /// overflow the backup's queues.
    static constexpr int speed = 2;
    /// One call of `review` looks at no more records than this, so that BFD is not held up.
    static constexpr std::size_t max_looks = 1024;

    struct Record {
        Duration time;
        std::uint32_t path_id;
        std::uint16_t size;
    };

    using Position = RecordRing<Record>::Position;

    /// A mark notes where the ring ended at some time. It spares a review the walk through older
    /// records.
    struct Mark {
        Duration time{};
        Position position = 0;
    };
    static constexpr Duration mark_interval = std::chrono::microseconds(200);

    Position position_before(Duration time) const {
        for (std::size_t age = 0; age < marks_.size(); ++age) {
            const Mark& mark = marks_[(marked_ - age) % marks_.size()];
            if (mark.time <= time) return std::max(mark.position, ring_.begin());
        }
        return ring_.begin();
    }

    RecordRing<Record> ring_;
    std::array<Mark, 1024> marks_{};
    std::size_t marked_ = 0;
    Position next_ = 0;
    Position end_ = 0;
    Duration pace_from_{};
    std::optional<Duration> first_resent_;
};

}  // namespace pcycle
