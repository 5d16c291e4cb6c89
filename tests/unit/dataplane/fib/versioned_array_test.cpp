#include "dataplane/fib/versioned_array.hpp"

#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <random>
#include <set>

namespace pcycle::test {
namespace {

using NumberArray = VersionedArray<std::uint64_t>;

TEST(VersionedArray, EachVersionThatIsHeldStaysAsItWasCommitted) {
    std::mt19937 random(1);
    NumberArray array;
    std::map<std::size_t, std::uint64_t> committed;
    std::set<std::size_t> used;
    std::deque<std::pair<NumberArray::Version, decltype(committed)>> held;
    for (std::size_t round = 1; round < 300; ++round) {
        auto draft = committed;
        for (std::size_t changes = random() % 8; changes != 0; --changes) {
            const std::size_t position = random() % (round * round);
            used.insert(position);
            array.set(position, draft[position] = random() % 3);
        }
        for (const std::size_t position : used) ASSERT_EQ(array.get(position), draft[position]);
        if (random() % 4 == 0) {
            array.abandon();
        } else {
            array.commit();
            committed = draft;
        }
        held.emplace_back(array.version(), committed);
        while (held.size() > 1 + random() % 4) held.pop_front();
        if (random() % 2 == 0) array.tidy();
        for (auto& [version, expected] : held) {
            for (const std::size_t position : used)
                ASSERT_EQ(version.items[std::min(position, version.size)], expected[position])
                    << round;
        }
    }
}

TEST(VersionedArray, TwoCopiesTakeTurnsWhileReadersKeepUp) {
    NumberArray array;
    array.reserve(1000, 1000);
    std::set<const std::uint64_t*> copies;
    for (std::size_t position = 0; position < 1000; ++position) {
        const NumberArray::Version read = array.version();
        array.set(position, 1);
        array.commit();
        copies.insert(array.version().items);
    }
    EXPECT_EQ(copies.size(), 2);
}

}  // namespace
}  // namespace pcycle::test
