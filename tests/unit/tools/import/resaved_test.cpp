// Every format, as Windows and spreadsheets save it.
#include "tests/unit/tools/import/imports.hpp"

namespace pcycle::test {
namespace {

std::string with_each(std::string_view text, char letter, std::string_view replacement) {
    std::string result;
    for (const char each : text)
        result += each == letter ? replacement : std::string_view(&each, 1);
    return result;
}

/// The samples are ASCII, with a tilde in place of an o with an umlaut.
std::vector<std::string> as_windows_saves(const std::string& text) {
    const std::string crlf = with_each(text, '\n', "\r\n");
    std::string wide = "\xff\xfe";
    for (const char letter : with_each(crlf, '~', "\xf6")) wide += {letter, '\0'};
    return {"\xef\xbb\xbf" + with_each(crlf, '~', "ö"), with_each(crlf, '~', "\xf6") + "\x1a", wide,
            with_each(with_each(text, '\n', " \r"), '~', "o\u0308")};
}

/// The samples have tabs between their cells.
std::vector<std::string> as_spreadsheets_save(const std::string& sample) {
    const std::string text = with_each(sample, '~', "ö");
    return {with_each(text, '\n', "\t\t\r\n"),
            with_each(with_each(text, '\n', "\t\t\r\n"), '\t', ","),
            with_each(with_each(with_each(text, '\n', "\t\r\n"), '\t', ";"), '.', ",")};
}

constexpr const char* resaved_pyntm =
    "INTERFACES_TABLE\nn\tr\tname\tcost\tcapacity\nK~ln\tB\ti\t2.5\t0\n\nNODES_"
    "TABLE\nname\tlon\tlat\nK~ln\t6.9\t50.9\n";
constexpr const char* resaved_lab =
    "topology:\n  nodes:\n    K~ln:\n    B:\n  links:\n    - endpoints: "
    "[K~ln:1, B:1]\n      vars: {cost: 2.5}\n";
constexpr const char* resaved_table = "from\tto\tmetric\nK~ln\tB\t2.5\n";

TEST(ImportResaved, NetworksReadTheSame) {
    for (const char* text : {resaved_pyntm, resaved_table, "2 1\nK~ln B 2.5\nB K~ln 2.5\n",
                             "graph {\n\"K~ln\" -- B [cost=2.5]\n}\n", resaved_lab}) {
        for (const std::string& saved : as_windows_saves(text))
            EXPECT_EQ(links_in_words(import_text(saved)), "Köln-B 2.5") << saved;
    }
    for (const std::string& saved :
         as_windows_saves("1 @K~ln (1) -> <2> =a r0\n2 @B (1) -> <1> =b r0\n"))
        EXPECT_EQ(links_in_words(import_text(saved)), "Köln1-B2 1") << saved;
    for (const char* text : {resaved_pyntm, resaved_table}) {
        for (const std::string& saved : as_spreadsheets_save(text))
            EXPECT_EQ(links_in_words(import_text(saved)), "Köln-B 2.5") << saved;
    }
}

TEST(ImportResaved, RepetitaAndDemandsReadTheSame) {
    const std::string graph =
        "NODES\t2\nlabel\tx\ty\nK~"
        "ln\t6\t50\nB\t7\t51\n\nEDGES\t1\nlabel\tsrc\tdest\tweight\tbw\tdelay\ne\t0\t1\t2\t9\t5\n";
    for (const auto save : {as_windows_saves, as_spreadsheets_save}) {
        for (const std::string& saved : save(graph))
            EXPECT_EQ(links_in_words(import_text(saved)), "Köln-B 2/9 5us") << saved;
        for (const char* text :
             {"\tK~ln\tB\nK~ln\t0\t1.5G\nB\t0\t0\n", "from\tto\tRate (Gbit/s)\nK~ln\tB\t1.5\n",
              "DEMANDS\t1\nlabel\tsrc\tdest\tbw\nd\t0\t1\t1500\n"}) {
            for (const std::string& saved : save(text))
                EXPECT_EQ(demands_in_words(import_text("graph { Köln -- B }", saved)),
                          "Köln>B 1500")
                    << saved;
        }
    }
}

}  // namespace
}  // namespace pcycle::test
