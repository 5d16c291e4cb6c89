// What must not crash the router or stop its traffic: odd files, odd moments, and floods of junk.
#include <gmock/gmock.h>

#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// The sample router on a triangle: link 0 leads by east to E, and link 2 by south to S.
std::string on_a_triangle(std::string_view tables, bool east_runs_bfd = false) {
    std::string text = sample_text(
        R"("loopback": "198.19.128.1", "map": {"routers": ["R", "E", "S"], "loopbacks": ["198.19.128.1", "198.19.128.2", "198.19.128.3"],
           "links": [{"ends": [0, 1], "labels": [100, 100]}, {"ends": [1, 2], "labels": [101, 100]}, {"ends": [2, 0], "labels": [101, 101]}]},)" +
            std::string(tables),
        fmt::format(R"("bfd": {}, "peer_mac": "02:00:00:00:00:21", "link": 0)", east_runs_bfd));
    return text.insert(text.find(R"("name": "south")"), R"("link": 2, )");
}

std::vector<Bytes> labelled_among(std::vector<Bytes> frames) {
    std::erase_if(frames, [](const Bytes& each) { return number_at(each, 12, 2) != type_mpls; });
    return frames;
}

TEST(JoinedHitlessLsps, PassEveryPacketOnInOrderWhicheverWorkersOwnThem) {
    for (const unsigned workers : {1U, 2U, 3U}) {
        RouterRig rig(on_a_triangle(R"(
            "lsps": [{"from": "E", "to": "R", "hitless": true, "path": []}, {"from": "R", "to": "S", "hitless": true, "path": [2]}],
            "labels": [{"in": 3000, "lsp": 0}, {"in": 3001, "out": [3001], "port": "south", "lsp": 1}],
            "routes": [{"prefix": "198.18.2.0/24", "out": [3001], "port": "south", "lsp": 1}])"),
                      {.workers = workers});
        for (const unsigned number : {0U, 1U, 3U, 2U, 4U}) {
            rig[east].arrive(own_mac(east) + peer_mac(east) + u16(type_mpls) + stack({{3000}}) +
                             u32(number) + Ip{.payload = udp(number)}.bytes());
            rig.settle();
        }
        const Sent sent = labelled_among(rig.take(south));
        ASSERT_EQ(sent.size(), 5) << workers << " workers";
        for (unsigned i = 0; i < sent.size(); ++i)
            EXPECT_EQ(slice(sent[i], 22), (Ip{.ttl = 63, .payload = udp(i)}.bytes()));
    }
}

TEST(StartUp, SurvivesAnLspPingThatComesBeforeTheControlThreadsFirstTurn) {
    RouterRig rig(on_a_triangle(R"("labels": [{"in": 1002}],
        "routes": [{"prefix": "198.19.128.2/32", "out": [200], "port": "east"}])"),
                  {}, 1, false);
    const Bytes nil_fec = u16(1) + u16(8) + u16(16) + u16(4) + u32(0);
    const Bytes request = u16(1) + u16(0) + Bytes{1, 2, 0, 0} + Bytes(24) + nil_fec;
    const Ip ip{"198.19.128.2", "127.0.0.1", 1, 17, 0, 0, udp(4000, 3503, request)};
    EXPECT_EQ(labelled_among(rig.exchange(east, from(east, {{1002}}, ip), east)).size(), 1);
}

TEST(AcceptedFiles, SurviveACutOfAnLspThatPassesTheRouterTwice) {
    RouterRig rig(on_a_triangle(R"("lsps": [{"to": "S", "path": [0, 0, 2]}],
        "labels": [{"in": 1000, "out": [1000], "port": "east", "lsp": 0}])"));
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_EQ(labelled_among(rig.exchange(west, from(west, {{1000}}), south)),
              Sent{to(south, {{1000, 63}})});
}

TEST(AcceptedFiles, SurviveTheLossOfAllButTheVanishingSharesOfABypass) {
    RouterRig rig(
        sample_text(R"("labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "b"}],
        "bypasses": [{"name": "b", "paths": [{"out": [900], "port": "west", "share": 1e15},
            {"out": [901], "port": "south", "share": 1e-320}, {"out": [902], "port": "south", "share": 1e-320}]}])"));
    rig[east].carrier = rig[west].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_EQ(rig.exchange(south, from(south, {{1000}}), south).size(), 1);
}

TEST(ANeighbourThatHasStopped, IsAWorseLastResortThanADrainedLink) {
    const std::string rerouted = on_a_triangle(R"("lsps": [{"to": "S", "path": [0, 1]}],
        "labels": [{"in": 1000, "out": [1000], "port": "east", "lsp": 0}])",
                                               true);
    for (const std::string& text : {sample_text(protected_tables, east_with_bfd), rerouted}) {
        RouterRig rig(text);
        const auto takes = [&](PortId port) {
            rig.advance(20ms, 50us);
            return labelled_among(rig.exchange(west, from(west, {{1000}}), port)).size() == 1;
        };
        rig.router->drain(south, true);
        EXPECT_TRUE(takes(south)) << "the neighbour has never been heard";
        rig.bring_up();
        rig.neighbour.state = Hello::admin_down;
        EXPECT_TRUE(takes(east)) << "it has turned BFD off, but is still there";
        rig.talking = false;
        EXPECT_TRUE(takes(south));
        rig[south].carrier = false;
        EXPECT_TRUE(takes(east)) << "RFC 5882 section 3.2: the link may still work";
    }
}

}  // namespace
}  // namespace pcycle::test
