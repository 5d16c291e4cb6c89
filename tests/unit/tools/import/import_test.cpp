// Networks in other people's formats, saved in other people's ways.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "config/values/name.hpp"
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string text_times(std::size_t count, std::string_view pattern) {
    std::string text;
    for (std::size_t i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i, i + 1);
    return text;
}

std::string latin1_as_utf16(std::string_view text, bool is_big_endian) {
    std::string bytes;
    for (const char letter : text)
        bytes += is_big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
    return bytes;
}

TEST(Import, ReadsOneNetworkFromEveryFormatThatHasPositions) {
    for (
        const char* text :
        {"routers: {A: {position: [7, 50.5]}, B: {}, C: {}}\n"
         "links: [{ends: [A, B], cost: 2.5, capacity: 10}, {ends: [B, C]}]",
         R"({"routers": {"A": {"position": [7, 50.5]}, "B": {}, "C": {}}, "links": [
            {"ends": ["A", "B"], "cost": 2.5, "capacity": 10, "srlg": []}, {"ends": ["B", "C"]}]})",
         "?SNDlib native format\nMETA (\n origin = 1) us\n)\nNODES (\n A ( 7 50.5 )\n B\n C\n)\n"
         "LINKS (\n L1 ( A B ) 10 0 2.5 9 ( 40 3 )\n L2 ( C B ) 0 0 0 9 ( )\n)\n",
         R"(<network><networkStructure><nodes>
            <node id="A"><coordinates><x>7</x><y>50.5</y></coordinates></node>
            <node id="B"/><node id="C"/></nodes><links>
            <link><source>A</source><target>B</target><routingCost>2.5</routingCost>
              <preInstalledModule><capacity>10</capacity></preInstalledModule></link>
            <link><source>C</source><target>B</target></link></links></networkStructure></network>)",
         R"(Creator "me" graph [ edge [ source 2 target 1 ]
            node [ id 0 label "A" Longitude 7 Latitude 50.5 ] node [ id 1 label "&#66;" ]
            node [ id 2 label "C" ] edge [ source 0 target 1 weight 2.5 capacity 10 ] ])",
         R"(<graphml><key id="n" attr.name="label"/><key id="c" attr.name="capacity"/>
            <key id="w" for="edge" attr.name="weight"><default>2.5</default></key>
            <graph edgedefault="undirected">
            <node id="0"><data key="n">A</data><data key="x">7</data><data key="y">50.5</data></node>
            <node id="B"/><node id="C"/><edge source="0" target="B"><data key="c">10</data></edge>
            <edge source="B" target="C"><data key="w">1</data></edge></graph></graphml>)",
         R"({"nodes": [{"id": 9, "name": "A", "pos": [7, 50.5]}, {"id": "B"}, {"id": "C"}], "edges": [
            {"source": 9, "target": "B", "metric": 2.5, "capacity": 10},
            {"source": "B", "target": "C"}], "graph": {"demands": {}}})",
         R"({"nodes": [{"name": "A", "x": 7, "y": 50.5}, {"name": "B"}, {"name": "C"}], "links": [
            {"source": 0, "target": 1, "cost": 2.5, "capacity": 10}, {"source": 1, "target": 2}]})"}) {
        SCOPED_TRACE(text);
        const Network network = import_text(text);
        EXPECT_EQ(links_in_words(network), "A-B 2.5/10; B-C 1");
        EXPECT_EQ(network.routers[0].position, (std::array{7.0, 50.5}));
        EXPECT_EQ(demands_in_words(network), "all pairs");
        EXPECT_THAT(network.notes,
                    testing::Each(testing::AnyOf(
                        testing::StartsWith("read "), testing::StartsWith("took "),
                        HasSubstr("1 link with none"), HasSubstr("no capacity for 1 link"))));
    }
}

