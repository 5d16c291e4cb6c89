// The update request: entries from the control socket, beside those of the router file.
#include <gmock/gmock.h>

#include "tests/unit/support/managed_rig.hpp"

namespace pcycle::test {
namespace {

class Update : public testing::Test {
protected:
    bool swaps(unsigned in, PortId port, const std::vector<Entry>& labels) {
        return rig.exchange(west, from(west, {{in}}), port) == Sent{to(port, labels)};
    }
    static std::string many_routes(unsigned count) {
        std::string routes;
        for (unsigned i = 0; i < count; ++i)
            routes += fmt::format(R"({}{{"prefix": "10.{}.{}.0/24", "port": "east"}})",
                                  i == 0 ? "" : ", ", i / 256, i % 256);
        return R"("routes": [)" + routes + ']';
    }
    static std::string file_without(const std::string& port, std::string_view tables) {
        RouterConfig config = parse_router_file(sample_text(tables), "test");
        config.ports[index(config.require_port(port))] = {};
        std::string text = format_router_file(config);
        const std::size_t line = text.find(R"(    {"name": "", )");
        return text.erase(line, text.find('\n', line) - line);
    }

    ManagedRig rig{sample_text(protected_tables)};
};

TEST_F(Update, OutranksTheFileUntilItIsRemoved) {
    EXPECT_EQ(rig.update(R"("labels": [{"in": 1000, "out": [2000], "port": "south"}])")
                  .at("changes")
                  .at("labels")
                  .at("added"),
              1);
    EXPECT_TRUE(swaps(1000, south, {{2000, 63}}));
    rig.apply(sample_text(R"("labels": [{"in": 1000, "out": [1008], "port": "east"}])"));
    EXPECT_TRUE(swaps(1000, south, {{2000, 63}}));
    EXPECT_EQ(rig.update(R"("remove": {"labels": [1000]})").at("total"), 1);
    EXPECT_TRUE(swaps(1000, east, {{1008, 63}}));

    const Json again = rig.update(R"("remove": {"labels": [1000]})");
    EXPECT_EQ(again.at("not_found"), 1);
    EXPECT_THAT(again.at("warnings").dump(), testing::HasSubstr("router file's entries stay"));
    EXPECT_TRUE(swaps(1000, east, {{1008, 63}}));
}

TEST_F(Update, IsListedWithItsSourceAfterTheFilesEntries) {
    rig.update(
        R"("routes": [{"prefix": "2001:db8:2::/64", "type": "blackhole"}, {"prefix": "10.0.0.0/8", "port": "south"}])");
    std::vector<std::string> rows;
    for (const Json& row : rig.show("routes"))
        rows.push_back(row.at("prefix").get<std::string>() + ' ' +
                       row.at("source").get<std::string>());
    EXPECT_THAT(rows, testing::ElementsAre("198.18.2.0/24 file", "10.0.0.0/8 socket",
                                           "2001:db8:2::/64 socket"));
    EXPECT_EQ(rig.show("routes", R"(, "source": "socket", "port": "south")").size(), 1);
}

TEST_F(Update, IsRefusedWholeForAFaultAnywhere) {
    for (const auto& [members, message] :
         {std::pair{R"("routes": [{"prefix": "10.0.0.0/8", "port": "north"}])",
                    "routes[0].port: no port"},
          {R"("routes": [{"prefix": "198.18.1.0/24", "port": "east"}])", "belongs to port"},
          {R"("routes": [{"prefix": "127.0.0.0/8", "port": "east"}])",
           "no router forwards to 127.0.0.0/8"},
          {R"("remove": {"labels": [1000]})", "label 1000 is both given and removed"},
          {R"("remove": {"routes": ["10.0.0.1/8"]})", "remove.routes[0]"}}) {
        const Json reply = rig.update(
            R"("labels": [{"in": 1000, "out": [2000], "port": "south"}], )" + std::string(members));
        EXPECT_THAT(reply.value("error", ""), testing::HasSubstr(message));
        EXPECT_TRUE(swaps(1000, east, {{1007, 63}}));
    }
}

TEST_F(Update, IsAnsweredOnlyOnceEveryWorkerForwardsByIt) {
    ManagedRig two(sample_text(protected_tables), {.workers = 2});
    const Reply reply = two.begin(R"({"command": "update", "labels": [{"in": 1001}]})");
    two.changes.serve(two.now);
    std::string text;
    two.router->poll(0, two.now);
    EXPECT_EQ(reply.write(text, two.now), Progress::waiting);
    two.router->poll(1, two.now);
    EXPECT_EQ(reply.write(text, two.now), Progress::done);
}

TEST_F(Update, ThatTakesSeveralTurnsShowsNothingBeforeItsEndAndHoldsUpNoRepair) {
    const Reply reply = rig.begin(
        R"({"command": "update", "labels": [{"in": 1000, "out": [2000], "port": "west"}], )" +
        many_routes(2 * Rib::slice + 1) + '}');
    rig.changes.serve(rig.now);
    ASSERT_TRUE(rig.router->tables.rib().has_batch());
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_TRUE(swaps(1000, south, {{900, 255}, {1007, 63}}));
    EXPECT_EQ(rig.finish(reply).at("total"), 2 * Rib::slice + 2);
    EXPECT_TRUE(swaps(1000, west, {{2000, 63}}));
}

TEST_F(Update, ThatIsAbandonedLeavesNoTrace) {
    Rib& rib = rig.router->tables.rib();
    const std::size_t groups = rib.groups().size();
    rib.stage(
        read_update(
            SharedText(
                R"({"command": "update", "labels": [{"in": 1000, "out": [500, 2000], "port": "west"}], )" +
                many_routes(9) + '}'),
            rig.router->tables.current())
            .changes);
    ASSERT_TRUE(rib.advance());
    rib.abandon();
    EXPECT_EQ(rib.groups().size(), groups);
    EXPECT_EQ(
        rig.update(R"("remove": {"labels": [1000], "routes": ["10.0.0.0/24"]})").at("not_found"),
        2);
    EXPECT_TRUE(swaps(1000, east, {{1007, 63}}));
}

TEST_F(Update, FollowsItsBypassFromFileToFile) {
    rig.update(R"("labels": [{"in": 2000, "out": [2007], "port": "east", "bypass": "round"}])");
    rig.apply(sample_text(
        R"("bypasses": [{"name": "first", "out": [902], "port": "south"}, {"name": "round", "out": [901], "port": "west"}])"));
    rig[east].carrier = false;
    rig.advance(20ms, 1ms);
    EXPECT_TRUE(swaps(2000, west, {{901, 255}, {2007, 63}}));
    EXPECT_EQ(rig.show("protection").at(1).at("labels"), 1);
    EXPECT_THAT(rig.apply(sample_text(R"("labels": [])")).at("warnings").dump(),
                testing::HasSubstr("no longer protected"));
    EXPECT_EQ(rig.show("labels").at(0).at("active"), "none");
}

TEST_F(Update, OutlastsTheRemovalOfItsPortAndSharesItsFlowsWithTheOthers) {
    rig.update(R"("labels": [{"in": 2000, "out": [2007], "port": "south"},
        {"in": 2001, "next_hops": [{"out": [2007], "port": "south", "weight": 100}, {"out": [2008], "port": "east"}]}])");
    EXPECT_THAT(rig.apply(file_without("south", R"("labels": [])")).at("warnings").dump(),
                testing::HasSubstr("next hop on port \\\"south"));
    EXPECT_TRUE(rig.exchange(west, from(west, {{2000}}), south).empty());
    EXPECT_EQ(rig.router->dropped(Drop::port_dead), 1);
    EXPECT_TRUE(swaps(2001, east, {{2008, 63}}));
    EXPECT_EQ(rig.show("labels").at(1).at("next_hops_active"), Json({"none", "working"}));
}

TEST_F(Update, KeepsItsGatewayResolved) {
    rig.update(R"("routes": [{"prefix": "10.0.0.0/8", "port": "lan", "via": "198.18.1.7"}])");
    EXPECT_THAT(rig.take(lan),
                testing::Contains(arp(broadcast, 1, own_mac(lan), "198.18.1.1", "198.18.1.7")));
    EXPECT_EQ(rig.show("neighbours", R"(, "port": "lan")").at(0).at("kind"), "gateway");
    rig.update(R"("remove": {"routes": ["10.0.0.0/8"]})");
    EXPECT_EQ(rig.show("neighbours", R"(, "port": "lan")").at(0).at("kind"), "host");
}

TEST_F(Update, AFileThatDiffersInOneEntryWritesOnlyThatEntry) {
    const std::string routes = many_routes(300);
    rig.apply(sample_text(routes));
    std::string changed = routes;
    changed.insert(changed.find(R"({"prefix": "10.0.9.0/24")"),
                   R"({"prefix": "11.0.0.0/8", "port": "south"}, )");
    const FileChange change =
        rig.router->installer.prepare(parse_router_file(sample_text(changed), "new"));
    EXPECT_THAT(change.unstaged.at(0).routes,
                testing::ElementsAre(testing::Key(parse_network("11.0.0.0/8"))));
    EXPECT_TRUE(change.unstaged.at(1).routes.empty());
}

}  // namespace
}  // namespace pcycle::test
