// Counts one kind of change that a reader made to its input, and words it as one note for the user.
// Any thread may use it.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

#include "config/values/error.hpp"

namespace pcycle {

class ChangeNote {
public:
    void add(std::string_view example) {
        if (count_ < max_examples) examples_.append(count_ == 0 ? "" : ", ").append(example);
        ++count_;
    }

    /// Adds, if anything was counted, a note such as "dropped 2 self-loops: ...".
    void report(std::vector<std::string>& notes, std::string_view verb, std::string_view noun,
                std::string_view detail = "") const {
        if (count_ == 0) return;
        notes.push_back(fmt::format("{} {}{}{}: {}{}", verb, counted(count_, noun),
                                    detail.empty() ? "" : " ", detail, examples_,
                                    count_ > max_examples ? ", ..." : ""));
    }

private:
    static constexpr std::size_t max_examples = 3;
    std::size_t count_ = 0;
    std::string examples_;
};

}  // namespace pcycle
