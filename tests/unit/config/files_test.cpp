// Router files, network files and flags: what is refused, and in which words.
#include <gmock/gmock.h>

#include "config/io/files.hpp"
#include "config/network/network.hpp"
#include "config/values/name.hpp"
#include "control/ports/port_plan.hpp"
#include "tests/unit/support/environment.hpp"
#include "tests/unit/support/sample_router.hpp"

namespace pcycle::test {
namespace {

using Refusals = std::vector<std::pair<std::string, std::string>>;

template <typename Read>
void expect_refusals(const Refusals& refusals, Read read) {
    for (const auto& [text, message] : refusals) {
        EXPECT_THAT(refusal_of([&, &text = text] { read(text); }), testing::HasSubstr(message))
            << text.substr(0, 200);
    }
}

std::string labels_up_to(unsigned count) {
    std::string list = "100";
    for (unsigned i = 1; i < count; ++i) list += ",100";
    return list;
}

TEST(RouterFile, IsRefusedWithThePlaceTheValueAndTheCure) {
    const std::string bypass =
        R"("bypasses": [{"name": "round", "out": [900], "port": "south"}], )";
    expect_refusals(
        {{R"("lables": [])", R"(r.json: unknown key "lables" (did you mean "labels"?))"},
         {R"("labels": [{"in": 1000, "out": [], "prot": "east"}])",
          R"(r.json:6: labels[0]: unknown key "prot" (did you mean "port"?))"},
         {"\"labels\": [{\"in\": 20},\n{\"in\": 20}]",
          "r.json:7: labels[1].in: label 20 is used twice, first in labels[0]"},
         {R"("labels": [{"in": 20, "in": 21}])", R"(the key "in" stands twice)"},
         {R"("labels": [{"in": 1048576}])",
          "labels[0].in: found 1048576: write a whole number from 16 to 1048575"},
         {R"("labels": [{"in": -1}])", "found -1"},
         {R"("labels": [{"in": 15}])", "found 15"},
         {R"("labels": [{"in": 4294968296}])", "found 4294968296"},
         {R"("labels": [{"in": 20.5}])", "found 20.5"},
         {R"("labels": [{"in": "20"}])", R"(found "20")"},
         {R"("labels": [{"in": 20, "out": [1048576], "port": "east"}])",
          "labels[0].out[0]: found 1048576"},
         {R"("labels": [{"in": 20, "out": [3], "port": "east"}])",
          "label 3 (implicit null) is never sent"},
         {R"("labels": [{"in": 20, "out": [30], "port": "eats"}])",
          R"(labels[0].port: no port "eats" (did you mean "east"?))"},
         {R"("labels": [{"in": 20, "out": [30], "port": "lan"}])", R"(port "lan" is a LAN)"},
         {R"("labels": [{"in": 20, "out": [30]}])", R"(add a "port")"},
         {R"("labels": [{"in": 20, "port": "east"}])", R"(the key "out" is missing)"},
         {R"("labels": [{"in": 20, "cycle": true}])", "a cycle label is swapped for the next"},
         {bypass + R"("labels": [{"in": 20, "out": [], "port": "east", "bypass": "rund"}])",
          R"(no bypass "rund" (did you mean "round"?))"},
         {bypass + R"("labels": [{"in": 20, "out": [], "port": "south", "bypass": "round"}])",
          "the one that it should protect"},
         {R"("labels": [{"in": 20, "out": [)" + labels_up_to(17) + R"(], "port": "east"}])",
          "the list has 17 items: the limit is 16"},
         {bypass + R"("labels": [{"in": 20, "out": [)" + labels_up_to(16) +
              R"(], "port": "east", "bypass": "round"}])",
          "the stack has 17 labels"},
         {R"("routes": [{"prefix": "198.18.2.1/24", "port": "east"}])",
          R"("198.18.2.1/24" has host bits set: write 198.18.2.0/24)"},
         {R"("routes": [{"prefix": "198.18.2.0/33", "port": "east"}])",
          "is not an address with a prefix length"},
         {R"("routes": [{"prefix": "198.18.1.0/24", "port": "east"}])", R"(belongs to port "lan")"},
         {R"("routes": [{"prefix": "::/0", "port": "east"}, {"prefix": "::/0", "port": "west"}])",
          "::/0 has two routes"},
         {R"("routes": [{"prefix": "0.0.0.0/0", "port": "lan", "via": "198.18.2.1"}])",
          "is no neighbour"},
         {R"("labels": [{"in": 20},])", "r.json:6: not valid JSON"},
         {R"("labels": )" + std::string(100000, '['), "r.json:"},
         {R"("labels": )" + std::string(40, '[') + std::string(40, ']'),
          "deeper than the limit of 32"},
         {"\"\\u001b[2J\": 1", R"(unknown key "\x1b[2J")"}},
        [](const std::string& tables) { parse_router_file(sample_text(tables), "r.json"); });
}

TEST(RouterFile, IsRefusedForAWrongPort) {
    expect_refusals({{R"("mtu": 100)",
                      "r.json:3: ports[1].mtu: found 100: write a whole number from 576 to 9600"},
                     {R"("vlan": 4095)", "found 4095"},
                     {R"("peer_mac": "ff:ff:ff:ff:ff:ff")", "is not a unicast MAC address"},
                     {R"("bfd_interval": "100")", "write a number and a unit"},
                     {R"("bfd": false, "bfd_multiplier": 3)", "the port runs no BFD"}},
                    [](const std::string& keys) {
                        parse_router_file(sample_text(R"("labels": [])", keys), "r.json");
                    });
}

TEST(RouterFile, OfANewerFormatIsRefusedAsSuchBeforeItsKeysAre) {
    expect_refusals({{R"({"new_key": 1, "format": 2})",
                      "format 2 is newer than this release, which reads format 1: upgrade"},
                     {R"({"router": "R", "ports": []})", R"(add "format": 1)"},
                     {"", "not valid JSON"}},
                    [](const std::string& text) { parse_router_file(text, "r.json"); });
}

TEST(RouterFile, ReadsBackAsItWasWritten) {
    const RouterConfig router = parse_router_file(
        sample_text(
            R"("loopback": "198.19.128.1",
"bypasses": [{"name": "a \"b\" \\ é", "out": [900], "port": "south", "mtu": 1400},
             {"name": "arcs", "paths": [{"out": [50], "port": "south", "hops": 4, "share": 0.3}, {"out": [], "port": "west"}]}],
"labels": [{"in": 16, "out": [0, 17], "port": "east", "bypass": "arcs", "merge_out": []}, {"in": 17},
           {"in": 18, "out": [19], "port": "west", "cycle": true}],
"routes": [{"prefix": "::/0", "port": "lan", "via": "2001:db8:1::2"}])",
            R"("vlan": 7, "mtu": 9000, "bfd_interval": "250us", "bfd_multiplier": 5, "sign_of_life": false)"),
        "r.json");
    EXPECT_EQ(router.bypasses[0].name, "a \"b\" \\ é");
    EXPECT_EQ(parse_router_file(format_router_file(router), "again"), router);
}

TEST(NetworkFile, IsRefusedWithThePlaceTheValueAndTheCure) {
    const std::string head = "routers:\n  A: {}\n  Bonn: {}\nlinks:\n";
    expect_refusals(
        {{head + "  - {ends: [A, Bon]}",
          R"(net.yaml:5: link A-Bon: no router "Bon" (did you mean "Bonn"?))"},
         {head + "  - {ends: [A, Bonn], cots: 1}",
          R"(net.yaml:5: link: unknown key "cots" (did you mean "cost"?))"},
         {head + "  - {ends: [A, Bonn], cost: -1}",
          R"(link A-Bonn: cost: found "-1": write a number above 0)"},
         {head + "  - {ends: [A, Bonn], capacity: 10GB}", R"(found "10GB")"},
         {head + "  - {ends: [A, Bonn], cost: .nan}", R"(found ".nan")"},
         {head + "  - {ends: [A]}", "found 1: write two routers"},
         {head + "  - {ends: [A, Bonn], addresses: [198.19.0.0/31, 198.19.0.2/31]}",
          "are not neighbours"},
         {head + "demands:\n  - {from: A, to: C}", R"(net.yaml:6: demand: to: no router "C")"},
         {head + "demands:\n  - {from: A, to: A}", "to itself"},
         {"routers:\n  A: {}\n  A: {}\nlinks: []", R"(net.yaml:3: routers: "A" stands twice)"},
         {"routers:\n  A: {lan: 198.18.1.1/24}\n  B: {lan: 198.18.0.1/16}\nlinks: []",
          "overlaps 198.18.1.0/24 of router A"},
         {"routers:\n  A: {lan: 198.18.1.0/24}\nlinks: []", "is a network or broadcast address"},
         {"routers:\n  \"a\\nb\": {}\nlinks: []", "control characters"},
         {"format: 2\nnew: 1", "format 2 is newer"},
         {"routers: {A: {}}\nlinks: [", "not valid YAML"},
         {"routers: " + std::string(100000, '['), "nested too deeply"},
         {"", "the file is empty"}},
        [](const std::string& text) { parse_network_yaml(text, "net.yaml"); });
}

TEST(Files, PastTheirLimitAreRefusedUnread) {
    const TemporaryFolder folder;
    write_file(folder.path() / "huge", "");
    std::filesystem::resize_file(folder.path() / "huge", std::size_t{1} << 40);
    EXPECT_THAT(refusal_of([&] { read_router_file(folder.path() / "huge"); }),
                testing::HasSubstr("larger than the limit of 512 MiB"));
}

TEST(Names, CannotLeaveTheirFolderOrCollide) {
    EXPECT_EQ(file_name_for("../a/b"), "%2E.%2Fa%2Fb");
    EXPECT_NE(file_name_for("a%2Fb"), file_name_for("a/b"));
    EXPECT_EQ(file_name_for("Zürich 1"), "Zürich 1");
}

TEST(Durations, NeedAUnit) {
    EXPECT_EQ(parse_duration("1.5ms"), std::chrono::microseconds(1500));
    EXPECT_EQ(parse_duration("10min"), std::chrono::seconds(600));
    for (const char* text : {"5", "-1s", "s", "1e3s", "nans", "infs", "99999999999h"})
        EXPECT_THROW(parse_duration(text), InputError) << text;
}

TEST(PortFlags, MustGiveEachPortOneDevice) {
    const RouterConfig router = parse_router_file(sample_text(R"("labels": [])"), "r.json");
    const auto plan_with = [&](const std::string& flag) {
        return plan_ports(
            router,
            parse_port_flags(router, {"west=af_packet:a", "east=net_memif0,role=server,id=0",
                                      "south=03:00.1", flag}),
            1);
    };
    EXPECT_EQ(plan_with("lan=tap:b").requests[2].name.identifier, "0000:03:00.1");
    expect_refusals({{"lna=tap:b", R"(no port "lna" (did you mean "lan"?))"},
                     {"west=tap:b", "has a device already"},
                     {"lan=af_packet:a", R"(port "west" and port "lan" are both on "a")"},
                     {"lan=eth0", R"("eth0" is no device)"},
                     {"lan=tap:b,remote=eth0", "is no interface name"},
                     {"lan", "write it as NAME=DEVICE"}},
                    plan_with);
    EXPECT_THAT(refusal_of([&] { plan_ports(router, {}, 1); }),
                testing::HasSubstr(R"(port "west" has no device)"));
}

}  // namespace
}  // namespace pcycle::test
