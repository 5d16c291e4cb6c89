// What becomes a link's cost, capacity and delay, what makes one link, and what is refused.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

TEST(ImportValues, KnowOtherNamesForCostCapacityAndDelay) {
    expect_imported_links(
        {{"from,to,IGP metric,bw,Latency\nA,B,7,40,2.5", "A-B 7/40 2500us"},
         {"from,to,ospf_cost,Link speed,rtt_us\nA,B,7,40,300", "A-B 7/40 150us"},
         {"from,to,weight,isis-metric\nA,B,0.5,7", "A-B 7"},
         {"from,to,metric,reverse metric\nA,B,1,1\nC,A,7,9", "A-B 1; A-C 9:7"},
         {"# u v cost bw\nA B 7 40G\n", "A-B 7/40000"},
         {"# u v length\nA B 7\n", "A-B 7"},
         {"from,to,km\nA,B,200", "A-B 1 1ms"},
         {"from,to,Length (m),delay\nA,B,400,\nB,C,400,3ms", "A-B 1 2us; B-C 1 3ms"},
         {"from,to,speed,distance\nA,B,fast,far", "A-B 1"},
         {"graph [ node [ id A ] node [ id B ] edge [ source A target B igp_metric 7 bandwidth 9 "
          "dist 80 ] ]",
          "A-B 7/9 400us"},
         {R"({"nodes": ["A", "B"], "links": [{"source": "A", "target": "B", "capacityGbps": 4, "delay": "1 ms"}]})",
          "A-B 1/4000 1ms"}});
}

TEST(ImportValues, ReadUnitsInCellsAndTitles) {
    for (const char* column :
         {"capacity\nA;B;2.5G", "capacity\nA;B;2,5 Gbit/s", "capacity\nA;B;2.5GbE",
          "capacity\nA;B;2x1250 Mbps", "Capacity (Gbit/s)\nA;B;2.5",
          "Capacity [in kb/s]\nA;B;2500000", "capacity_bps\nA;B;2.5e9", "Gbps\nA;B;2.5",
          "Capacity (Tbit/s)\nA;B;2500M", "Capacity（Gbit/s）\nA;B;2.5",
          "bandwidth;unit\nA;B;2.5;Gbps", "Capacity (total)\nA;B;2500"})
        EXPECT_EQ(links_in_words(import_text("from;to;" + std::string(column))), "A-B 1/2500")
            << column;
    expect_imported_links({{"from,to,capacity\nA,B,OC-48\nB,C,STM-1\nC,D,400",
                            "A-B 1/2488.32; B-C 1/155.52; C-D 1/400"}});
    expect_import_refusals(
        {{"from,to,Capacity (GB/s)\nA,B,1", "net:2: \"Capacity (GB/s)\" counts bytes"},
         {"from,to,capacity\nA,B,1GB", R"(net:2: capacity: found "1GB")"},
         {"from,to,delay\nA,B,1 day", R"(net:2: delay: found "1 day")"}});
}

TEST(ImportValues, BringRatesAndCapacitiesToOneUnit) {
    const Network network = import_text("from,to,Capacity (Mbit/s)\nA,B,10000",
                                        "from,to,Rate (Gbit/s)\nA,B,40\nB,A,5M");
    EXPECT_EQ(links_in_words(network), "A-B 1/10000");
    EXPECT_EQ(demands_in_words(network), "A>B 40000; B>A 5");
    EXPECT_EQ(demands_in_words(import_text("A B", "from,to,Peak (Gbit/s)\nA,B,2")), "A>B 2000");
    EXPECT_THAT(import_text("from,to,capacity\nA,B,10G", "A B 7").notes,
                has_note("took rates with no unit for Mbit/s"));
}

TEST(ImportValues, KeepTheZoosBitsUntilRatesHaveAUnit) {
    const char* zoo =
        "graph [ node [ id A ] node [ id B ] edge [ source A target B LinkSpeed \"155\" "
        "LinkSpeedUnits \"M\" LinkSpeedRaw 155000000.0 ] ]";
    EXPECT_EQ(links_in_words(import_text(zoo, "A B 7")), "A-B 1/155000000");
    EXPECT_EQ(links_in_words(import_text(zoo, "A B 7M")), "A-B 1/155");
}

TEST(ImportValues, SayWhatWasTakenAndIgnored) {
    EXPECT_THAT(
        import_text("from,to,Metric,BW,km,Owner\nA,B,1,1G,2,me\nB,C,1,n/a,2,me").notes,
        testing::ElementsAre(
            "read a table of links: 3 routers, 2 links and no demands",
            R"(took cost from "Metric", capacity in Mbit/s from "BW", delay from "km" (at 5 us a km))",
            R"(found no capacity for 1 link: "B"-"C")", R"(ignored 1 column: "Owner")"));
    EXPECT_THAT(
        import_text("graph [ node [ id A City x ] node [ id B ] edge [ source A target B Hue 2 ] ]")
            .notes,
        testing::ElementsAre("read GML: 2 routers, 1 link and no demands",
                             "took 1 for every cost, no capacity, no delay",
                             R"(ignored 1 link attribute: "Hue")",
                             R"(ignored 1 router attribute: "City")"));
}