TEST(Import, ReadsEdgeLists) {
    expect_imported_links({{"# from to\n1 2\n\n2\t3  4.5 # far\n", "1-2 1; 2-3 4.5"},
                           {"a b\nb c\n", "a-b 1; b-c 1"},
                           {"source x\nsource target\n", "source-x 1; source-target 1"},
                           {"A,B\nB,C\n", "A-B 1; B-C 1"},
                           {"Node1 Node2\nNode2 Node3\n", "Node1-Node2 1; Node2-Node3 1"},
                           {"A B 1,5\nB C 2,5\n", "A-B 1.5; B-C 2.5"},
                           {"New York\tBonn\t2\n", "New York-Bonn 2"},
                           {"fe80::1 fe80::2\n", "fe80::1-fe80::2 1"},
                           {"A B {'weight': 3, 'capacity': 8}\nB C {}\n", "A-B 3/8; B-C 1"}});
    EXPECT_THAT(import_text("My network\nA B\nB C\n").notes, has_note("if it is a title"));
}

TEST(Import, ReadsTablesAsSpreadsheetsSaveThem) {
    for (const char* text :
         {"from,to,cost,capacity,srlg\nA,\"B, b\",1.5,2000,\"x,y\"\n",
          "Links: from 2024;;\r\n;;\r\nSOURCE;Target;Metric;Capacity (Mbit/s);SRLG\r\n"
          "A;B, b;1,5;2.000;x|y\r\n;;;;\r\n",
          "sep=|\n A | B | weight | capacity | srlg \n A | \"B, b\" | 1.5 | 2,000 | x;y \n",
          "srlg\tcapacity\tcost\tto\tfrom\rx,y\t2 000\t1.5\tB, b\tA"})
        EXPECT_EQ(links_in_words(import_text(text)), "A-B, b 1.5/2000 x y") << text;
    EXPECT_THAT(import_text("from,to,owner\nA,B,7\n").notes,
                has_note(R"(ignored 1 column: "owner")"));
}

TEST(Import, RefusesANumberThatTheFileDoesNotSettle) {
    expect_import_refusals(
        {{"from;to;cost\nA;B;1.234\n", R"(net:2: "1.234" is ambiguous)"},
         {"from,to,cost\nA,B,\"1,234\"\n", "write 1234 or 1,2340"},
         {"from,to,cost\nA,B,1,5\n", "net:2: the row has 4 cells and the header 3"}});
    expect_imported_links({{"from;to;cost\nA;B;1.234\nB;C;0.5", "A-B 1.234; B-C 0.5"},
                           {"from;to;cost\nA;B;1.234\nB;C;0,5", "A-B 1234; B-C 0.5"},
                           {"from,to,cost\nA,B,1.234", "A-B 1.234"}});
}

TEST(Import, DecodesTextHoweverItWasSaved) {
    const std::string yaml = "routers: {K\xf6ln: {}, B: {}}\r\nlinks: [{ends: [K\xf6ln, B]}]\r\n";
    expect_imported_links(
        {{"\xef\xbb\xbfKöln B\n", "Köln-B 1"},
         {yaml, "Köln-B 1"},
         {"Köln B\nK\xf6ln C\n", "Köln-B 1; Köln-C 1"},
         {"\xff\xfe" + latin1_as_utf16(yaml, false), "Köln-B 1"},
         {"\xfe\xff" + latin1_as_utf16(yaml, true), "Köln-B 1"},
         {latin1_as_utf16(yaml, false), "Köln-B 1"},
         {latin1_as_utf16(yaml, true), "Köln-B 1"},
         {"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='P\xb3ock'/>"
          "<node id='B'/><edge source='P\xb3ock' target='B'/></graph></graphml>",
          "Płock-B 1"}});
    EXPECT_THAT(import_text(yaml).notes, has_note("read as Windows-1252"));
    EXPECT_EQ(import_text("P\xb3ock B", {}, "windows-1250").name(0), "Płock");
    EXPECT_THAT(refusal_of([] { import_text("A B", {}, "klingon"); }),
                HasSubstr("unknown encoding"));
    EXPECT_THAT(refusal_of([] { import_text("A B\n\xff C", {}, "utf-8"); }),
                HasSubstr("net:2: the text is not valid utf-8"));
}

