// Topologies of containerlab.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

TEST(ImportContainerlab, ReadsBothLinkFormatsAndLeavesOutWhatIsNoRouter) {
    const Network network = import_text(R"(name: lab
topology:
  defaults: {kind: bridge}
  groups: {core: &core {kind: nokia_srlinux}}
  nodes:
    a: {kind: linux, labels: {graph-geoCoordinateLat: "48", graph-geoCoordinateLng: "9"}}
    b: {group: core}
    c: {<<: *core}
    wire:
    lan: {kind: ovs-bridge}
  links:
    - endpoints: [a:eth1, "b:ethernet-1/1"]
    - type: veth
      endpoints: [{node: b, interface: e2}, {node: c, interface: e1}]
      vars: {metric: 20, bandwidth: 10G, srlg: [x, y]}
    - endpoints: ["a:e2", "wire:1"]
    - endpoints: ["wire:2", "c:e2"]
    - endpoints: ["a:e3", "lan:1"]
    - endpoints: ["b:e3", "lan:2"]
    - endpoints: ["c:e3", "lan:3"]
    - endpoints: ["a:e4", "host:a-e4"]
    - endpoints: ["mgmt-net:b-e4", "b:e4"]
    - {type: macvlan, endpoint: {node: c, interface: e4}, host-interface: eth0}
)");
    EXPECT_EQ(links_in_words(network), "a-b 1; a-c 1; b-c 20/10000 x y");
    EXPECT_EQ(network.routers.size(), 3U);
    EXPECT_EQ(network.routers[0].position, (std::array{9.0, 48.0}));
    EXPECT_THAT(
        network.notes,
        testing::AllOf(has_note("between two routers: \"wire\""), has_note("links there: \"lan\""),
                       has_note("ignored 3 links with an end that is no router")));
}

TEST(ImportContainerlab, RefusesByLine) {
    const std::string head = "topology:\n  nodes: {a: {}, b: {}}\n  links:\n    - endpoints: ";
    expect_import_refusals({{head + "['a:1', 'q:1']", R"(net:4: link: endpoints: no node "q")"},
                            {head + "['a:1', 'b']", "write NODE:INTERFACE"},
                            {head + "['a:1']", "found 1: write two"}});
}

}  // namespace
}  // namespace pcycle::test
