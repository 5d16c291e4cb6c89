// Which detours a router marks as lower effort, and what the mark looks like.
#include <gmock/gmock.h>

#include "control/rib/entry_changes.hpp"
#include "tests/unit/support/networks.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test {
namespace {

/// East leads to E, and F lies beyond it. LSP 0 ends at E, and LSP 1 goes on to F.
std::string file_with_lsps(std::string_view labels, std::string_view recovery = "local") {
    return sample_text(fmt::format(R"(
"map": {{"routers": ["R", "E", "F"],
        "links": [{{"ends": [0, 1], "labels": [100, 100]}}, {{"ends": [1, 2], "labels": [101, 100]}}]}},
"lsps": [{{"to": "E", "path": [0], "recovery": "{}"}}, {{"to": "F", "path": [0, 1]}}],
"bypasses": [{{"name": "link", "out": [900, 901], "port": "south", "hops": 3}},
             {{"name": "node", "out": [902], "port": "south"}}],
"routes": [{{"prefix": "198.18.2.0/24", "port": "east", "bypass": "link", "lsp": 0}}],
"labels": [{{"in": 1000, "out": [1007], "port": "east", "bypass": "link", "lsp": 0}}{}])",
                                   recovery, labels),
                       R"("bfd": false, "peer_mac": "02:00:00:00:00:21", "link": 0)");
}

constexpr std::string_view transit_round_node =
    R"(, {"in": 1001, "out": [1008], "port": "east", "bypass": "node", "lsp": 1})";
constexpr std::string_view transit_round_link =
    R"(, {"in": 1001, "out": [1008], "port": "east", "bypass": "link", "lsp": 1})";

bool has_marked_backup(const NextHopGroup& group) {
    return std::ranges::any_of(group.backup_list(), [](const NextHop& backup) {
        return backup.outer_count != 0 &&
               backup.outer[backup.outer_count - 1].by_class[0].traffic_class() == 1;
    });
}

bool marks_any_detour(const Rib& rib) {
    return std::ranges::any_of(rib.groups().compile_all({}), [](const auto& owned) {
        return owned && has_marked_backup(owned->group);
    });
}

struct CompactFile {
    explicit CompactFile(RouterConfig its_router)
        : router(std::move(its_router)),
          entries(compact_entries(Source::file, router, router.labels, router.routes, states)) {}
    explicit CompactFile(const std::string& text) : CompactFile(parse_router_file(text, "test")) {}

    RouterConfig router;
    LspStates states;
    EntryList entries;
};