TEST(Import, RenamesOnlyTheRoutersThatNeedIt) {
    const Network network = import_text(
        "graph [ node [ id 0 label \"A\" ] node [ id 1 label \"A\" ] node [ id 2 label \"\" ]"
        " node [ id 3 label \"x&#27;y\" ] node [ id 4 label \"A #1\" ]"
        " node [ id 5 label \"x" +
        text_times(50, "é") + "\" ] ]");
    std::vector<std::string> names;
    for (const NetworkRouter& router : network.routers) names.push_back(parse_name(router.name));
    EXPECT_THAT(names, ElementsAre("A", "A #1-2", "2", "x y", "A #1", "x" + text_times(39, "é")));
    EXPECT_THAT(network.notes,
                testing::IsSupersetOf({HasSubstr("1 router with a repeated name"),
                                       HasSubstr("1 router with an empty name"),
                                       HasSubstr("2 routers with a name too long")}));
}

TEST(Import, MergesDirectionsButKeepsParallelLinks) {
    const std::string graph =
        "node [ id A ] node [ id B ] edge [ source A target B cost 3 ] edge [ source B target A ] "
        "]";
    expect_imported_links({{"graph [ " + graph, "A-B 1; A-B 3"},
                           {"graph [ directed 1 " + graph, "A-B 3"},
                           {"A B\nB A\nB C\nC B\n", "A-B 1; B-C 1"},
                           {"A B\nB A\nB C\n", "A-B 1; A-B 1; B-C 1"}});
}

TEST(Import, DropsSelfLoopsWithANote) {
    for (const char* text :
         {"A A\nA B\n", "routers: {A: {}, B: {}}\nlinks: [{ends: [A, A]}, {ends: [A, B]}]"}) {
        const Network network = import_text(text);
        EXPECT_EQ(links_in_words(network), "A-B 1");
        EXPECT_THAT(network.notes,
                    testing::Contains(R"(dropped 1 link from a router to itself: "A")"));
    }
}

TEST(Import, ReadsEachDemandInTheDirectionListed) {
    const std::string sndlib =
        "NODES (\nA\nB\n)\nLINKS (\nL ( A B )\n)\nDEMANDS (\nD ( B A ) 1 7.5 UNLIMITED\n)\n";
    EXPECT_EQ(demands_in_words(import_text(sndlib)), "B>A 7.5");
    EXPECT_EQ(demands_in_words(import_text(R"({"graph": {"demands": {"1": {"0": 4}}}, "links": [],
        "nodes": [{"id": 0, "name": "A"}, {"id": 1, "name": "B"}]})")),
              "B>A 4");
    const Network replaced = import_text(sndlib, "From;To;Volume\nA;B;0,5\nA;A;9\nA;B;2\n");
    EXPECT_EQ(demands_in_words(replaced), "A>B 2.5");
    EXPECT_THAT(replaced.notes,
                testing::AllOf(has_note("dropped 1 demand"), has_note("added 1 repeated demand")));
    EXPECT_THAT(refusal_of([] { import_text("Bonn Ulm", "from,to,rate\nBon,Ulm,1"); }),
                HasSubstr(R"(demands:2: no router "Bon" (did you mean "Bonn"?))"));
    EXPECT_THAT(refusal_of([] { import_text("A B", "from,to,rate\nA,B,1\nB,A,"); }),
                HasSubstr("demands:3: the rate is missing"));
}

