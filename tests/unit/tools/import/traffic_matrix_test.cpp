// Traffic matrices, and what must not be taken for one.
#include "config/values/text.hpp"
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

std::string demands_on_abc(const std::string& text) {
    return demands_in_words(import_text("graph { A -- B -- C }", text));
}

TEST(ImportMatrix, IsReadFromRowToColumn) {
    for (const char* text :
         {",A,B,C\nA,0,1.5,2\nB,3,0,0\nC,0,4,0\n", "from/to;C;B;A\nB;;-;3\nA;2;1,5;x\nC;;4\n",
          "Busy hour,,\n\n,,A,B,C,Total\n,A,,1.5,2,3.5\n,B,3,,,3\n,C,,4,,4\n,Total,3,5.5,2,10.5\n",
          "  A B C\nA 0 1.5 2\nB 3 0 0\nC 0 4 0\n", "A,B,C\n0,1.5,2\n3,0,0\n0,4,0\n",
          "0 1.5 2\n3 0 0\n0 4 0\n", "to\\from,A,B,C\nA,0,3,0\nB,1.5,0,4\nC,2,0,0\n"}) {
        const std::string demands = demands_on_abc(text);
        EXPECT_THAT(split(demands, ";"),
                    testing::UnorderedElementsAre("A>B 1.5", "A>C 2", "B>A 3", "C>B 4"))
            << text;
    }
}

TEST(ImportMatrix, TakesAUnitFromItsCornerItsTitleOrItsCells) {
    for (const char* text :
         {"Gbit/s,A,B\nA,0,2\n", "Traffic (Gbps)\n,A,B\nA,0,2\n", ",A,B\nA,0,2G\n"})
        EXPECT_EQ(demands_on_abc(text), "A>B 2000") << text;
}

TEST(ImportMatrix, IsNotSeenInAListOfNumbers) {
    for (const char* text :
         {"1 2 3\n2 3 1\n3 1 2\n", "id,from,to,rate\n0,1,2,3\n1,2,3,1\n2,3,1,2\n",
          ",source,target,value\n0,1,2,3\n1,2,3,1\n2,3,1,2\n"}) {
        EXPECT_EQ(demands_in_words(import_text("1 2\n2 3", text)), "1>2 3; 2>3 1; 3>1 2") << text;
        EXPECT_EQ(import_text(text).links.size(), 3U) << text;
    }
}

TEST(ImportMatrix, IsRefusedWithThePlaceAndTheCause) {
    for (const auto& [text, message] :
         ImportCases{{",Aa,Bb,Cc\nA,0,1,2\n", R"(demands:1: no router "Aa")"},
                     {",A,B\nQ,0,1\n", R"(demands:2: no router "Q")"},
                     {",A,B\nA,0,1\nA,0,1\n", R"(demands:3: the router "A" stands twice)"},
                     {",A,B\nA,0,1,2\n", "demands:2: the row has 3 rates for 2 routers"},
                     {"A B C\nA 0 1 2\nB 3 4\n", "demands:3: the row has 2 rates for 3 routers"},
                     {",A,B\nA,0,0\n", "no rate above 0"}})
        EXPECT_THAT(refusal_of([&, &text = text] { demands_on_abc(text); }),
                    testing::HasSubstr(message))
            << text;
    expect_import_refusals(
        {{",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n", "this is a matrix, not a list of links"}});
}

TEST(ImportDemands, MayComeFromAnotherNetworkFile) {
    EXPECT_EQ(demands_on_abc("?SNDlib native format\nNODES (\nC\nA\n)\nLINKS (\n)\nDEMANDS (\nD ( "
                             "C A ) 1 7 UNLIMITED\n)\n"),
              "C>A 7");
}

}  // namespace
}  // namespace pcycle::test
