// Defines the ARP message for IPv4 over Ethernet (RFC 826). Any thread may use it.
#pragma once

#include "dataplane/wire/ethernet.hpp"

namespace pcycle {

struct [[gnu::may_alias]] ArpMessage {
    Be16 hardware = 1;
    BigEndian<EtherType> protocol = EtherType::ipv4;
    std::uint8_t mac_size = 6;
    std::uint8_t address_size = 4;
    Be16 operation{};
    MacAddress sender_mac{};
    std::array<std::uint8_t, 4> sender{};
    MacAddress target_mac{};
    std::array<std::uint8_t, 4> target{};
};
static_assert(sizeof(ArpMessage) == 28);

}  // namespace pcycle