TEST(Import, RefusesWithThePlaceAndTheCause) {
    expect_import_refusals(
        {{" \n", "net: the file is empty"},
         {"PK\x03\x04", "an archive or a workbook"},
         {"A B\nsome more of these words\n", "net:2: the row that starts with \"some\""},
         {"A B 0\n", R"(net:1: cost: found "0")"},
         {"from,to,capacity\nA,B,10X\n", R"(net:2: capacity: found "10X")"},
         {"from,to\nA,\"B\n", "net:2: a quote is not closed"},
         {"graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", R"(net:3: two nodes have the id "1")"},
         {"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", R"(net:2: no node "2")"},
         {"graph [ node [ id 1 ]", "the file ends inside a list"},
         {"NODES (\nA\n", "the file ends inside section"},
         {"<graphml><graph>\n<node/></graph></graphml>", R"(net:2: the attribute "id" is missing)"},
         {"<graphml>\n<graph></graphml>", "net:2: not valid XML"},
         {"{\"nodes\": [\"A\"],\n\"links\": [{\"source\": \"A\"}]}",
          R"(net:2: links/0: the key "target")"},
         {"{\"nodes\": [\n,]}", "net:2: not valid JSON"},
         {"// note\n{\"nodes\": []}", "net:1: not valid JSON"},
         {"---\n,", "not valid YAML"},
         {"links: []", R"(the key "routers" is missing)"}});
}

TEST(Import, RefusesPastTheLimits) {
    expect_import_refusals(
        {{"graph [" + text_times(100000, " a ["), "the limit is 32 levels"},
         {text_times(100000, "<a>"), "the limit is 32 levels"},
         {"routers: " + std::string(33, '['), "the limit is 32 levels"},
         {"routers:\n" + text_times(33, "- "), "the limit is 32 levels"},
         {"{\"nodes\": " + std::string(40, '[') + std::string(40, ']') + "}", "the limit of 32"},
         {text_times(4000, "{} {}\n"), "net:4000: there are more routers than the limit of 4000"},
         {text_times(16001, "A B\n"), "more links than the limit of 16000"},
         {text_times(249, "hub {}\n"), R"(router "hub" has more links than the limit of 248)"}});
    EXPECT_EQ(import_text(text_times(248, "hub {}\n")).links.size(), 248U);
}

TEST(Import, LeavesADocumentsOwnEntitiesUnexpanded) {
    const Network network =
        import_text(R"(<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>
        <graphml><graph><node id="&b;"/></graph></graphml>)");
    EXPECT_EQ(network.name(0), "&b;");
}

TEST(Import, ReadsThePublicNetworksAlikeInBothTheirFormats) {
    NEED_PUBLIC_DATA();
    std::size_t twins = 0;
    for (const char* folder : {"sndlib", "zoo", "json", "reference"}) {
        for (const auto& entry : std::filesystem::directory_iterator(data_folder() / folder)) {
            std::filesystem::path path = entry.path();
            if (!path.has_extension()) continue;
            SCOPED_TRACE(path);
            const Network network = read_network(path);
            EXPECT_THAT(network.links, testing::Not(IsEmpty()));
            if (path.extension() != ".xml" && path.extension() != ".graphml") continue;
            const Network twin =
                read_network(path.replace_extension(path.extension() == ".xml" ? ".txt" : ".gml"));
            EXPECT_EQ(links_in_words(network), links_in_words(twin));
            EXPECT_EQ(demands_in_words(network), demands_in_words(twin));
            ++twins;
        }
    }
    EXPECT_GT(twins, 0U);
}

TEST(Import, FindsThePublishedNumbersOfLinks) {
    NEED_PUBLIC_DATA();
    EXPECT_EQ(read_network(data_folder() / "cost239.txt").links.size(), 26U);
    EXPECT_EQ(read_network(data_folder() / "sndlib/nobel-germany.xml").links.size(), 26U);
    EXPECT_EQ(read_network(data_folder() / "sndlib/janos-us.txt").links.size(), 84U / 2);
    EXPECT_EQ(read_network(data_folder() / "json/backbone-europe.gml").links.size(), 1287U);
}

}  // namespace
}  // namespace pcycle::test
