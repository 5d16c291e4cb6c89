// What tests need from outside: DPDK, public data, and a way to look at an error.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>

#include "config/values/error.hpp"

namespace pcycle::test {

/// Starts the EAL, without hugepages or devices, unless it is running.
void need_eal();

inline std::filesystem::path source_folder() { return PCYCLE_SOURCE_FOLDER; }
inline std::filesystem::path data_folder() { return source_folder() / "../shared/data"; }

#define NEED_PUBLIC_DATA()                                                         \
    if (std::error_code ignored; !std::filesystem::exists(data_folder(), ignored)) \
    GTEST_SKIP() << "the public data is not beside the checkout, in ../shared/data"

/// The message that `action` is refused with.
template <typename Action>
std::string refusal_of(Action action) {
    try {
        action();
    } catch (const InputError& error) {
        return error.what();
    }
    return "not refused";
}

}  // namespace pcycle::test
