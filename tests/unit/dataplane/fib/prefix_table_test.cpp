#include "dataplane/fib/prefix_trie.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace pcycle::test {
namespace {

using PlainRoutes = std::map<Prefix, pcycle::Entry>;

pcycle::Entry try_every_length(const PlainRoutes& routes, IpAddress address) {
    for (int length = address.bits(); length >= 0; --length) {
        const auto found =
            routes.find(Prefix{address, static_cast<std::uint8_t>(length)}.network());
        if (found != routes.end()) return found->second;
    }
    return {};
}

/// The second parameter is the number of values that a byte takes. With few, prefixes nest.
class LongestPrefix : public testing::TestWithParam<std::tuple<Family, unsigned>> {
protected:
    IpAddress random_address() {
        const auto [family, values] = GetParam();
        IpAddress address{family};
        for (std::size_t i = 0; i < address.size(); ++i)
            address.bytes[i] = static_cast<std::uint8_t>(random() % (i % 3 == 1 ? values : 2) * 85);
        return address;
    }
    Prefix random_prefix() {
        const IpAddress address = random_address();
        return Prefix{address, static_cast<std::uint8_t>(random() % (address.bits() + 1U))}
            .network();
    }

    void expect_same(const PrefixTable& table, const PlainRoutes& routes) {
        PlainRoutes listed;
        for (auto route = table.next_after({}); route; route = table.next_after(route->first))
            listed.insert(*route);
        ASSERT_TRUE(listed == routes);
        ASSERT_EQ(table.size(), routes.size());
        for (int i = 0; i < 40; ++i) {
            const Prefix prefix = random_prefix();
            for (const IpAddress address : {random_address(), prefix.last()})
                ASSERT_EQ(table.find(address.bytes.data()), try_every_length(routes, address))
                    << to_string(address);
            ASSERT_EQ(table.find_exact(prefix),
                      routes.contains(prefix) ? routes.at(prefix) : pcycle::Entry());
            const auto next = table.next_after(prefix);
            ASSERT_EQ(next ? routes.find(next->first) : routes.end(), routes.upper_bound(prefix));
        }
    }

    std::mt19937 random{7};
};

TEST_P(LongestPrefix, EqualsTryingEveryLengthThroughRandomChanges) {
    PrefixTrie trie(std::get<0>(GetParam()));
    const std::size_t empty_bytes = trie.bytes();
    PlainRoutes routes;
    for (int round = 0; round < 40; ++round) {
        PlainRoutes changes;
        for (std::size_t count = random() % 60; count != 0; --count)
            changes[random_prefix()] = pcycle::Entry(static_cast<GroupId>(random() % 5));
        for (const auto& [prefix, entry] : routes) {
            if (random() % 20 == 0) changes[prefix] = {};
        }
        const PrefixTable before = trie.committed();
        trie.change(std::vector<PrefixTrie::Change>(changes.begin(), changes.end()));
        if (round % 7 == 0) trie.abandon();
        PrefixTrie::Nodes retired;
        trie.commit(retired);
        expect_same(before, routes);
        if (round % 7 != 0) {
            for (const auto& [prefix, entry] : changes) routes[prefix] = entry;
            std::erase_if(routes, [](const auto& route) { return route.second.is_empty(); });
        }
        expect_same(trie.committed(), routes);
    }
    for (const auto& [prefix, entry] : routes)
        trie.change(std::array{PrefixTrie::Change{prefix, {}}});
    EXPECT_EQ(trie.bytes(), empty_bytes);
}

INSTANTIATE_TEST_SUITE_P(NestedAndWide, LongestPrefix,
                         testing::Combine(testing::Values(Family::ipv4, Family::ipv6),
                                          testing::Values(1U, 3U, 256U)));

TEST(PrefixTrie, ScatteredIpv6HostRoutesTakeUnder200BytesEach) {
    std::mt19937 random(1);
    PlainRoutes routes;
    while (routes.size() < 5000) {
        IpAddress address{Family::ipv6, {0x20}};
        for (std::size_t i = 1; i < address.size(); ++i)
            address.bytes[i] = static_cast<std::uint8_t>(random());
        routes[Prefix::host(address)] = pcycle::Entry(1);
    }
    PrefixTrie trie(Family::ipv6);
    trie.change(std::vector<PrefixTrie::Change>(routes.begin(), routes.end()));
    EXPECT_LT(trie.bytes(), 200 * routes.size());
}

TEST(PrefixTrie, AChangeOfTheDefaultRouteReplacesOnlyTheRoot) {
    PrefixTrie trie(Family::ipv4);
    std::vector<PrefixTrie::Change> routes;
    for (std::uint32_t i = 0; i < 1000; ++i)
        routes.emplace_back(Prefix{IpAddress::ipv4(i << 20), 24}, pcycle::Entry(1));
    PrefixTrie::Nodes retired;
    trie.change(routes);
    trie.commit(retired);
    retired.clear();
    trie.change(std::array{PrefixTrie::Change{parse_network("0.0.0.0/0"), pcycle::Entry(2)}});
    trie.commit(retired);
    EXPECT_EQ(retired.size(), 1);
    EXPECT_EQ(trie.committed().find(parse_address("0.16.1.1").bytes.data()).group(), 2);
}

}  // namespace
}  // namespace pcycle::test
