// Ports, VLANs, addresses, peers and keys change on a running router, and leave the other ports
// alone.
#include <gmock/gmock.h>

#include "tests/unit/support/managed_rig.hpp"

namespace pcycle::test {
namespace {

class LivePorts : public testing::Test {
protected:
    LivePorts() {
        rig.bring_up();
        for (const PortId port : file.port_ids()) devices[file.port(port).name] = &rig[port];
        file.labels.push_back({Label{1001}, false, {{Label{1008}}, west}});
    }
    /// Whatever a test has changed, west and its counters are as they were.
    void TearDown() override {
        EXPECT_EQ(rig.exchange(west, from(west, {{1001}}), west), Sent{to(west, {{1008, 63}})});
        EXPECT_EQ(rig.state(west).failures(), 0);
    }

    void apply() {
        const auto find_devices = [&](RouterConfig& next) {
            std::vector<PortDevice> found(next.ports.size());
            for (const PortId port : next.port_ids())
                found[index(port)].device = devices.at(next.port(port).name);
            return found;
        };
        FileInstaller& installer = rig.router->installer;
        installer.adopt(
            installer.prepare(parse_router_file(format_router_file(file), "new"), find_devices),
            rig.now);
        rig.advance(20ms, 50us);
    }
    PortConfig link_named(const std::string& name, Device* device) {
        devices[name] = device;
        return {.name = name,
                .addresses = {parse_interface_address("198.19.0.8/31")},
                .peer = parse_address("198.19.0.9"),
                .mac = parse_mac("02:00:00:00:00:14"),
                .bfd = false};
    }
    static unsigned state_in(const Bytes& hello) { return hello.at(43) >> 6U; }

    ManagedRig rig{sample_text(protected_tables, east_with_bfd)};
    RouterConfig file = parse_router_file(sample_text(protected_tables, east_with_bfd), "first");
    std::map<std::string, Device*> devices;
    static constexpr PortId north{4};
};

TEST_F(LivePorts, ANewPortFindsItsPeerAndForwards) {
    file.ports.push_back(link_named("north", &rig.devices.emplace_back(rig.pool, 1, 1)));
    file.labels.push_back({Label{1004}, false, {{Label{1009}}, north}});
    apply();
    EXPECT_THAT(rig.take(north),
                testing::Contains(arp(broadcast, 1, own_mac(north), "198.19.0.8", "198.19.0.9")));
    EXPECT_TRUE(rig.state(north).is_dead());
    rig.exchange(north, arp(own_mac(north), 2, peer_mac(north), "198.19.0.9", "198.19.0.8"), north);
    EXPECT_EQ(rig.exchange(west, from(west, {{1004}}), north), Sent{to(north, {{1009, 63}})});
    EXPECT_EQ(rig.exchange(north, from(north, {{1000}}), east), Sent{to(east, {{1007, 63}})});
    EXPECT_EQ(rig.router->sessions.report(east).down_count, 0);
}

TEST_F(LivePorts, AVlanIsAddedToADeviceAndChanged) {
    file.ports.push_back(link_named("north", &rig[west]));
    for (const unsigned vlan : {20U, 30U}) {
        file.ports.back().vlan = vlan;
        apply();
        EXPECT_EQ(rig.exchange(west, with_tag(from(north, {{1000}}), vlan), east).size(), 1);
        EXPECT_EQ(rig.exchange(west, with_tag(from(north, {{1000}}), 50 - vlan), east).size(), 0);
    }
}

TEST_F(LivePorts, ARemovedPortSaysAdminDownAndLetsGoOfItsDeviceAndItsNumber) {
    rig.exchange(east, from(east, {{1002}}), east);
    file = parse_router_file(
        sample_text(R"("labels": [{"in": 1001, "out": [1008], "port": "west"}])"), "next");
    file.ports.erase(file.ports.begin() + 1);
    rig.talking = false;
    apply();
    EXPECT_EQ(state_in(rig.take_hellos().back()), 0);
    EXPECT_EQ(rig.show("ports").size(), 3);
    EXPECT_EQ(rig.show("bfd").size(), 0);
    rig.advance(200ms, 1ms);
    EXPECT_FALSE(rig.router->plane.is_using(&rig[east]));
    EXPECT_TRUE(rig.take_hellos().empty());

    file.ports.push_back(link_named("north", &rig[east]));
    rig[east].inbox[0].clear();
    apply();
    EXPECT_EQ(rig.router->config().require_port("north"), east);
    EXPECT_EQ(rig.show("ports", R"(, "port": "north")").at(0).at("received"), 0);
}

TEST_F(LivePorts, AnotherPeerGetsANewSessionWhileTrafficTakesTheBypass) {
    const unsigned discriminator = rig.session().discriminator;
    file.ports[index(east)].addresses = {parse_interface_address("198.19.0.6/31")};
    file.ports[index(east)].peer = parse_address("198.19.0.7");
    apply();
    EXPECT_NE(rig.session().discriminator, discriminator);
    EXPECT_EQ(slice(rig.take_hellos().back(), 26, 8),
              address("198.19.0.6") + address("198.19.0.7"));
    EXPECT_EQ(rig.exchange(west, from(west, {{1000}}), south),
              Sent{to(south, {{900, 255}, {1007, 63}})});
}

TEST_F(LivePorts, AFurtherAddressAnotherMacAndAnMtuLeaveTheSessionUp) {
    const unsigned discriminator = rig.session().discriminator;
    file.ports[index(east)].addresses.push_back(parse_interface_address("2001:db8:e::1/64"));
    file.ports[index(east)].mtu = 9000;
    file.ports[index(south)].mtu = 9000;
    file.ports[index(south)].mac = parse_mac("02:00:00:00:00:99");
    apply();
    EXPECT_EQ(rig.session().discriminator, discriminator);
    EXPECT_EQ(rig.router->sessions.report(east).down_count, 0);
    EXPECT_EQ(
        rig.exchange(south, frame(mac(0x99), peer_mac(south), {{1000}}, sized(8000, true)), east)
            .size(),
        1);
}

TEST_F(LivePorts, BfdIsTurnedOffAndOnAgain) {
    file.ports[index(east)].bfd = false;
    rig.talking = false;
    apply();
    EXPECT_EQ(state_in(rig.take_hellos().back()), 0);
    EXPECT_TRUE(rig.state(east).is_up());
    file.ports[index(east)].bfd = true;
    apply();
    EXPECT_FALSE(rig.state(east).is_up());
    rig.bring_up();
    EXPECT_TRUE(rig.state(east).is_up());
}

TEST_F(LivePorts, KeysComeAndGoWithoutANewSession) {
    apply();
    const unsigned discriminator = rig.session().discriminator;
    const auto key_id_after = [&](const std::string& keys) {
        const std::string text = R"({"format": 1, "keys": [)" + keys + "]}";
        rig.finish(rig.begin(fmt::format(R"({{"command": "keys", "bytes": {}}})", text.size()))
                       .after_upload(text));
        rig.advance(100us);
        const Bytes hello = rig.take_hellos().back();
        return (hello.at(43) & 4U) == 0 ? -1 : hello.at(68);
    };
    EXPECT_EQ(key_id_after(R"({"id": 7, "secret": "one"})"), 7);
    EXPECT_EQ(key_id_after(R"({"id": 8, "secret": "two"}, {"id": 7, "secret": "one"})"), 8);
    EXPECT_EQ(key_id_after(""), -1);
    EXPECT_EQ(rig.session().discriminator, discriminator);
}

}  // namespace
}  // namespace pcycle::test
