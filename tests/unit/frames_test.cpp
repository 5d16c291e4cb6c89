// Frames that other people's hosts, switches and routers send, and that are forwarded or refused.
#include <gmock/gmock.h>

#include "tests/unit/support/pipeline_rig.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

TEST(PriorityTags, BelongToTheUntaggedPort) {
    RouterRig rig(sample_text(protected_tables));
    const unsigned priority = 5 << 13;
    EXPECT_EQ(rig.exchange(west, with_tag(from(west, {{1000}}), priority), east),
              Sent{to(east, {{1007, 63}})});
    EXPECT_EQ(rig.exchange(lan, with_tag(from(lan, {}), priority), east),
              Sent{to(east, {{200, 63}}, Ip().with_ttl(63))});
    const Bytes request = arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1");
    EXPECT_EQ(rig.exchange(lan, with_tag(request, priority), lan),
              Sent{arp(peer_mac(lan), 2, own_mac(lan), "198.18.1.1", "198.18.1.9")});
}

TEST(PriorityTags, DoNotLetAnotherVlanIn) {
    RouterRig rig(sample_text(protected_tables));
    const Bytes frame = from(west, {{1000}});
    for (const Bytes& each : {with_tag(frame, 7), with_tag(with_tag(frame, 7), 0),
                              with_tag(with_tag(frame, 0), 0), with_tag(frame, 4095)})
        EXPECT_EQ(rig.exchange(west, each, east), Sent{});
    EXPECT_EQ(rig.router->dropped(Drop::unknown_vlan), 4);
}

}  // namespace
}  // namespace pcycle::test
