// Hitless LSPs at one router: numbering, keeping and resending, and ordering.
#include <gmock/gmock.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Numbers = std::vector<std::uint32_t>;

/// Label 2000 starts here, 2001 passes through and 2002 ends; 1000 is not hitless. BFD at
/// 100 us x 3 and the margin make the router keep copies for 1 ms, and wait for 2 ms.
constexpr std::string_view hitless_tables = R"(
"hitless": {"rate": 100, "margin": "550us"},
"map": {"routers": ["R", "E", "W"], "links": [{"ends": [0, 1], "labels": [100, 100]}]},
"lsps": [{"from": "R", "to": "E", "hitless": true, "path": [0]},
         {"from": "W", "to": "E", "hitless": true, "path": [0]},
         {"from": "W", "to": "R", "hitless": true, "path": []}],
"bypasses": [{"name": "round", "out": [900], "port": "south"}],
"labels": [{"in": 1000, "out": [1000], "port": "east", "bypass": "round"},
           {"in": 2000, "out": [2000], "port": "east", "bypass": "round", "lsp": 0},
           {"in": 2001, "out": [2001], "port": "east", "bypass": "round", "lsp": 1},
           {"in": 2002, "lsp": 2}],
"routes": [{"prefix": "198.18.2.0/24", "out": [2000], "port": "east", "bypass": "round", "lsp": 0},
           {"prefix": "198.18.3.0/24", "port": "south"}])";

std::string hitless_text() {
    std::string text = sample_text(hitless_tables, R"("peer_mac": "02:00:00:00:00:21", "link": 0)");
    // These two would make the router allow for a failure that only carrier shows.
    for (const std::string_view peer :
         {R"("peer": "198.19.0.1", "bfd": false)", R"("peer": "198.19.0.5", "bfd": false)"})
        text.replace(text.find(peer), peer.size(), peer.substr(0, peer.find(',')));
    return text;
}

/// Its payload repeats the number.
Bytes numbered_frame(unsigned label, std::uint32_t number, std::size_t padding = 14) {
    const Ip ip{.to = "198.18.3.7", .payload = udp(1, 2, Bytes(padding) + u32(number))};
    return own_mac(west) + peer_mac(west) + u16(type_mpls) + stack({{label, 250}}) + u32(number) +
           ip.bytes();
}

class HitlessRouter : public testing::TestWithParam<unsigned> {
protected:
    HitlessRouter() {
        rig.bring_up();
        rig.advance(1ms);
    }
    void send(unsigned label, const Numbers& numbers, Duration gap = 10us) {
        for (const std::uint32_t number : numbers) {
            rig[west].arrive(numbered_frame(label, number), turn++ % GetParam());
            rig.advance(gap);
        }
        rig.advance(20us);
    }
    std::vector<Bytes> data_from(PortId port) {
        std::vector<Bytes> frames = rig.take(port);
        std::erase_if(frames, [](const Bytes& frame) {
            return number_at(frame, 12, 2) != type_mpls && frame.at(32) != 3;
        });
        return frames;
    }
    Numbers numbers_from(PortId port) {
        Numbers numbers;
        for (const Bytes& frame : data_from(port))
            numbers.push_back(number_at(frame, frame.size() - 4, 4));
        return numbers;
    }
    std::uint64_t count(Counter HitlessCounters::*which) const {
        return rig.router->total(
            [&](const Counters& each) -> const Counter& { return each.hitless.*which; });
    }

    RouterRig rig{hitless_text(), {.workers = GetParam()}, static_cast<std::uint16_t>(GetParam())};
    std::size_t turn = 0;
};

INSTANTIATE_TEST_SUITE_P(Workers, HitlessRouter, testing::Values(1, 2));

TEST_P(HitlessRouter, NumbersPacketsInAControlWordBeneathTheLabel) {
    for (std::size_t i = 0; i < 4; ++i) {
        rig[lan].arrive(from(lan, {}), i % GetParam());
        rig.advance(20us);
    }
    const std::vector<Bytes> sent = data_from(east);
    ASSERT_EQ(sent.size(), 4);
    const std::uint32_t first = number_at(sent[0], 18, 4);
    EXPECT_EQ(first >> 28, 0);
    for (std::size_t i = 0; i < 4; ++i) {
        EXPECT_EQ(sent[i], peer_mac(east) + own_mac(east) + u16(type_mpls) + stack({{2000, 254}}) +
                               u32((first + i) % (1U << 28)) + Ip().with_ttl(63).bytes());
    }
}

TEST_P(HitlessRouter, LeavesRoomAtTheIngressForTheControlWordAndTheDeepestStack) {
    rig.introduce_host();
    EXPECT_EQ(rig.exchange(lan, from(lan, {}, sized(1488, true)), east).size(), 1);
    const Sent answer = rig.exchange(lan, from(lan, {}, sized(1489, true)), lan);
    ASSERT_EQ(answer.size(), 1);
    EXPECT_EQ(number_at(answer[0], 40, 2), 1488);
}

