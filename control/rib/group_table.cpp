#include "control/rib/group_table.hpp"

#include <fmt/core.h>

#include "config/router/next_hop_rules.hpp"
#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Finds the port and the bypass of a group from another source in a new router file. The next hop
/// is left without either one if the file no longer has it, or has it in a form that does not fit.
void find_in_file(GroupConfig& group, const RouterConfig& router,
                  const std::map<std::string_view, std::uint32_t>& bypasses) {
    NextHopConfig found = group.next;
    group.next.port.reset();
    group.next.bypass.reset();
    found.port = group.port.empty() ? std::nullopt : router.find_port(group.port);
    if (!found.port) return;
    try {
        require_neighbour(router.port(*found.port), found.via, !found.out.empty());
        group.next.port = found.port;
        const auto bypass = bypasses.find(group.bypass);
        if (bypass == bypasses.end()) return;
        found.bypass = bypass->second;
        require_usable_bypass(router, found);
        group.next.bypass = found.bypass;
    } catch (const InputError&) {
        // The reply to the change of file says how many entries this concerns.
    }
}

}  // namespace

GroupTable::GroupTable(Fib& fib, const RouterConfig& router) : fib_(fib), compiler_(router) {}

GroupId GroupTable::intern(GroupConfig config) {
    if (const auto known = ids_.find(&config); known != ids_.end()) return known->second;
    if (free_ids_.empty()) {
        if (records_.size() > last_group)
            throw InputError(
                fmt::format("the router would have more than {} different next hops", last_group));
        records_.emplace_back();
        free_ids_.push_back(static_cast<GroupId>(records_.size() - 1));
    }
    const GroupId id = free_ids_.back();
    Record& record = touch(id);
    free_ids_.pop_back();
    record.config = std::move(config);
    for (const GroupMember& member : record.config.members)
        ++records_[member.entry.group()].references;
    ids_.emplace(&record.config, id);
    return id;
}

GroupTable::Record& GroupTable::touch(GroupId id) {
    Record& record = records_[id];
    if (!record.is_touched) touched_.push_back(id);
    record.is_touched = true;
    return record;
}

/// Returns the new groups that the batch leaves in use. A member comes before its multipath groups.
std::vector<GroupId> GroupTable::settle_counts() {
    std::vector<GroupId> touched = std::exchange(touched_, {});
    for (const GroupId id : touched) {
        Record& record = records_[id];
        const EntryCount selected = std::exchange(record.newly_selected, {});
        record.is_touched = false;
        record.references += std::exchange(record.new_references, 0);
        record.selected += selected;
        for (const GroupMember& member : record.config.members)
            records_[member.entry.group()].selected += selected;
    }
    for (const GroupId id : touched) release(id);
    std::erase_if(touched, [&](GroupId id) {
        return records_[id].references == 0 || records_[id].is_installed;
    });
    return touched;
}

/// Frees the group unless something still refers to it.
void GroupTable::release(GroupId id) {
    Record& record = records_[id];
    if (record.references != 0 || record.config.operation == Operation::no_entry) return;
    ids_.erase(&record.config);
    set_gateway(record, std::nullopt);
    if (record.is_installed) fib_.set_group(id, nullptr);
    free_ids_.push_back(id);
    const Record freed = std::exchange(record, {});
    for (const GroupMember& member : freed.config.members) {
        --records_[member.entry.group()].references;
        release(member.entry.group());
    }
}

void GroupTable::commit() {
    for (const GroupId id : settle_counts()) install(id);
}

void GroupTable::abandon() {
    for (const GroupId id : touched_) {
        records_[id].new_references = 0;
        records_[id].newly_selected = {};
    }
    settle_counts();
}

