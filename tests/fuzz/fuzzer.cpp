// libFuzzer's entry. PCYCLE_FUZZ names the target, and the last argument is the corpus's folder.
#include <spdlog/spdlog.h>

#include "tests/fuzz/targets.hpp"

namespace {

using pcycle::test::fuzz::Targets;

void (Targets::*chosen)(const pcycle::test::Bytes&) = nullptr;

}  // namespace

void pcycle::test::need_eal() {
    static const auto* const eal = new Eal({.megabytes = 256});
    (void)eal;
}

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter): libFuzzer's names
// and types.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
    spdlog::set_level(spdlog::level::off);
    const char* name = std::getenv("PCYCLE_FUZZ");  // NOLINT(concurrency-mt-unsafe)
    const Targets::Target target = Targets::all().at(name == nullptr ? "frames" : name);
    chosen = target.run;
    const std::filesystem::path corpus = (*argv)[*argc - 1];
    for (std::size_t i = 0; i < target.seeds.size() && std::filesystem::is_directory(corpus); ++i)
        pcycle::write_file(corpus / fmt::format("seed-{}", i),
                           std::string(target.seeds[i].begin(), target.seeds[i].end()));
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static Targets targets;
    (targets.*chosen)({data, data + size});
    return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
