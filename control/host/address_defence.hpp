// Announces the router's addresses when a link comes up, and finds other stations that use them
// (RFC 5227, RFC 4862 section 5.4). It does no I/O, and the control thread calls it.
//
// An address is used at once and never given up, as RFC 5227 section 2.4 allows a router. Otherwise
// any host could take the LAN's gateway away.
#pragma once

#include "control/events/event_log.hpp"
#include "control/host/interface.hpp"
#include "control/host/outgoing.hpp"
#include "control/host/resolution.hpp"

namespace pcycle {

class AddressDefence {
public:
    AddressDefence(Outgoing& out, EventLog& event_log) : out_(out), event_log_(event_log) {}

    /// Probes for the address and announces it at the next `serve`, and announces it once more
    /// later.
    void announce(const Interface& interface, IpAddress own);
    /// Returns whether the message claims one of the interface's addresses. If so, it defends the
    /// address and logs the conflict, at a limited rate.
    bool take_conflict(const Interface& interface, const std::string& port_name,
                       const Resolution& message, Time now);
    void serve(const std::vector<Interface>& interfaces, Time now);

private:
    using Key = std::pair<PortId, IpAddress>;

    Outgoing& out_;
    EventLog& event_log_;
    /// This holds when each second announcement is due, or `never` while the first is still to be
    /// sent.
    std::map<Key, Time> announcements_;
    std::map<Key, Time> next_defence_;
};

}  // namespace pcycle
