// Graphs in Graphviz's DOT language.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

TEST(ImportDot, FollowsTheGrammar) {
    expect_imported_links(
        {{"/* x */ Graph \"G\" { graph [rankdir=LR]; size=4; node [shape=box] a -- b -- c // y\n}",
          "a-b 1; b-c 1"},
         {"graph { a:e1:n -- { b; c } [cost=2][bw=\"1G\", delay=\"2ms\"] }",
          "a-b 2/1000 2ms; a-c 2/1000 2ms"},
         {"graph { edge [weight=3] subgraph cluster_x { edge [weight=5] a -- b } b -- c }",
          "a-b 5; b-c 3"},
         {"graph { a -- b; a -- b }", "a-b 1; a-b 1"},
         {"strict graph { a -- b [cost=2]; b -- a [capacity=9] }", "a-b 2/9"},
         {"digraph { a -> b [metric=2]; b -> a [metric=3]; b -> c }", "a-b 2:3; b-c 1"},
         {"graph { \"x \\\"1\" + \"\\\"\" -- -2.5 }", "x \"1\"--2.5 1"},
         {"graph { 0 [label=Ulm]; b [label=\"b\\n10.0.0.1\"]; c [label=<<b>C</b>>]; 0 -- b, c }",
          "Ulm-b 1; Ulm-c 1"},
         {"graph { a -- b [weight=0]; b -- c [style=invis] }", "a-b 1"}});
    EXPECT_EQ(import_text("graph { a [pos=\"7,50.5!\"] }").routers[0].position,
              (std::array{7.0, 50.5}));
}

TEST(ImportDot, RefusesByLineAndWithinTheLimits) {
    std::string crowd = "{";
    for (int i = 0; i < 200; ++i) crowd += fmt::format(" n{}", i);
    expect_import_refusals(
        {{"graph {\na -> b }", R"(net:2: not valid DOT: found "->" in place of "--")"},
         {"graph { a -- b", "found the end"},
         {"graph {\n\"a -- b }", "net:2: a quote is not closed"},
         {"graph { ams-1 -- b }", "put the whole name in quotes"},
         {"graph { a } graph { b }", "keep one graph a file"},
         {"graph {\na -- b [cost=x] }", R"(net:2: cost: found "x")"},
         {"graph " + std::string(1000, '{'), "the limit is 32 levels"},
         {"graph {" + crowd + "} -- " + crowd + "} }", "more links than the limit"}});
}

}  // namespace
}  // namespace pcycle::test
