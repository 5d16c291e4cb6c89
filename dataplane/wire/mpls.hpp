// Reads and writes MPLS label stack entries (RFC 3032 section 2.1). Any thread may call these.
#pragma once

#include <optional>

#include "config/values/identifiers.hpp"
#include "dataplane/wire/bytes.hpp"
#include "dataplane/wire/ethernet.hpp"

namespace pcycle {

///   31                  12 11  9  8  7      0
///  +----------------------+-----+---+--------+
///  |        label         | TC  | S |  TTL   |
///  +----------------------+-----+---+--------+
struct StackEntry {
    static constexpr std::uint32_t size = 4;
    static constexpr std::uint32_t label_shift = 12;
    static constexpr std::uint32_t class_shift = 9;
    static constexpr std::uint32_t class_bits = 0xe00;
    static constexpr std::uint32_t bottom_bit = 0x100;
    static constexpr std::uint32_t ttl_bits = 0xff;

    std::uint32_t word = 0;

    static constexpr StackEntry of(Label label, std::uint8_t ttl, bool bottom = false,
                                   std::uint32_t traffic_class = 0) {
        return {number(label) << label_shift | traffic_class << class_shift |
                (bottom ? bottom_bit : 0) | ttl};
    }
    static StackEntry read(const std::uint8_t* from) { return {header_at<Be32>(from)}; }
    void write(std::uint8_t* to) const { store(to, Be32(word)); }

    constexpr Label label() const { return Label{word >> label_shift}; }
    constexpr std::uint32_t traffic_class() const { return (word & class_bits) >> class_shift; }
    constexpr bool is_bottom() const { return (word & bottom_bit) != 0; }
    constexpr std::uint8_t ttl() const { return static_cast<std::uint8_t>(word); }
    constexpr StackEntry with_label(Label label) const {
        return {number(label) << label_shift | (word & (class_bits | bottom_bit | ttl_bits))};
    }
    constexpr StackEntry with_ttl(std::uint8_t ttl) const { return {(word & ~ttl_bits) | ttl}; }
    bool operator==(const StackEntry&) const = default;
};

inline constexpr std::uint32_t traffic_classes = 8;
/// A detour's labels have this class if full ports are to drop its traffic first.
inline constexpr std::uint32_t lower_effort_class = 1;
/// This class and the one above it come from the IP precedences of network control.
inline constexpr std::uint32_t first_control_class = 6;

/// The control word lies beneath the last label of a hitless LSP. It has four zero bits, and then
/// the packet's sequence number (RFC 8964 section 4.2.1).
struct ControlWord {
    static constexpr std::uint32_t size = 4;
    static constexpr std::uint32_t number_bits = 0x0fffffff;
};

/// Returns the size in bytes of the label stack that starts `bytes`, or nothing if they end before
/// its bottom.
inline std::optional<std::size_t> stack_size(ByteView bytes) {
    for (std::size_t end = StackEntry::size; end <= bytes.size(); end += StackEntry::size) {
        if (StackEntry::read(&bytes[end - StackEntry::size]).is_bottom()) return end;
    }
    return std::nullopt;
}

/// Returns the label stack of an Ethernet frame. It is empty if the frame has no whole stack.
inline ByteView label_stack_of(ByteView frame) {
    const auto* ethernet = header_in<EthernetHeader>(frame);
    if (ethernet == nullptr || ethernet->type != EtherType::mpls) return {};
    const ByteView rest = frame.subspan(sizeof *ethernet);
    return rest.first(stack_size(rest).value_or(0));
}

inline LabelStack labels_in(ByteView stack) {
    LabelStack labels;
    for (; stack.size() >= StackEntry::size; stack = stack.subspan(StackEntry::size))
        labels.push_back(StackEntry::read(stack.data()).label());
    return labels;
}

inline Bytes stack_of(const LabelStack& labels, std::uint8_t ttl) {
    Bytes stack(labels.size() * StackEntry::size);
    for (std::size_t i = 0; i < labels.size(); ++i)
        StackEntry::of(labels[i], ttl, i + 1 == labels.size()).write(&stack[i * StackEntry::size]);
    return stack;
}

}  // namespace pcycle
