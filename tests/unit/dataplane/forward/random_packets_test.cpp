// The pipeline beside a plain reference, on bursts of random and damaged frames.
#include <gmock/gmock.h>

#include <random>

#include "tests/unit/support/pipeline_rig.hpp"
#include "tests/unit/support/plain_router.hpp"

namespace pcycle::test {
namespace {

/// Label 90000 makes the label table one that is prefetched.
constexpr std::string_view every_kind_of_entry = R"(
"bypasses": [{"name": "round", "out": [900], "port": "south"},
             {"name": "arcs", "paths": [{"out": [901, 902], "port": "south", "hops": 3, "share": 1},
                                        {"out": [903], "port": "west", "hops": 2, "share": 2}]}],
"labels": [{"in": 100, "out": [200], "port": "east"},
           {"in": 101, "out": [201], "port": "east", "bypass": "round"},
           {"in": 102, "out": [202], "port": "east", "bypass": "arcs", "merge_out": [302]},
           {"in": 103, "out": [203, 204, 205], "port": "east", "bypass": "round", "merge_out": []},
           {"in": 104, "out": [], "port": "east", "bypass": "arcs"},
           {"in": 105},
           {"in": 106, "out": [206], "port": "south", "cycle": true},
           {"in": 90000, "out": [1048575], "port": "west"}],
"routes": [{"prefix": "198.18.2.0/24", "out": [400], "port": "east", "bypass": "arcs"},
           {"prefix": "198.18.2.128/25", "port": "east", "bypass": "round"},
           {"prefix": "2001:db8:2::/64", "out": [401, 402], "port": "south"},
           {"prefix": "2001:db8:2::80/121", "port": "east", "bypass": "round", "merge_out": [403]}])";

class RandomFrames {
public:
    Bytes next() {
        std::vector<Entry> labels(pick({0, 1, 1, 1, 2, 3}));
        for (Entry& label : labels) {
            label = {pick({0, 1, 2, 100, 101, 102, 103, 104, 105, 106, 107, 90000, 90001}), ttl(),
                     below(8)};
        }
        const unsigned host = 1 + below(254);
        Ip ip{.to = fmt::format("198.18.{}.{}", pick({2, 2, 2, 3}), host)};
        if (below(3) == 0) ip = {"2001:db8:9::9", fmt::format("2001:db8:2::{:x}", host)};
        ip.ttl = ttl();
        ip.service = below(256);
        ip.payload = udp(below(65536), 5001, Bytes(below(30), 0xab));
        Bytes frame = from(west, labels, ip) + Bytes(pick({0, 0, 0, 5}));
        if (below(8) == 0) frame[below(frame.size())] ^= static_cast<std::uint8_t>(1U << below(8));
        if (below(16) == 0) frame.resize(below(frame.size()));
        return frame;
    }

private:
    unsigned below(std::size_t end) { return static_cast<unsigned>(random_() % end); }
    unsigned pick(const std::vector<unsigned>& choices) { return choices[below(choices.size())]; }
    unsigned ttl() { return pick({0, 1, 2, 3, 64, 64, 64, 255}); }

    std::mt19937 random_{7};
};

TEST(RandomPackets, ComeOutAsThePlainRouterSendsThem) {
    RandomFrames source;
    for (const std::set<PortId>& dead : {std::set<PortId>{}, {east}, {east, south}}) {
        PipelineRig rig(every_kind_of_entry);
        for (const PortId port : dead) rig.states.fail(port, AdjacencyState::silent);
        const PlainRouter reference(rig.config(), dead);
        std::size_t forwarded = 0;
        for (int round = 0; round < 8000; ++round) {
            // Shortcuts are tried on the first frames of a burst alone.
            std::vector<Bytes> frames(round % 200 == 0 ? burst_size : 1);
            for (Bytes& frame : frames) frame = source.next();
            const std::vector<std::optional<Bytes>> results = rig.run_burst(west, frames);
            for (std::size_t i = 0; i < frames.size(); ++i) {
                const std::set<Bytes> allowed = reference.forward(west, frames[i]);
                ASSERT_TRUE(results[i] ? allowed.contains(*results[i]) : allowed.empty())
                    << Disposition{"in", frames[i]} << '\n'
                    << Disposition{"out", results[i].value_or(Bytes())} << '\n'
                    << Disposition{"expected", allowed.empty() ? Bytes() : *allowed.begin()};
                forwarded += results[i] ? 1U : 0U;
            }
        }
        EXPECT_GT(forwarded, 1000U);
    }
}

TEST(RandomPackets, AFlowKeepsItsOrderWhenItArrivesWithAndWithoutLabels) {
    PipelineRig rig(every_kind_of_entry);
    const std::vector<Bytes> frames{from(west, {{105}}), from(west, {}),
                                    from(west, {{106, 1}, {105}}), from(west, {{0}}),
                                    from(west, {})};
    rig.run_burst(west, frames);
    EXPECT_THAT(rig.order_on(east), testing::ElementsAre(0, 1, 2, 3, 4));
}

}  // namespace
}  // namespace pcycle::test
