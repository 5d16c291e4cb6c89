// REPETITA's graphs and demands.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

constexpr const char* repetita_graph =
    "NODES 3\nlabel x y\nA 4.5 45\nB 2 48\nC 0 0\n\nEDGES 4\nlabel src dest weight bw delay\n"
    "e0 0 1 10 2000 1500\ne1 1 0 10 2000 1500\ne2 2 1 30 1000 5\ne3 1 2 20 1000 5\n";
constexpr const char* repetita_demands = "DEMANDS 2\nlabel src dest bw\nd0 0 2 300\nd1 1 0 150\n";

TEST(ImportRepetita, ReadsWeightsOfEachDirectionAndDelays) {
    const Network network = import_text(repetita_graph, repetita_demands);
    EXPECT_EQ(links_in_words(network), "A-B 10/2000 1500us; B-C 20:30/1000 5us");
    EXPECT_EQ(demands_in_words(network), "A>C 300; B>A 150");
    EXPECT_EQ(network.routers[0].position, (std::array{4.5, 45.0}));
}

TEST(ImportRepetita, ConvertsItsKilobitsWhereTheOtherFileHasAUnit) {
    EXPECT_EQ(import_text(repetita_graph, "A B 1M").links[0].capacity, 2);
    EXPECT_EQ(demands_in_words(import_text("from,to,bw\n2,1,1G\n1,0,1G", repetita_demands)),
              "0>2 0.3; 1>0 0.15");
}

TEST(ImportRepetita, RefusesWhatIsCutShortOrOutOfRange) {
    const std::string graph = repetita_graph;
    expect_import_refusals(
        {{graph.substr(0, graph.find("e3")), "net:7: EDGES counts 4, but has 3 lines"},
         {graph + "e4 0 3 1 1 1\n", R"(net:13: no node "3")"},
         {repetita_demands, "give this one with --demands"}});
    EXPECT_THAT(refusal_of([] { import_text("A B\nB C", repetita_demands); }),
                testing::HasSubstr("only by their order"));
}

}  // namespace
}  // namespace pcycle::test
