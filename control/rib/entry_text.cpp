#include "control/rib/entry_text.hpp"

#include "config/io/json_text.hpp"

namespace pcycle {
namespace {

std::string format_forwarding(Entry entry, const GroupLookup& groups) {
    const GroupConfig& group = groups(entry.group());
    if (group.operation == Operation::blackhole) return format_members(RouteType::blackhole);
    if (group.operation == Operation::unreachable) return format_members(RouteType::unreachable);
    if (group.members.empty())
        return format_members(group.next_hop_of(entry), group.port, group.bypass);
    return R"(, "next_hops": )" + json_list(group.members, [&](const GroupMember& member) {
               return format_weighted(format_forwarding(member.entry, groups), member.weight);
           });
}

}  // namespace

std::string format_entry(Label in, Entry entry, const GroupLookup& groups) {
    const bool is_cycle = groups(entry.group()).operation == Operation::forward_on_cycle;
    return fmt::format(R"("in": {}{}{})", number(in), format_forwarding(entry, groups),
                       is_cycle ? R"(, "cycle": true)" : "");
}

std::string format_entry(const Prefix& prefix, Entry entry, const GroupLookup& groups) {
    return fmt::format(R"("prefix": "{}"{})", to_string(prefix), format_forwarding(entry, groups));
}

}  // namespace pcycle
