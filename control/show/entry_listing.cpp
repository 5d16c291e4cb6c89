// Lists a router's labels and routes: the file's in the file's order, and then the others by key.
#include "control/show/listings.hpp"

namespace pcycle {
namespace {

Entry selected_for(const ForwardingTables& tables, Label label) {
    return tables.labels.find(label);
}
Entry selected_for(const ForwardingTables& tables, const Prefix& prefix) {
    return tables.routes(prefix.address.family).find_exact(prefix);
}

std::optional<Label> key_after(const ForwardingTables& tables, std::optional<Label> last) {
    const std::uint32_t next = last ? number(*last) + 1 : 0;
    return next < tables.labels.size() ? std::optional(Label{next}) : std::nullopt;
}

std::optional<Prefix> key_after(const ForwardingTables& tables, const std::optional<Prefix>& last) {
    const bool is_past_ipv4 = last && last->address.family == Family::ipv6;
    auto next = is_past_ipv4 ? std::nullopt : tables.ipv4_routes.next_after(last);
    if (!next) next = tables.ipv6_routes.next_after(is_past_ipv4 ? last : std::nullopt);
    return next ? std::optional(next->first) : std::nullopt;
}

template <typename Key>
class EntryListing {
public:
    using FileList = std::vector<std::pair<Key, Entry>> EntryList::*;

    EntryListing(const Router& router, Filter filter, FileList list, bool has_socket_entries)
        : router_(router),
          running_(router.tables.running()),
          filter_(std::move(filter)),
          file_(running_->entries.*list) {
        if (has_socket_entries && filter_.takes(Source::socket))
            next_ = key_after(rib().tables(), next_);
    }

    std::size_t file_rows() const { return file_.size(); }
    bool has_more() const { return next_.has_value(); }

    /// The file's rows keep to the file that ran when the listing began. The others are read from
    /// the RIB one by one, so a long listing holds back no memory from a busy router.
    std::optional<std::string> describe(std::size_t row) {
        const Key key = row < file_.size() ? file_[row].first : *next_;
        if (row >= file_.size()) next_ = key_after(rib().tables(), next_);
        if (!filter_.takes(key)) return std::nullopt;
        const Entry selected = selected_for(rib().tables(), key);
        const bool is_from_socket = rib().groups()[selected.group()].source == Source::socket;
        if (is_from_socket == (row < file_.size())) return std::nullopt;
        if (!is_from_socket)
            return describe(key, file_[row].second, *running_, groups_of(running_->entries));
        return describe(key, selected, *router_.tables.running(), rib().group_lookup());
    }

private:
    const Rib& rib() const { return router_.tables.rib(); }

    std::optional<std::string> describe(const Key& key, Entry entry, const RunningConfig& running,
                                        const GroupLookup& groups) const {
        const GroupConfig& group = groups(entry.group());
        if (!filter_.takes(group.source) || !filter_.takes(group, groups)) return std::nullopt;
        const AdjacencyStates& states = router_.plane.states;
        const EntryStatus status = running.status_of(group, groups, states);
        if (!filter_.takes(status)) return std::nullopt;
        std::string text = fmt::format(R"({{{}, "active": "{}", "protected": {}, "source": "{}")",
                                       format_entry(key, entry, groups), name_of(status.active),
                                       status.is_protected, name_of(group.source));
        if (group.members.empty()) return text + '}';
        const std::vector<GroupMember> in_use = running.rerouter.members_in_use(group, groups);
        return text + R"(, "next_hops_active": )" +
               json_list(
                   group.members,
                   [&](const GroupMember& member) {
                       if (std::ranges::count(in_use, member.entry, &GroupMember::entry) == 0)
                           return json_string("standby");
                       return json_string(name_of(
                           running.status_of(groups(member.entry.group()), groups, states).active));
                   }) +
               '}';
    }

    const Router& router_;
    const std::shared_ptr<const RunningConfig> running_;
    const Filter filter_;
    const std::vector<std::pair<Key, Entry>>& file_;
    /// This is the next key to look at for an entry from the control socket.
    std::optional<Key> next_;
};

template <typename Key>
Rows rows_of(const std::shared_ptr<EntryListing<Key>>& listing) {
    return {listing->file_rows(), [listing](std::size_t row) { return listing->describe(row); },
            [listing] { return listing->has_more(); }};
}

}  // namespace

Rows label_rows(const Router& router, const Filter& filter) {
    return rows_of(std::make_shared<EntryListing<Label>>(
        router, filter, &EntryList::labels,
        router.tables.rib().count_of(Source::socket).labels != 0));
}

Rows route_rows(const Router& router, const Filter& filter) {
    return rows_of(std::make_shared<EntryListing<Prefix>>(
        router, filter, &EntryList::routes,
        router.tables.rib().count_of(Source::socket).routes != 0));
}

}  // namespace pcycle
