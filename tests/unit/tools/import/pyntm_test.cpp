// Models of pyNTM, in both of its formats.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

TEST(ImportPyntm, ReadsEachTableForWhatItIs) {
    const Network network = import_text(
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\trsvp_"
        "enabled\n"
        "A\tB b\tab\t4\t100\tTrue\nB "
        "b\tA\tba\t6\t100\n\nNODES_TABLE\nname\tlon\tlat\nA\t5\t46\nC\n\n"
        "DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nB "
        "b\tA\t50\td\n\nRSVP_LSP_TABLE\nsource\tdest\tname\nA\tC\tl\n");
    EXPECT_EQ(links_in_words(network), "A-B b 4:6/100");
    EXPECT_EQ(demands_in_words(network), "B b>A 50");
    EXPECT_EQ(network.routers.size(), 3U);
    EXPECT_EQ(network.routers[0].position, (std::array{5.0, 46.0}));
    EXPECT_THAT(network.notes, testing::AllOf(has_note("1 row of \"RSVP_LSP_TABLE\""),
                                              has_note("column: \"rsvp_enabled\"")));
}

TEST(ImportPyntm, PairsParallelInterfacesByCircuit) {
    expect_imported_links(
        {{"INTERFACES_TABLE\nn r name cost capacity circuit_id\n"
          "A B i 1 10 x\nA B j 2 10 y\nB A k 1 10 y\nB A l 2 10 x\n",
          "A-B 1:2/10; A-B 2:1/10"},
         {"INTERFACES_TABLE\nn r name cost capacity circuit_id\nA B i 1 10 x\nB A j 1 10 y\n",
          "A-B 1/10"}});
}

TEST(ImportPyntm, RefusesByRow) {
    const std::string head = "INTERFACES_TABLE\nn\tr\tname\tcost\tcapacity\n";
    expect_import_refusals(
        {{head + "A\tB\ti\t4\n", "net:3: not a row of INTERFACES_TABLE"},
         {head + "A\tB\ti\t\t9\n", "net:3: the cost is blank"},
         {head + "A\tB\ti\t4\t9\nDEMANDS_TABLE\nA\tB\t1\n", "net:5: the table has no header"},
         {head + "A\tB\ti\t4\t9\nDEMANDS_TABLE\ns\nA\tQ\t1\n", R"(net:6: no node "Q")"}});
}

}  // namespace
}  // namespace pcycle::test
