// The RIB's next-hop groups. It gives equal groups one id, counts the entries that use each, and
// keeps the FIB's groups in step with the router file and with recovery. The control thread calls
// it.
#pragma once

#include <deque>

#include "control/rib/group_compiler.hpp"
#include "dataplane/fib/adjacencies.hpp"

namespace pcycle {

struct EntryCount {
    std::int64_t labels = 0;
    std::int64_t routes = 0;

    EntryCount& operator+=(const EntryCount& more) {
        labels += more.labels;
        routes += more.routes;
        return *this;
    }
    std::int64_t total() const { return labels + routes; }
};

class GroupTable {
public:
    GroupTable(Fib& fib, const RouterConfig& router);

    // These three belong to a batch. What they change takes effect with `commit`.

    /// Returns the id of a group whose members have theirs already. Throws InputError if no id is
    /// free.
    GroupId intern(GroupConfig config);
    /// Notes that more entries, or fewer, name the group. A group that nothing names is freed.
    void add_references(GroupId id, std::int64_t count) { touch(id).new_references += count; }
    /// Notes that more selected entries, or fewer, use the group.
    void add_selected(GroupId id, EntryCount count) { touch(id).newly_selected += count; }
    void commit();
    void abandon();

    /// Commits a batch that comes with another router file. `ids` has the id of each of the file's
    /// `groups`. The file outlives this, or the next such call.
    void commit(const RouterConfig& router, const EntryList::Groups& groups,
                std::vector<GroupId> ids, Repairs repairs);
    /// Replaces the groups that these repairs treat otherwise than the last did, and returns their
    /// number.
    std::size_t reroute(Repairs repairs);
    /// Returns all groups as they would be under these repairs, by id.
    std::vector<std::shared_ptr<const OwnedGroup>> compile_all(const Repairs& repairs) const;

    const GroupConfig& operator[](GroupId id) const { return records_[id].config; }
    /// Calls `visit` with each group that selected entries use, and with their number. A member
    /// counts the entries of all the multipath groups that it belongs to.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (const Record& record : records_) {
            if (record.selected.total() != 0) visit(record.config, record.selected);
        }
    }
    std::size_t size() const { return ids_.size(); }

    /// Returns the gateways on LANs that groups send to.
    std::vector<Host> gateways() const;
    /// Returns whether the gateways have changed since the last call.
    bool take_gateway_change() { return std::exchange(has_other_gateways_, false); }

private:
    struct Record {
        GroupConfig config{};
        /// Entries, multipath groups and the running file each hold a reference.
        std::int64_t references = 0;
        EntryCount selected{};
        /// These two hold what the open batch changes.
        std::int64_t new_references = 0;
        EntryCount newly_selected{};
        bool is_touched = false;
        bool is_installed = false;
        /// This is the group's position in the running file's list, or 0.
        GroupId file_position = 0;
        std::optional<Host> gateway{};
    };

    Record& touch(GroupId id);
    std::vector<GroupId> settle_counts();
    void release(GroupId id);
    void install(GroupId id);
    void set_gateway(Record& record, std::optional<Host> gateway);
    static GroupRepair repair_of(const Record& record, const Repairs& repairs);

    Fib& fib_;
    GroupCompiler compiler_;
    /// The position is the id, and 0 is unused.
    std::deque<Record> records_{1};
    std::map<const GroupConfig*, GroupId, GroupOrder> ids_;
    std::vector<GroupId> free_ids_;
    std::vector<GroupId> touched_;
    std::vector<GroupId> file_ids_;
    Repairs repairs_;
    /// This counts the groups that send to each gateway.
    std::map<Host, std::size_t> gateways_;
    bool has_other_gateways_ = false;
};

}  // namespace pcycle
