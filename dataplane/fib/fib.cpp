#include "dataplane/fib/fib.hpp"

namespace pcycle {
namespace {

/// In a sorted list, the IPv4 routes come first.
std::size_t count_ipv4(std::span<const PrefixTrie::Change> changes) {
    const auto is_ipv4 = [](const PrefixTrie::Change& each) {
        return each.first.address.family == Family::ipv4;
    };
    return static_cast<std::size_t>(std::partition_point(changes.begin(), changes.end(), is_ipv4) -
                                    changes.begin());
}

}  // namespace

/// Versions may outlive the FIB, so all that is still in use passes to them.
Fib::~Fib() {
    ipv4_.retire_all(retired_->nodes);
    ipv6_.retire_all(retired_->nodes);
    retired_->groups.insert(retired_->groups.end(), groups_.begin(), groups_.end());
}

/// A version that was held for long has a long chain behind it, too long to free by recursion.
Fib::Retired::~Retired() {
    while (later.use_count() == 1) later = std::exchange(later->later, nullptr);
}

void Fib::change(std::span<const std::pair<Label, Entry>> changes) {
    for (const auto& [label, entry] : changes) labels_.set(number(label), entry);
}

void Fib::change(std::span<const std::pair<Prefix, Entry>> changes) {
    ipv4_.change(changes.first(count_ipv4(changes)));
    ipv6_.change(changes.subspan(count_ipv4(changes)));
}

void Fib::prefetch(std::span<const std::pair<Prefix, Entry>> changes) const {
    ipv4_.prefetch(changes.first(count_ipv4(changes)));
    ipv6_.prefetch(changes.subspan(count_ipv4(changes)));
}

void Fib::commit_entries() {
    labels_.commit();
    ipv4_.commit(retired_->nodes);
    ipv6_.commit(retired_->nodes);
}

void Fib::abandon_entries() {
    labels_.abandon();
    ipv4_.abandon();
    ipv6_.abandon();
}

void Fib::set_group(GroupId id, std::shared_ptr<const OwnedGroup> group) {
    if (groups_.size() <= id) groups_.resize(id + 1);
    flat_groups_.set(id, group ? group->group : NextHopGroup());
    if (groups_[id]) retired_->groups.push_back(groups_[id]);
    groups_[id] = std::move(group);
}

ForwardingTables Fib::version() {
    flat_groups_.commit();
    retired_->later = std::make_shared<Retired>();
    retired_ = std::shared_ptr(retired_->later);
    const VersionedArray<Entry>::Version labels = labels_.version();
    const VersionedArray<NextHopGroup>::Version groups = flat_groups_.version();
    return {.labels = {labels.items, labels.size},
            .ipv4_routes = ipv4_.committed(),
            .ipv6_routes = ipv6_.committed(),
            .groups = groups.items,
            .owners = {labels.owner, groups.owner, retired_}};
}

void Fib::tidy() {
    labels_.tidy();
    flat_groups_.tidy();
}

}  // namespace pcycle
