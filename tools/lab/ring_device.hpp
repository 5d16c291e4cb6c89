// Implements a port on two DPDK rings. It is not an ethdev, since Debian's DPDK has room for 32 of
// those, and the COST 239 network alone has 52 ports. Each end is used by one thread.
#pragma once

#include "dataplane/common/channel.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/ports/device.hpp"
#include "tools/lab/delay_line.hpp"

namespace pcycle::lab {

/// A fibre is one direction of a link.
struct Fibre {
    static constexpr unsigned usual_size = 1024;

    explicit Fibre(unsigned its_size = usual_size) : size(its_size) {}
    Fibre(const Fibre&) = delete;
    Fibre& operator=(const Fibre&) = delete;
    ~Fibre() { frames.drain(rte_pktmbuf_free); }

    const unsigned size;
    Channel<rte_mbuf*> frames{size, Channel<rte_mbuf*>::Writers::one};
    /// If there is a delay line, it carries the frames in place of the ring.
    std::unique_ptr<DelayLine> line;
    /// A cut fibre swallows what is sent, and the sender cannot tell.
    bool is_cut = false;
};

class RingDevice : public Device {
public:
    RingDevice(Fibre& in, Fibre& out, MacAddress mac) : in_(in), out_(out) {
        traits_.name = "ring";
        traits_.mac = mac;
        traits_.queue_depth = in.size;
    }

    std::size_t receive(std::uint16_t /*queue*/, Frames space) override {
        if (in_.line) return in_.line->take(space);
        return in_.frames.take(space).size();
    }
    std::size_t transmit(std::uint16_t /*queue*/, Frames frames) override {
        if (out_.is_cut) {
            free_frames(frames);
        } else if (out_.line) {
            out_.line->put(frames);
        } else {
            return out_.frames.put(frames);
        }
        return frames.size();
    }

private:
    Fibre& in_;
    Fibre& out_;
};

}  // namespace pcycle::lab
