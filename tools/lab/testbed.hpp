// A testbed runs a plan's routers, with links that can be cut and a tester attached to each router.
// One thread drives it.
#pragma once

#include "config/plan/plan_folder.hpp"
#include "dataplane/common/frame_pool.hpp"
#include "dataplane/liveness/bfd_session.hpp"
#include "dataplane/ports/device.hpp"

namespace pcycle::lab {

/// Holds the state of a link as one of its ends sees it.
struct LinkEnd {
    /// This is set once the port takes traffic, and BFD and the echoes have settled on their
    /// timers.
    bool is_ready = false;
    std::uint64_t down_count = 0;
    Time last_fall{};
    std::uint64_t false_suspicions = 0;
    Time last_suspicion{};
    /// This is zero if echoes do not watch the port.
    Duration echo_interval{};
};

struct Survey {
    /// Holds both ends of each link, indexed by LinkId.
    std::vector<std::array<LinkEnd, 2>> links;
    /// These are the most stalls that any one router had, and the longest stall of all.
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

    /// Returns the device on which the tester sends what is to enter at this router.
    virtual Device& entrance(RouterId router) = 0;
    /// Returns the device on which the tester receives all that is delivered.
    virtual Device& exit() = 0;
    virtual const FramePool& pool() const = 0;
};

/// Returns the MAC addresses of frames from the tester to a router's lab port.
MacPair macs_towards(RouterId router);

/// Returns the router's configuration with one more port, its last, behind which the tester stands
/// in for the router's loopback and for the gateways of its planned routes. So traffic can enter
/// and leave each LSP by the routes that the plan has, with or without a LAN.
RouterConfig with_lab_port(const Plan& plan, RouterId router);

/// Returns the time that hitless LSPs need on top of their margin, if each link takes `delay`.
Duration margin_for_delay(const Plan& plan, Duration delay);
/// Returns the longest time that links and a hitless egress can hold a packet up.
Duration longest_wait(const Plan& plan, bfd::Timers timers, Duration delay);

}  // namespace pcycle::lab