TEST(LowerEffortDetours, MarkOnlyTheirOwnLabelsAndSpareNetworkControl) {
    RouterRig rig(file_with_lsps(std::string(transit_round_node) + R"(,
{"in": 1002, "out": [1009], "port": "east", "bypass": "link"},
{"in": 1003, "next_hops": [{"out": [1009], "port": "east", "bypass": "link"},
                           {"out": [1009], "port": "east", "bypass": "link"}]})"));
    EXPECT_EQ(rig.exchange(west, from(west, {{1000, 64, 5}}), east),
              Sent{to(east, {{1007, 63, 5}})});
    rig.router->plane.states.fail(east, AdjacencyState::silent);
    const auto detoured = [&](PortId port, const Bytes& frame) {
        rig.take(south);
        rig[port].arrive(frame);
        rig.poll();
        return rig.take(south);
    };
    const std::array<unsigned, 8> marks{1, 1, 1, 1, 1, 1, 6, 7};
    for (unsigned own = 0; own < marks.size(); ++own) {
        const unsigned mark = marks[own];
        EXPECT_EQ(detoured(west, from(west, {{1000, 64, own}})),
                  Sent{to(south, {{900, 3, mark}, {901, 255, mark}, {1007, 63, own}})});
        const Ip ip{.service = own << 5};
        EXPECT_EQ(detoured(lan, from(lan, {}, ip)),
                  Sent{to(south, {{900, 3, mark}, {901, 255, mark}}, ip.with_ttl(63))});
        EXPECT_EQ(detoured(west, from(west, {{1001, 64, own}})),
                  Sent{to(south, {{902, 255, own}, {1008, 63, own}})});
        // Nothing says where an entry without an LSP ends.
        for (const unsigned label : {1002U, 1003U}) {
            EXPECT_EQ(detoured(west, from(west, {{label, 64, own}})),
                      Sent{to(south, {{900, 3, own}, {901, 255, own}, {1009, 63, own}})});
        }
    }
}

TEST(LowerEffortDetours, FollowEachNewFileAlthoughTheirEntriesStayTheSame) {
    const std::array<CompactFile, 5> files{
        CompactFile(file_with_lsps(transit_round_node)),
        CompactFile(file_with_lsps(transit_round_link)), CompactFile(file_with_lsps("")),
        CompactFile(file_with_lsps("", "otel")), CompactFile(file_with_lsps(""))};
    const LspRuntime runtime;
    Rib rib(files[0].router, files[0].entries, runtime);
    std::vector<bool> marks{marks_any_detour(rib)};
    for (std::size_t i = 1; i < files.size(); ++i) {
        rib.stage(changes_between({files[i - 1].router, files[i - 1].entries},
                                  {files[i].router, files[i].entries}));
        rib.commit_file(files[i].router, runtime, {});
        marks.push_back(marks_any_detour(rib));
    }
    EXPECT_EQ(marks, (std::vector{true, false, true, false, true}));
}

/// Returns the egresses whose traffic the first router marks, both on its planned detours and on
/// computed ones.
std::set<std::string> marked_egresses(const std::string& links, const PlanOptions& options) {
    const CompactFile file(Design(lettered(links), options).labelled.plan.routers[0]);
    const GroupCompiler compiler(file.router);
    const GroupRepair computed{.planned_paths = 0, .tunnel = Tunnel{PortId{1}, {Label{100}}, 1500}};
    const Fib fib;
    std::set<std::string> names;
    for (const GroupConfig& group : *file.entries.groups) {
        const bool is_marked = has_marked_backup(compiler.compile(group, computed, fib)->group);
        if (group.next.bypass) {
            EXPECT_EQ(has_marked_backup(compiler.compile(group, {}, fib)->group), is_marked);
        }
        if (is_marked)
            names.insert(file.router.map->routers[file.router.lsps[group.next.lsp.value()].to]);
    }
    return names;
}

TEST(LowerEffortDetours, AreThoseToANeighbourThatOtherTrafficGoesRound) {
    using testing::ElementsAre;
    const std::string ring = "AB BC CD DE EA";
    EXPECT_THAT(marked_egresses(ring, {}), ElementsAre("B", "E"));
    EXPECT_THAT(marked_egresses(ring, {.plain_bypasses = true}), ElementsAre("B", "E"));
    EXPECT_THAT(marked_egresses(ring, {.plain_ip = true}), ElementsAre("B", "E"));
    EXPECT_THAT(marked_egresses(ring, {.protect = Protect::link}), testing::IsEmpty());
    // The only way to D is through B.
    EXPECT_THAT(marked_egresses("AB BC CA BD", {}), ElementsAre("C"));
}

TEST(LowerEffortDetours, DoNotIncludeAnEarlyExitFromABypassThatIsShared) {
    RouterConfig router = plan_of(lettered("AB BC CD DE EA"), Scheme::optimal).routers[0];
    for (Route& route : router.routes) {
        if (!route.next.lsp || router.lsps[*route.next.lsp].path.size() != 1) continue;
        Bypass early = router.bypasses[route.next.bypass.value()];
        early.name += "-early";
        early.paths[0].hops = 3;
        early.paths[0].links.resize(3);
        route.next.bypass = router.bypasses.size();
        router.bypasses.push_back(std::move(early));
    }
    const CompactFile file(std::move(router));
    EXPECT_FALSE(marks_any_detour(Rib(file.router, file.entries, {})));
}

}  // namespace
}  // namespace pcycle::test
