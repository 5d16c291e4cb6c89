// Rocketfuel's weights, latencies and maps.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

TEST(ImportRocketfuel, ReadsWeightsWithCommasInNames) {
    expect_imported_links(
        {{"Le+Puy,+FR1 Rome2 4.5\nRome2 Le+Puy,+FR1 3\n", "Le+Puy,+FR1-Rome2 4.5:3"},
         {"Ely,UK1 Rye,UK2 2\nRye,UK2 Ayr,UK3 2\n", "Ely,UK1-Rye,UK2 2; Rye,UK2-Ayr,UK3 2"},
         {"Site 1,Site 2\nSite 2,Site 3\n", "Site 1-Site 2 1; Site 2-Site 3 1"}});
}

TEST(ImportRocketfuel, KnowsLatenciesByTheFilesName) {
    const TemporaryFolder folder;
    write_file(folder.path() / "latencies.intra", "Ely,+UK1 Rye,+UK2 7\nRye,+UK2 Ely,+UK1 7\n");
    EXPECT_EQ(links_in_words(read_network(folder.path() / "latencies.intra")),
              "Ely,+UK1-Rye,+UK2 7 7ms");
}

TEST(ImportRocketfuel, ReadsMapsWithoutOtherNetworks) {
    const Network network = import_text(
        "1 @Ely,+UK + bb\t(2) &1 -> <2> <3> {-9} =a.example.net r0\n2 @? (1) -> <1> <7> "
        "=b.example.net! r1\n"
        "3 @Rye  \t(1) -> <1>  =c.example.net r0\n-9 =x.example.org r1\n");
    EXPECT_EQ(links_in_words(network), "Ely,+UK1-?2 1; Ely,+UK1-Rye3 1");
    EXPECT_THAT(network.notes, testing::AllOf(has_note("1 link to other networks"),
                                              has_note("1 link to routers that the map lacks")));
    expect_import_refusals(
        {{"1 @Ely (0) -> =a r0\n2 3\n", "net:2: not a line of a Rocketfuel map"}});
}

}  // namespace
}  // namespace pcycle::test
