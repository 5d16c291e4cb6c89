// What a network file says of addresses, devices and paths, and how it refuses mistakes in them.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "config/network/network.hpp"
#include "config/router/router_file.hpp"
#include "tests/unit/support/environment.hpp"

namespace pcycle::test {
namespace {

/// Router B is on line 3, its link to C on line 7, and the demand on line 8.
std::string refusal_of_network(std::string_view router, std::string_view link = "",
                               std::string_view demand = "") {
    return refusal_of([&] {
        parse_network_yaml(fmt::format(R"(routers:
  A: {{loopback: 198.18.255.1, lans: [{{name: servers, address: 198.18.1.1/24}}]}}
  B: {{{}}}
  C: {{}}
links:
  - {{ends: [A, B], devices: ["tap:a", "03:00.0"]}}
  - {{ends: [B, C], {}}}
demands: [{{from: A, to: C, {}}}]
)",
                                       router, link, demand),
                           "net");
    });
}

testing::Matcher<std::string> is_refused_on(int line, const std::string& cause) {
    return testing::AllOf(testing::StartsWith(fmt::format("net:{}: ", line)),
                          testing::HasSubstr(cause));
}

TEST(NetworkAddresses, RefusesARoutersMistakesWithTheirLine) {
    const std::string lan = "lans: [{name: up, address: 198.18.9.2/24}], ";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"loopback: 198.18.255.1", R"(is the loopback of router "A" too)"},
        {"loopback: 198.18.1.7", "overlaps 198.18.1.0/24 of LAN servers of router A"},
        {"loopback: '2001:db8::1'", "use an IPv4 address"},
        {"routes: [{prefix: 0.0.0.0/0, via: 198.18.1.9}]", "on none of the router's LANs"},
        {lan + "routes: [{prefix: 0.0.0.0/0, via: 198.18.9.2}]", "the router's own address"},
        {lan + "routes: [{prefix: 0.0.0.0/0, via: 198.18.9.255}]", "is reserved"},
        {lan + "routes: [{prefix: 0.0.0.0/0, via: 198.18.9.1, lan: down}]", "has no LAN"},
        {lan + "routes: [{prefix: 198.18.1.0/24, via: 198.18.9.1}]", "belongs to LAN servers"},
        {lan + "routes: [{prefix: 198.18.1.128/25, via: 198.18.9.1}]", "belongs to LAN servers"},
        {lan + "routes: [{prefix: 198.18.255.1/32, via: 198.18.9.1}]", "belongs to the loopback"},
        {lan + "routes: [{prefix: 127.0.0.0/8, via: 198.18.9.1}]", "no router forwards to"},
        {lan +
             "routes: [{prefix: 0.0.0.0/0, via: 198.18.9.1}, {prefix: 0.0.0.0/0, via: 198.18.9.3}]",
         "two routes"},
        {lan + "lan_mtu: 9000", R"(give each of the "lans" an "mtu")"},
        {"lan: 198.18.2.1/24, lans: [{name: lan, address: 198.18.3.1/24}]", "two LANs named"},
        {"lans: [{name: x, address: []}]", "address"},
        {"lans: [{name: x, address: 198.18.2.1/24, device: eth0}]", "is no device"},
        {"lans: [{name: x, address: 198.18.2.1/24, router_advertisements: true}]", "no IPv6"},
        {"lans: [{name: x, address: '2001:db8:1::1/64'}, {name: y, address: '2001:db8:2::1/64'}], "
         "routes: [{prefix: '::/0', via: 'fe80::1'}]",
         R"(add "lan")"}};
    for (const auto& [router, cause] : cases)
        EXPECT_THAT(refusal_of_network(router), is_refused_on(3, cause)) << router;
    EXPECT_EQ(refusal_of_network(lan + "routes: [{prefix: 198.18.0.0/16, via: 198.18.9.1}]"),
              "not refused");
}

TEST(NetworkAddresses, RefusesPortsThatShareANameOrADevice) {
    EXPECT_THAT(refusal_of_network("lans: [{name: C, address: 198.18.2.1/24}]"),
                is_refused_on(7, "rename the LAN"));
    EXPECT_THAT(refusal_of_network("", "devices: ['0000:03:00.0', 'tap:c']"),
                is_refused_on(7, R"(at router "B", ports "A" and "C" are both on "0000:03:00.0")"));
    EXPECT_THAT(refusal_of_network("", "devices: ['tap:c']"), is_refused_on(7, "two devices"));
    EXPECT_EQ(refusal_of_network("", "devices: ['03:00.0', 'tap:a'], vlan: 7"), "not refused");
}

TEST(NetworkPaths, RefusesAPathThatIsNone) {
    for (const auto& [demand, cause] :
         {std::pair{"path: [A, C]", R"(no link joins "A" and "C")"},
          {"path: [A, B]", "begin and end"},
          {"path: [A, B, A, B, C]", R"(passes "A" twice)"},
          {"path: [A, B, C], ecmp: true", "has one path"},
          {"ecmp: true, labelled: false", "neither split nor pinned"}})
        EXPECT_THAT(refusal_of_network("", "", demand), is_refused_on(8, cause));
    EXPECT_THAT(refusal_of_network("", "cost: [1, 2, 3]"), is_refused_on(7, "two costs"));
}

TEST(PciAddresses, AreReadWithOrWithoutTheirDomain) {
    EXPECT_EQ(parse_device_name("3:0.1,key=1").identifier, "0000:03:00.1");
    EXPECT_EQ(parse_device_name("10000:AF:1f.7").identifier, "10000:af:1f.7");
    for (const char* text : {"03:00", "03:00.0x", "100:00.0", "0:0:3:0.0", ":03:00.0", ""})
        EXPECT_THAT(refusal_of([&] { parse_device_name(text); }),
                    testing::HasSubstr("is no device"))
            << text;
}

}  // namespace
}  // namespace pcycle::test
