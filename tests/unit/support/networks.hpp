// Networks for tests: written as a line of links, or drawn at random.
#pragma once

#include <algorithm>
#include <random>
#include <sstream>

#include "tests/unit/support/environment.hpp"
#include "tools/import/read_network.hpp"
#include "tools/planner/design.hpp"
#include "tools/verifier/verify.hpp"

namespace pcycle::test {

/// "AB BC CA": each word is a link between two routers named by a letter.
inline Network lettered(const std::string& links) {
    Network network;
    const auto router = [&](char letter) {
        const auto id = static_cast<RouterId>(letter - 'A');
        while (network.routers.size() <= id)
            network.routers.push_back(
                {std::string(1, static_cast<char>('A' + network.routers.size()))});
        return id;
    };
    std::istringstream words(links);
    for (std::string word; words >> word;)
        network.links.push_back({{router(word[0]), router(word[1])}});
    return network;
}

/// Any graph at all: it may have stubs, bridges, parallel links and several components.
inline Network random_network(std::mt19937& random, RouterId routers, std::size_t links) {
    Network network;
    for (RouterId id = 0; id < routers; ++id) network.routers.push_back({"R" + std::to_string(id)});
    while (network.links.size() < links) {
        const std::array ends{static_cast<RouterId>(random() % routers),
                              static_cast<RouterId>(random() % routers)};
        if (ends[0] != ends[1])
            network.links.push_back({ends, static_cast<double>(1 + random() % 3)});
    }
    return network;
}

inline Network reference_network(const std::string& name) {
    return read_network(data_folder() / "reference" / (name + ".yaml"));
}
inline Network example_network(const std::string& name) {
    return read_network(source_folder() / "config/examples" / (name + ".yaml"));
}

inline Plan plan_of(Network network, Scheme scheme, Protect protect = Protect::link) {
    return Design(std::move(network), {.scheme = scheme, .protect = protect}).labelled.plan;
}

inline Verdict verdict_on(const Plan& plan, Failures kind = Failures::links) {
    return verify(plan, scenarios_of(plan, kind));
}

}  // namespace pcycle::test
