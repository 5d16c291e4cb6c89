// A flow hash is the same for all packets of a flow, so traffic can be split by it without
// reordering.
#pragma once

#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {

class FlowHash {
public:
    /// `beneath` starts with an IP header if `is_ip`, and with further labels otherwise. A packet
    /// that is routed by its address has the label 0.
    FlowHash(Label label, ByteView beneath, bool is_ip) {
        const bool is_routed = is_ip && label == Label{};
        add(number(label));
        while (!is_ip && beneath.size() >= StackEntry::size) {
            const StackEntry entry = StackEntry::read(beneath.data());
            // Reserved labels may come and go within a flow (RFC 7325 section 2.4.5.1).
            if (entry.label() >= Label::first_unreserved) add(number(entry.label()));
            is_ip = entry.is_bottom();
            beneath = beneath.subspan(StackEntry::size);
        }
        if (is_ip && !add_ip<Ipv4Header>(beneath, is_routed))
            add_ip<Ipv6Header>(beneath, is_routed);
    }

    /// Returns another hash of the same flow, which is independent of this one.
    FlowHash mixed_with(std::uint64_t salt) const {
        FlowHash other = *this;
        other.add(salt + multiplier);
        return other;
    }

    /// Returns a number from 0 up to, but not including, `range`.
    std::uint32_t below(std::uint32_t range) const {
        return static_cast<std::uint32_t>(((state_ * multiplier) >> 32) * range >> 32);
    }

private:
    static constexpr std::uint64_t multiplier = 0x9e3779b97f4a7c15;

    void add(std::uint64_t value) {
        state_ = (state_ ^ value) * multiplier;
        state_ ^= state_ >> 29;
    }

    /// Nothing says what lies beneath the labels, and a pseudowire with no control word starts with
    /// a MAC address, whose first four bits may be 4 or 6 (RFC 4928 section 2). So a payload counts
    /// as IP only if its length field fits, and it has no EtherType where an Ethernet frame would.
    /// Those two bytes are part of an IP header's source address, so they alone do not decide.
    template <typename Header>
    static bool is_really_ip(ByteView payload, const Header& header) {
        constexpr std::size_t longest_padded = 46;
        if (header.packet_size() != payload.size() &&
            (payload.size() > longest_padded || header.packet_size() > payload.size()))
            return false;
        const EtherType type = header_at<EthernetHeader>(payload.data()).type;
        if (type != EtherType::ipv4 && type != EtherType::ipv6 && type != EtherType::vlan &&
            type != EtherType::mpls) [[likely]]
            return true;
        if (std::is_same_v<Header, Ipv4Header>)
            return header.header_size() <= payload.size() && header.is_intact();
        const unsigned version = payload[sizeof(EthernetHeader)] >> 4;
        return (type == EtherType::ipv4 && version != 4) ||
               (type == EtherType::ipv6 && version != 6);
    }

    template <typename Header>
    bool add_ip(ByteView packet, bool is_routed) {
        const auto* header = header_in<Header>(packet);
        if (header == nullptr || !header->is_well_formed() ||
            !(is_routed || is_really_ip(packet, *header)))
            return false;
        // The destination follows the source.
        for (std::size_t i = 0; i < 2 * sizeof header->source; i += sizeof(std::uint64_t)) {
            add(load<std::uint64_t>(&packet[offsetof(Header, source) + i]));
        }
        const bool has_ports =
            header->protocol == IpProtocol::tcp || header->protocol == IpProtocol::udp;
        if (has_ports && !header->is_fragment() && packet.size() >= header->header_size() + 4) {
            add(load<std::uint32_t>(&packet[header->header_size()]));
        }
        return true;
    }

    std::uint64_t state_ = 0;
};

}  // namespace pcycle
