// The sample router with one host on its LAN, for tests of what the router says as a host.
#pragma once

#include <gmock/gmock.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {

/// An IP packet in an unlabelled frame, read past a hop-by-hop header if it has one.
struct Seen {
    explicit Seen(const Bytes& its_frame) : frame(its_frame) {
        const unsigned type = number_at(frame, 12, 2);
        if (type == type_ipv4) {
            source = slice(frame, 26, 4), destination = slice(frame, 30, 4);
            protocol = frame[23], ttl = frame[22], body = slice(frame, 34);
        } else if (type == type_ipv6) {
            source = slice(frame, 22, 16), destination = slice(frame, 38, 16);
            protocol = frame[20], ttl = frame[21], body = slice(frame, 54);
            if (protocol == 0)
                hop_by_hop = slice(body, 0, 8), protocol = body[0], body = slice(body, 8);
        }
    }
    bool is_icmp(unsigned type) const {
        return (protocol == 1 || protocol == 58) && body.at(0) == type;
    }
    bool has_right_checksum() const {
        return checksum(protocol == 1
                            ? body
                            : source + destination + u16(protocol) + u16(body.size()) + body) == 0;
    }

    Bytes frame;
    Bytes source;
    Bytes destination;
    unsigned protocol = 256;
    unsigned ttl = 0;
    Bytes hop_by_hop;
    Bytes body;
};

inline std::vector<Seen> icmp_among(const Sent& frames, unsigned type) {
    std::vector<Seen> found;
    for (const Bytes& each : frames) {
        if (Seen(each).is_icmp(type)) found.emplace_back(each);
    }
    return found;
}

class OnALan : public testing::Test {
protected:
    static constexpr const char* host4 = "198.18.1.9";
    static constexpr const char* host6 = "2001:db8:1::9";
    static constexpr const char* router4 = "198.18.1.1";
    static constexpr const char* router6 = "2001:db8:1::1";
    /// From the MAC address 02:00:00:00:00:13, by RFC 4291 appendix A.
    static constexpr const char* link_local = "fe80::ff:fe00:13";

    explicit OnALan(const std::string& text = sample_text(protected_tables))
        : rig(text), at_start(rig.take(lan)) {
        rig.advance(3s, 10ms);
        rig.introduce_host();
        ask(solicitation(host6, router6));
    }

    /// A frame from the host, to the router's MAC address or to that of an IPv6 group.
    static Bytes from_host(const Ip& ip, const Bytes& sender = peer_mac(lan)) {
        const Bytes to = address(ip.to);
        return frame(ip.is_ipv6() && to[0] == 0xff ? u16(0x3333) + slice(to, 12) : own_mac(lan),
                     sender, {}, ip);
    }
    static Ip solicitation(const char* source, const char* target,
                           const char* to = "ff02::1:ff00:1", const Bytes& mac = peer_mac(lan)) {
        return with_icmp({source, to, 255}, u8(135) + Bytes(7) + address(target) +
                                                (mac.empty() ? mac : Bytes{1, 1} + mac));
    }
    static Ip ping(const char* source, const char* destination, std::size_t size = 8) {
        const Ip ip{source, destination};
        return with_icmp(
            ip, u8(ip.is_ipv6() ? 128 : 8) + Bytes(7) + slice(sized(size + 28, false).payload, 8));
    }

    Sent ask(const Ip& ip) { return rig.exchange(lan, from_host(ip), lan); }
    Sent during(Duration duration) {
        rig.advance(duration, 10ms);
        return rig.take(lan);
    }
    /// The MAC address that a packet to the host is sent to.
    Bytes mac_used_for(const char* host) {
        const Ip ip{address(host).size() == 4 ? "198.18.2.7" : "2001:db8:2::7", host};
        return slice(rig.exchange(west, from(west, {{1002}}, ip), lan).at(0), 0, 6);
    }

    RouterRig rig;
    Sent at_start;
};

}  // namespace pcycle::test
