// What the label table and the prefix tables hold for each label and each route. See fib.hpp.
#pragma once

#include <compare>
#include <cstdint>

#include "config/values/identifiers.hpp"

namespace pcycle {

/// A next-hop group's position in the table of groups. 0 stands for "no entry".
using GroupId = std::uint32_t;
inline constexpr GroupId last_group = (1U << 23) - 1;

/// An entry names a next-hop group, and holds the labels that differ from one LSP to the next: the
/// innermost label on the working path, and the one that the merge point of a detour expects.
class Entry {
public:
    /// These are the positions of the two labels, for `label`.
    static constexpr std::uint8_t working_label = 0;
    static constexpr std::uint8_t merge_label = 20;

    Entry() = default;
    explicit Entry(GroupId group, Label working = {}, Label merge = {})
        : bits_(std::uint64_t{group} << group_shift |
                std::uint64_t{number(working)} << working_label |
                std::uint64_t{number(merge)} << merge_label) {}

    GroupId group() const { return static_cast<GroupId>(bits_ >> group_shift); }
    Label label(std::uint8_t which) const { return static_cast<Label>(bits_ >> which & 0xfffff); }
    Entry with_group(GroupId other) const {
        return Entry(other, label(working_label), label(merge_label));
    }
    bool is_empty() const { return bits_ == 0; }
    auto operator<=>(const Entry&) const = default;

private:
    /// The highest bit is never set, so that the prefix trie can use it to mark a link to a node.
    static constexpr int group_shift = 40;

    std::uint64_t bits_ = 0;
};

}  // namespace pcycle
