// Tells the hosts on one LAN of this router and of its IPv6 prefixes (RFC 4861 section 6.2), so
// that they can configure themselves. It does no I/O, and the control thread calls it.
#pragma once

#include <random>

#include "config/values/duration.hpp"
#include "control/host/interface.hpp"
#include "control/host/outgoing.hpp"
#include "dataplane/wire/ip.hpp"

namespace pcycle {

class RouterAdvertiser {
public:
    explicit RouterAdvertiser(std::uint32_t seed) : random_(seed) {}

    /// Advertises at once if anything differs from what the hosts were told, or if `is_link_new`.
    void follow(const Interface& interface, const PortConfig& config, bool is_link_new);
    /// Tells the hosts at the next `serve` that this is no longer their router.
    void stop();
    /// Returns whether the packet is a valid router solicitation that will be answered.
    bool take_solicitation(const IpPacket& packet, MacAddress sender, Time now);
    void serve(Outgoing& out, Time now);

private:
    /// This holds all that an advertisement says.
    struct Content {
        PortId port{};
        MacAddress mac{};
        IpAddress source{};
        std::uint16_t mtu = 0;
        std::vector<Prefix> prefixes{};

        bool operator==(const Content&) const = default;
    };
    struct Answer {
        Time due;
        IpAddress host;
        MacAddress mac;
    };

    void withdraw_all_but(const std::vector<Prefix>& kept);
    void start_initial_advertisements();
    Bytes make_advertisement(IpAddress destination, MacAddress mac) const;
    Duration random_between(Duration least, Duration most);

    std::minstd_rand random_;
    bool is_on_ = false;
    Content content_;
    /// The port has lost these prefixes, and the next few advertisements withdraw them.
    std::vector<Prefix> withdrawn_;
    unsigned initial_left_ = 0;
    Time next_multicast_ = never;
    Time earliest_multicast_ = Time::min();
    std::vector<Answer> answers_;
};

}  // namespace pcycle
