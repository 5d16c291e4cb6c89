// Takes a port out of use while its link goes on working, and has the routers at the far end do the
// same. A pcycle router hears of it by a notice, and any other by BFD's AdminDown. The control
// thread calls it.
#pragma once

#include "control/liveness/notice_exchange.hpp"
#include "control/liveness/reporter.hpp"

namespace pcycle {

class Drains {
public:
    Drains(DataPlane& plane, BfdSessions& sessions, NoticeExchange& notices, Reporter& reporter)
        : plane_(plane), sessions_(sessions), notices_(notices), reporter_(reporter) {}

    /// The port's traffic moves at once. The far end is told at the next `serve`.
    void set(PortId port, bool is_drained);
    /// Tells the far ends of our drains, and follows theirs.
    void serve(const RunningConfig& running, Time now);
    /// Returns whether each router at the far end follows a drain of this end.
    bool can_tell_peers(const RunningConfig& running, PortId port) const;

private:
    DataPlane& plane_;
    BfdSessions& sessions_;
    NoticeExchange& notices_;
    Reporter& reporter_;
    /// The neighbours on these ports are to be asked whether they still mean their drain.
    std::vector<PortId> peers_to_challenge_;
};

}  // namespace pcycle
