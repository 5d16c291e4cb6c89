#include <spdlog/spdlog.h>

#include "dataplane/ports/eal.hpp"
#include "tests/unit/support/environment.hpp"

namespace {

std::optional<pcycle::Eal> eal;

}  // namespace

void pcycle::test::need_eal() {
    if (!eal) eal.emplace(EalOptions{.megabytes = 512});
}

int main(int argc, char** argv) {
    testing::InitGoogleTest(&argc, argv);
    spdlog::set_level(spdlog::level::err);
    const int status = RUN_ALL_TESTS();
    eal.reset();
    const testing::UnitTest& all = *testing::UnitTest::GetInstance();
    std::printf("%d passed, %d failed, %d skipped\n", all.successful_test_count(),
                all.failed_test_count(), all.skipped_test_count());
    return status;
}