TEST(ImportValues, RefuseABlankCostAmongOthers) {
    expect_import_refusals(
        {{"from,to,cost\nA,B,100\nB,C,\nC,A,100", R"(net:3: the cost of link "B"-"C" is blank)"},
         {"from,to,cost,bw\nA,B,n/a,1\nB,C,5,1", R"(net:2: the cost of link "A"-"B" is blank)"},
         {"from,to,bw,cost\nA,B,1G,\nB,C,1G,5\nC,A,1G,5",
          R"(net:2: the cost of link "A"-"B" is blank)"},
         {"A,B,100\nB,C,\n", "net:2: the cost of link"},
         {R"({"nodes": ["A", "B"], "links": [{"source": "A", "target": "B", "cost": 5}, {"source": "A", "target": "B", "cost": null}]})",
          R"(links/1: the cost of link "A"-"B" is blank)"}});
    expect_imported_links({{"from,to,cost\nA,B,\nB,C,", "A-B 1; B-C 1"}});
}

TEST(ImportLinks, ListedOnceForEachDirectionAreMerged) {
    const Network network = import_text("A B 1\nB A 1\nB C 2\nC B 3\nD C 4\n");
    EXPECT_EQ(links_in_words(network), "A-B 1; B-C 2:3; C-D 4");
    EXPECT_THAT(network.notes, has_note(R"(1 link listed without its opposite: "D"-"C")"));
    expect_imported_links({{"A B 1\nB A 1\nC A 5\nA C 6\n", "A-B 1; A-C 6:5"},
                           {"A B 1\nA B 2\nB A 2\nB A 1\n", "A-B 1; A-B 2"},
                           {"from,to,bw,delay\nA,B,10,1\nB,A,20,2", "A-B 1/10 2ms"}});
}

TEST(ImportLinks, AreNotMadeOfCounts) {
    expect_imported_links({{"3 3\n1 2 5\n2 3 5\n3 1 5", "1-2 5; 1-3 5; 2-3 5"},
                           {"3\n2\nA B\nB C", "A-B 1; B-C 1"},
                           {"3 4\n1 2\n2 3\n3 1\n1 2", "1-2 1; 1-2 1; 1-3 1; 2-3 1"},
                           {"3 2\n0 1\n1 2", "0-1 1; 1-2 1"},
                           {"3 2\n2 1\n1 3", "3-2 1; 3-1 1; 2-1 1"}});
    expect_import_refusals(
        {{"5 6\n1 2 5\n2 3 5", R"(net:1: found "5 6", but 3 routers and 2 links follow)"}});
}

TEST(ImportNames, WithAccentsEncodedInTwoWaysAreOne) {
    const std::string one = "N\u00eemes";
    const std::string two = "Ni\u0302mes";
    const Network network = import_text(two + " B\nC " + one, "B " + two + " 4");
    EXPECT_EQ(links_in_words(network), one + "-B 1; " + one + "-C 1");
    EXPECT_EQ(demands_in_words(network), "B>" + one + " 4");
    const auto own = [](const std::string& routers, const std::string& end) {
        return "routers: {" + routers + ": {}, B: {}}\nlinks: [{ends: [" + end + ", B]}]";
    };
    expect_imported_links({{own(one, two), one + "-B 1"}, {own(two, two), two + "-B 1"}});
    expect_import_refusals(
        {{own(one + ": {}, " + two, one), "stands twice, with its accents encoded in two ways"}});
}

TEST(ImportFormats, ThatAreNotKnownAreRefusedByName) {
    expect_import_refusals(
        {{"<network><node id='1'/><layer/></network>",
          "a Net2Plan design, a kind of XML that is not known"},
         {"<network><name>default</name></network>", R"(XML with the root element "network")"},
         {"from,to\nA,B\n\nsource,target\nA,C\n", "net:4: a second table starts here"},
         {"[main]\nx = 1\n", "in no known format"},
         {"name,lat,lon\nA,1,2\nB,3,4\n", "neither a header nor a link"},
         {"<gexf/>", "this is GEXF"},
         {R"({"name": "x", "version": 1})", "JSON of an unknown kind"},
         {"[1, 2]", "JSON of an unknown kind"},
         {"apiVersion: v1\nkind: Pod\n", "a Kubernetes manifest"},
         {"nodes: [a, b]\nlinks: [a-b]\n", "YAML of an unknown kind"},
         {"- hosts\n- all\n", "YAML of an unknown kind"},
         {"Dear colleague,\nthe links are in the other file.\nYours, as ever and in haste\n",
          "text in no known format"},
         {"width = 5\nheight = 7\n", "text in no known format"},
         {"Hello world\nGood morning\n", "text in no known format"},
         {"*Vertices 2\n1 a\n2 b\n", "a Pajek network"},
         {"%PDF-1.4\n1 0\n", "this is a document"},
         {"\x89PNG\r\n", "this is a picture"}});
}

}  // namespace
}  // namespace pcycle::test
