// The fuzz targets, on their seeds, on those cut short, and on every input that once broke them.
#include <gmock/gmock.h>

#include <fstream>

#include "tests/fuzz/targets.hpp"

namespace pcycle::test {
namespace {

TEST(FuzzTargets, SurviveTheirSeedsAndWhatWasFound) {
    for (auto [name, target] : fuzz::Targets::all()) {
        SCOPED_TRACE(name);
        std::vector<Bytes> inputs = target.seeds;
        for (const Bytes& seed : name == "startup" ? std::vector<Bytes>() : target.seeds) {
            for (std::size_t size = 0; size < std::min<std::size_t>(seed.size(), 100); ++size)
                inputs.push_back(slice(seed, 0, size));
        }
        std::error_code none_found;
        for (const auto& entry : std::filesystem::directory_iterator(
                 source_folder() / "tests/fuzz/found" / name, none_found)) {
            std::ifstream file(entry.path(), std::ios::binary);
            inputs.emplace_back(std::istreambuf_iterator<char>(file),
                                std::istreambuf_iterator<char>());
        }
        fuzz::Targets targets;
        for (const Bytes& input : inputs)
            EXPECT_NO_THROW((targets.*target.run)(input)) << testing::PrintToString(input);
    }
}

}  // namespace
}  // namespace pcycle::test
