// Reads networks from texts, and puts what was read into words that a test can compare.
#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "config/io/files.hpp"
#include "tests/unit/support/environment.hpp"
#include "tools/import/read_network.hpp"

namespace pcycle::test {

inline Network import_text(std::string_view text, const std::optional<std::string>& demands = {},
                           const std::optional<std::string>& encoding = {}) {
    const TemporaryFolder folder;
    write_file(folder.path() / "net", text);
    ReadOptions options{.encoding = encoding};
    if (demands) {
        options.demands = folder.path() / "demands";
        write_file(*options.demands, *demands);
    }
    return read_network(folder.path() / "net", options);
}

/// As in "A-B 2:3/10 5ms duct; B-C 1": ends, cost, cost back, capacity, delay and shared-risk
/// groups.
inline std::string links_in_words(const Network& network) {
    std::vector<std::string> links;
    for (const NetworkLink& link : network.links) {
        links.push_back(fmt::format("{}-{} {}", network.name(link.ends[0]),
                                    network.name(link.ends[1]), link.cost));
        if (link.reverse_cost) links.back() += fmt::format(":{}", *link.reverse_cost);
        if (link.capacity) links.back() += fmt::format("/{}", *link.capacity);
        if (link.delay) links.back() += " " + to_string(*link.delay);
        for (const std::string& group : link.srlg) links.back() += " " + group;
    }
    return fmt::format("{}", fmt::join(links, "; "));
}

inline std::string demands_in_words(const Network& network) {
    if (!network.demands) return "all pairs";
    std::vector<std::string> demands;
    for (const Demand& demand : *network.demands)
        demands.push_back(fmt::format("{}>{} {}", network.name(demand.from),
                                      network.name(demand.to), demand.rate));
    return fmt::format("{}", fmt::join(demands, "; "));
}

using ImportCases = std::vector<std::pair<std::string, std::string>>;

inline void expect_imported_links(const ImportCases& cases) {
    for (const auto& [text, links] : cases)
        EXPECT_EQ(links_in_words(import_text(text)), links) << text;
}

inline void expect_import_refusals(const ImportCases& cases) {
    for (const auto& [text, message] : cases)
        EXPECT_THAT(refusal_of([&, &text = text] { import_text(text); }),
                    testing::HasSubstr(message))
            << text.substr(0, 200);
}

inline auto has_note(const std::string& part) {
    return testing::Contains(testing::HasSubstr(part));
}

}  // namespace pcycle::test
