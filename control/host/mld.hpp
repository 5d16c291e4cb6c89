// Reports one port's IPv6 groups, so that a switch that snoops MLD passes their packets to the
// router. This is the listener's part of RFC 3810, with RFC 2710's messages for an older querier.
// It does no I/O, and the control thread calls it.
#pragma once

#include <map>
#include <random>
#include <set>

#include "config/values/duration.hpp"
#include "control/host/interface.hpp"
#include "control/host/ip_options.hpp"
#include "control/host/outgoing.hpp"

namespace pcycle {

class MldListener {
public:
    explicit MldListener(std::uint32_t seed) : random_(seed) {}

    /// Reports the groups that the interface has joined and left since the last call.
    void follow(const Interface& interface);
    /// Reports all its groups anew, on a link that has come up.
    void restart(const Interface& interface);
    /// Returns whether the message is a valid query.
    bool take_query(const UpperLayer& message, Time now);
    void serve(const Interface& interface, Outgoing& out, Time now);

private:
    /// These are the types of RFC 3810 section 5.2.12. To exclude no source is to listen to all.
    enum class RecordType : std::uint8_t { is_exclude = 2, to_include = 3, to_exclude = 4 };
    using Records = std::map<IpAddress, RecordType>;

    void send(const Interface& interface, const Records& records, Outgoing& out, Time now) const;
    Duration random_delay(Duration longest);

    std::minstd_rand random_;
    std::set<IpAddress> joined_;
    /// These say which changes are still to be reported, how many more times, and when next.
    Records changes_;
    unsigned repeats_left_ = 0;
    Time report_changes_at_ = never;
    /// These say which groups have been queried, and when they will be reported.
    Records queried_;
    Time answer_at_ = never;
    Time version_1_until_ = Time::min();
    /// The source address is kept, so that a port that has lost IPv6 can still report leaving its
    /// groups.
    IpAddress source_{Family::ipv6};
};

}  // namespace pcycle
