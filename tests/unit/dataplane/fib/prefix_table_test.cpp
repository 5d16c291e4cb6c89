#include "dataplane/fib/prefix_table.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace pcycle::test {
namespace {

class LongestPrefix : public testing::TestWithParam<std::tuple<Family, std::size_t>> {};

TEST_P(LongestPrefix, EqualsTryingEveryLengthInTurn) {
    const auto [family, count] = GetParam();
    std::mt19937 random(7);
    // Few values a byte make prefixes nest.
    const auto random_address = [&, family = family, few = count < 1000] {
        IpAddress address{family};
        for (std::size_t i = 0; i < address.size(); ++i)
            address.bytes[i] =
                static_cast<std::uint8_t>(few || i == 0 ? random() % 3 * 127 : random());
        return address;
    };
    std::map<Prefix, GroupId> routes;
    while (routes.size() < count) {
        const IpAddress address = random_address();
        const auto length =
            static_cast<std::uint8_t>(random() % (count < 100000 ? address.bits() + 1U : 26U));
        routes.emplace(Prefix{address, length}.network(), routes.size() + 1);
    }
    PrefixTable::Routes list;
    for (const auto& [prefix, group] : routes) list.emplace_back(prefix, pcycle::Entry(group));
    const PrefixTable table(list);

    for (int i = 0; i < 1000; ++i) {
        const IpAddress address =
            i % 2 == 0 ? random_address() : list[random() % list.size()].first.last();
        auto found = routes.end();
        for (int length = address.bits(); length >= 0 && found == routes.end(); --length) {
            found = routes.find(Prefix{address, static_cast<std::uint8_t>(length)}.network());
        }
        ASSERT_EQ(table.find(address.bytes.data()).group(),
                  found == routes.end() ? 0 : found->second)
            << to_string(address);
    }
}

INSTANTIATE_TEST_SUITE_P(EachWidthOfRoot, LongestPrefix,
                         testing::Values(std::tuple(Family::ipv4, 5), std::tuple(Family::ipv4, 200),
                                         std::tuple(Family::ipv4, 3000),
                                         std::tuple(Family::ipv4, 131072),
                                         std::tuple(Family::ipv6, 200),
                                         std::tuple(Family::ipv6, 3000)));

}  // namespace
}  // namespace pcycle::test
