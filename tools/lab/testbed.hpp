// A plan's routers, running, with wires that can be cut and a tester attached to each.
// One thread drives it.
#pragma once

#include "config/plan/plan_folder.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/ports/device.hpp"

namespace pcycle::lab {

/// How one end of a link sees it.
struct LinkEnd {
    /// The port takes traffic, and BFD and the echoes have settled on their timers.
    bool is_ready = false;
    std::uint64_t falls = 0;
    Time last_fall{};
    std::uint64_t false_suspicions = 0;
    Time last_suspicion{};
    /// Zero if echoes do not watch the port.
    Duration echo_interval{};
};

struct Survey {
    /// By link.
    std::vector<std::array<LinkEnd, 2>> links;
    /// Of the router that had the most.
    std::uint64_t stalls = 0;
    Duration longest_stall{};
};

class Testbed {
public:
    Testbed() = default;
    Testbed(const Testbed&) = delete;
    Testbed& operator=(const Testbed&) = delete;
    virtual ~Testbed() = default;

    /// Lets the routers work. Returns the time after that.
    virtual Time step() = 0;
    /// From now on just these arcs drop all frames, with their carrier up. Returns when that began.
    virtual Time set_cuts(const std::vector<bool>& is_cut) = 0;
    /// Ends the router without warning, and starts it afresh. Returns when it ended.
    virtual Time restart(RouterId router) = 0;
    virtual Survey survey() = 0;

    /// Where to send what is to enter at this router.
    virtual Device& entrance(RouterId router) = 0;
    /// Where all that is delivered comes out.
    virtual Device& exit() = 0;
    virtual const FramePool& pool() const = 0;
};

/// The addresses between the tester and a router's lab port.
MacPair macs_towards(RouterId router);

/// The router with one more port, its last, behind which the tester plays the router's loopback.
/// So each LSP can be fed and drained with the routes that the plan has, LAN or no LAN.
RouterConfig with_lab_port(const Plan& plan, RouterId router);

/// What hitless LSPs need on top of their margin, where each link takes `delay`.
Duration margin_for_delay(const Plan& plan, Duration delay);
/// The longest that links and a hitless egress can hold a packet up.
Duration longest_wait(const Plan& plan, bfd::Timers timers, Duration delay);

}  // namespace pcycle::lab
