// A port on two DPDK rings. It is no ethdev, since Debian's DPDK has room for 32 of those, and
// COST 239 alone has 52 ports. One thread on each side.
#pragma once

#include "dataplane/channel.hpp"
#include "dataplane/frame.hpp"
#include "dataplane/ports/device.hpp"

namespace pcycle::lab {

/// One direction of a link.
struct Fibre {
    static constexpr unsigned size = 1024;

    Fibre() = default;
    Fibre(const Fibre&) = delete;
    Fibre& operator=(const Fibre&) = delete;
    ~Fibre() { frames.drain(rte_pktmbuf_free); }

    Channel<rte_mbuf*> frames{size, Channel<rte_mbuf*>::Writers::one};
    /// A cut fibre swallows what is sent, and the sender cannot tell.
    bool is_cut = false;
};

class RingDevice : public Device {
public:
    RingDevice(Fibre& in, Fibre& out, MacAddress mac) : in_(in), out_(out) {
        traits_.name = "ring";
        traits_.mac = mac;
        traits_.queue_depth = Fibre::size;
    }

    std::size_t receive(std::uint16_t /*queue*/, Frames space) override {
        return in_.frames.take(space).size();
    }
    std::size_t transmit(std::uint16_t /*queue*/, Frames frames) override {
        if (!out_.is_cut) return out_.frames.put(frames);
        free_frames(frames);
        return frames.size();
    }

private:
    Fibre& in_;
    Fibre& out_;
};

}  // namespace pcycle::lab