void GroupTable::commit(const RouterConfig& router, const EntryList::Groups& groups,
                        std::vector<GroupId> ids, Repairs repairs) {
    for (std::size_t position = 1; position < file_ids_.size(); ++position)
        add_references(file_ids_[position], -1);
    file_ids_ = std::move(ids);
    for (GroupId position = 1; position < file_ids_.size(); ++position) {
        add_references(file_ids_[position], 1);
        Record& record = records_[file_ids_[position]];
        record.file_position = position;
        record.config.next = groups[position].next;
        record.config.lsp_state = groups[position].lsp_state;
        record.config.is_lower_effort = groups[position].is_lower_effort;
    }
    settle_counts();

    compiler_ = GroupCompiler(router);
    repairs_ = std::move(repairs);
    std::map<std::string_view, std::uint32_t> bypasses;
    for (const Bypass& bypass : router.bypasses) bypasses.emplace(bypass.name, bypasses.size());
    for (const bool is_multipath : {false, true}) {
        for (GroupId id = 1; id < records_.size(); ++id) {
            GroupConfig& config = records_[id].config;
            if (records_[id].references == 0 || config.members.empty() == is_multipath) continue;
            if (config.source != Source::file) find_in_file(config, router, bypasses);
            install(id);
        }
    }
}

std::size_t GroupTable::reroute(Repairs repairs) {
    std::swap(repairs_, repairs);
    std::set<GroupId> changed;
    const auto compare = [&](GroupId id) {
        const Record& record = records_[id];
        if (record.is_installed && repair_of(record, repairs) != repair_of(record, repairs_))
            changed.insert(id);
    };
    for (const Repairs* each : {&repairs, &repairs_}) {
        for (const auto& [position, repair] : each->lsp_groups) compare(file_ids_[position]);
    }
    if (repairs.doubted_bypasses != repairs_.doubted_bypasses ||
        repairs.standbys != repairs_.standbys) {
        for (GroupId id = 1; id < records_.size(); ++id) {
            if (!records_[id].config.next.lsp) compare(id);
        }
    }
    for (const GroupId id : changed) install(id);
    return changed.size();
}

std::vector<std::shared_ptr<const OwnedGroup>> GroupTable::compile_all(
    const Repairs& repairs) const {
    std::vector<std::shared_ptr<const OwnedGroup>> all;
    for (const Record& record : records_)
        all.push_back(record.is_installed
                          ? compiler_.compile(record.config, repair_of(record, repairs), fib_)
                          : nullptr);
    return all;
}

GroupRepair GroupTable::repair_of(const Record& record, const Repairs& repairs) {
    const NextHopConfig& next = record.config.next;
    if (next.lsp || !record.config.preferences.empty()) {
        const auto found = repairs.lsp_groups.find(record.file_position);
        return found == repairs.lsp_groups.end() ? GroupRepair() : found->second;
    }
    if (next.bypass) return {.stays_if_suspect = repairs.doubted_bypasses.contains(*next.bypass)};
    if (record.config.operation != Operation::forward_on_cycle || !next.port) return {};
    const auto standby = repairs.standbys.find(*next.port);
    return standby == repairs.standbys.end()
               ? GroupRepair()
               : GroupRepair{.tunnel = standby->second, .is_standby = true};
}

void GroupTable::install(GroupId id) {
    Record& record = records_[id];
    fib_.set_group(id, compiler_.compile(record.config, repair_of(record, repairs_), fib_));
    record.is_installed = true;
    const NextHopGroup& group = fib_.group(id);
    set_gateway(record, group.gateway != nullptr
                            ? std::optional(Host{*record.config.next.port, *group.gateway})
                            : std::nullopt);
}

void GroupTable::set_gateway(Record& record, std::optional<Host> gateway) {
    if (gateway && ++gateways_[*gateway] == 1) has_other_gateways_ = true;
    const std::optional<Host> earlier = std::exchange(record.gateway, gateway);
    if (!earlier || --gateways_[*earlier] != 0) return;
    gateways_.erase(*earlier);
    has_other_gateways_ = true;
}

std::vector<Host> GroupTable::gateways() const {
    std::vector<Host> all;
    all.reserve(gateways_.size());
    for (const auto& [gateway, users] : gateways_) all.push_back(gateway);
    return all;
}

}  // namespace pcycle
