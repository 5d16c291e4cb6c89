// Defines the Ethernet II header and its 802.1Q tag. Any thread may use them.
#pragma once

#include "config/values/address.hpp"
#include "dataplane/wire/bytes.hpp"

namespace pcycle {

enum class EtherType : std::uint16_t {
    ipv4 = 0x0800,
    arp = 0x0806,
    vlan = 0x8100,
    ipv6 = 0x86dd,
    mpls = 0x8847,
};

constexpr EtherType ether_type_of(Family family) {
    return family == Family::ipv4 ? EtherType::ipv4 : EtherType::ipv6;
}

struct [[gnu::may_alias]] MacPair {
    MacAddress destination;
    MacAddress source;

    /// Returns the destination as an integer, so that comparing it takes one load.
    std::uint64_t destination_bits() const { return load<std::uint64_t>(this) << 16; }
};

struct [[gnu::may_alias]] EthernetHeader {
    MacPair macs;
    BigEndian<EtherType> type;
};
static_assert(sizeof(EthernetHeader) == 14);

/// A tag stands between the MAC addresses and the frame's own EtherType.
struct [[gnu::may_alias]] VlanTag {
    BigEndian<EtherType> type = EtherType::vlan;
    Be16 control;

    std::uint16_t vlan() const { return control & 0xfff; }
};
static_assert(sizeof(VlanTag) == 4);

inline Bytes make_frame(MacPair macs, EtherType type, ByteView payload) {
    Bytes frame;
    append(frame, bytes_of(EthernetHeader{macs, type}));
    append(frame, payload);
    return frame;
}

}  // namespace pcycle