TEST_P(HitlessRouter, ResendsOnTheBackupWhatMayHaveBeenLostAndNothingOlder) {
    send(2001, {1, 2});
    rig.advance(1ms);
    send(2001, {3, 4});
    rig.talking = false;
    send(2001, {5});
    send(1000, {6});
    EXPECT_THAT(numbers_from(east), ElementsAre(1, 2, 3, 4, 5, 6));
    rig.advance(1ms);
    const std::vector<Bytes> resent = data_from(south);
    Numbers numbers;
    for (const Bytes& frame : resent) {
        numbers.push_back(number_at(frame, 22, 4));
        // The LSP ends at the neighbour, so its detour has the lower-effort class.
        EXPECT_EQ(slice(frame, 14), stack({{900, 255, 1}, {2001, 249}}) +
                                        slice(numbered_frame(2001, numbers.back()), 18));
    }
    EXPECT_THAT(numbers, testing::UnorderedElementsAre(3, 4, 5));
    EXPECT_EQ(count(&HitlessCounters::resent), 3);
}

TEST_P(HitlessRouter, KeepsItsCopiesThroughAStallThatDelaysDetectionToo) {
    rig.talking = false;
    send(2001, {1});
    rig.advance(50ms, 50ms);
    rig.advance(1ms);
    EXPECT_THAT(numbers_from(south), ElementsAre(1));
}

TEST_P(HitlessRouter, CountsCopiesThatItHadNoRoomToKeep) {
    for (std::uint32_t i = 0; i < 4000; ++i) {
        rig[west].arrive(numbered_frame(2001, i, 1000));
        rig.poll();
    }
    rig.settle();
    EXPECT_EQ(numbers_from(east).size(), 4000);
    EXPECT_GT(count(&HitlessCounters::overflowed), 3000);
}

TEST_P(HitlessRouter, DeliversEachPacketOnceAndInOrder) {
    send(2002, {10, 11, 14, 13, 11, 14, 12, 13, 15, 10});
    EXPECT_THAT(numbers_from(south), ElementsAre(10, 11, 12, 13, 14, 15));
    EXPECT_EQ(rig.router->dropped(Drop::duplicate), 4);
    EXPECT_EQ(count(&HitlessCounters::missing), 0);
}

TEST_P(HitlessRouter, FragmentsAPacketThatIsTooBigForTheWayOn) {
    rig[west].arrive(numbered_frame(2002, 10, 1500));
    rig.advance(50us);
    const std::vector<Bytes> pieces = data_from(south);
    ASSERT_EQ(pieces.size(), 2);
    EXPECT_EQ(number_at(pieces[1], pieces[1].size() - 4, 4), 10);
    EXPECT_EQ(rig.router->dropped(Drop::duplicate), 0);
}

TEST_P(HitlessRouter, FollowsTheNumbersRoundTheirWrap) {
    constexpr std::uint32_t last = (1U << 28) - 1;
    send(2002, {last - 1, 1, 0, last, last - 1, 2});
    EXPECT_THAT(numbers_from(south), ElementsAre(last - 1, last, 0, 1, 2));
    EXPECT_EQ(count(&HitlessCounters::restarts), 0);
}

TEST_P(HitlessRouter, WaitsForAGapOnlySoLongAndCountsIt) {
    send(2002, {1, 4, 5});
    rig.advance(1900us);
    EXPECT_THAT(numbers_from(south), ElementsAre(1));
    rig.advance(100us);
    EXPECT_THAT(numbers_from(south), ElementsAre(4, 5));
    EXPECT_EQ(count(&HitlessCounters::missing), 2);
    send(2002, {3, 6});
    EXPECT_THAT(numbers_from(south), ElementsAre(6)) << "late is worse than never";
}

TEST_P(HitlessRouter, GivesUpAGapEarlyRatherThanOverflow) {
    send(2002, {0});
    for (std::uint32_t i = 2; i < 2000; ++i) {
        rig[west].arrive(numbered_frame(2002, i, 1000));
        rig.poll();
    }
    rig.settle();
    const Numbers delivered = numbers_from(south);
    EXPECT_EQ(delivered.size(), 1999);
    EXPECT_TRUE(std::ranges::is_sorted(delivered));
    EXPECT_EQ(count(&HitlessCounters::missing), 1);
}

TEST_P(HitlessRouter, FollowsARestartedIngressAtOnce) {
    send(2002, {100'000'000, 100'000'001, 7, 8, 200'000'000});
    EXPECT_THAT(numbers_from(south), ElementsAre(100'000'000, 100'000'001, 7, 8, 200'000'000));
    EXPECT_EQ(count(&HitlessCounters::restarts), 2);
}

TEST_P(HitlessRouter, FollowsAnIngressThatRestartsJustBehindOnceNoCopyCanBeLeft) {
    send(2002, {5000});
    numbers_from(south);
    send(2002, {1});
    EXPECT_THAT(numbers_from(south), IsEmpty());
    rig.advance(1010ms, 50us);
    send(2002, {2, 3});
    EXPECT_THAT(numbers_from(south), ElementsAre(2, 3));
}

TEST_P(HitlessRouter, DropsWhatHasNoControlWord) {
    rig.exchange(west, from(west, {{2002}}), south);
    rig.exchange(west, slice(numbered_frame(2002, 1), 0, 20), south);
    EXPECT_EQ(rig.router->dropped(Drop::unknown_payload), 1);
    EXPECT_EQ(rig.router->dropped(Drop::truncated), 1);
}

}  // namespace
}  // namespace pcycle::test
