// The routing information base (RIB): the one writer of the FIB. The control thread calls it.
//
// Sources hand it batches of changes. For each label and prefix it selects the entry of the source
// with the highest rank, and keeps the others hidden. It holds no second copy of the selected
// entries, since the FIB can find and list them, and each entry's group says which source gave it.
//
// A batch is staged, worked through in slices, and committed. Between the slices the control thread
// is free to answer ARP and to reroute, and workers see nothing of the batch until its commit.
#pragma once

#include "config/router/router_change.hpp"
#include "control/rib/entry_text.hpp"
#include "control/rib/group_table.hpp"
#include "control/rib/hidden_entries.hpp"

namespace pcycle {

class Rib {
public:
    /// This many changes take the control thread a few milliseconds at most.
    static constexpr std::size_t slice = 1024;

    /// This counts what a batch did to its own source's entries.
    struct Outcome {
        Difference::Tally labels;
        Difference::Tally routes;
    };

    /// Starts with the `entries` of a router file. The file outlives this, or the next
    /// `commit_file`.
    Rib(const RouterConfig& router, const EntryList& entries, const LspRuntime& runtime);

    bool has_batch() const { return !batch_.empty(); }
    /// Adds a list of changes to the open batch.
    void stage(EntryList changes);
    /// Works on the batch for one slice, and returns whether it is ready for its commit. After an
    /// exception, the batch must be abandoned.
    bool advance();
    void abandon();
    /// Makes a new version of the tables with the batch in it.
    Outcome commit();
    /// Does the same for a batch that holds the changes to another router file. The repairs are
    /// part of that version, so that its first packets already go round whatever has failed.
    void commit_file(const RouterConfig& router, const LspRuntime& runtime, Repairs repairs);

    /// Returns how many groups the repairs have changed. If any, there is a new version.
    std::size_t reroute(Repairs repairs);
    /// Prepares for the next change, so that it will be quick. It is for idle moments.
    void tidy() { fib_.tidy(); }

    /// Returns the newest version.
    const ForwardingTables& tables() const { return tables_; }
    /// Returns the tables as they would be under other repairs.
    ForwardingTables tables_under(const Repairs& repairs) const;
    const GroupTable& groups() const { return groups_; }
    GroupTable& groups() { return groups_; }
    GroupLookup group_lookup() const {
        return [this](GroupId id) -> const GroupConfig& { return groups_[id]; };
    }
    /// Returns how many entries a source has, whether they are selected or hidden.
    EntryCount count_of(Source source) const { return counts_[static_cast<std::size_t>(source)]; }

private:
    struct Staged {
        EntryList changes;
        /// These are the ids of the list's groups, as far as they have been looked up.
        std::vector<GroupId> ids{0};
        std::size_t labels_done = 0;
        std::size_t routes_done = 0;
        Outcome outcome{};
    };

    bool advance(Staged& staged);
    template <typename Key>
    void apply(Staged& staged, std::span<const std::pair<Key, Entry>> changes,
               HiddenEntries<Key>& hidden, Difference::Tally& tally, EntryCount one);
    void commit_entries();
    void make_version(bool changes_labels);

    Fib fib_;
    GroupTable groups_;
    HiddenEntries<Label> hidden_labels_;
    HiddenEntries<Prefix> hidden_routes_;
    std::vector<Staged> batch_;
    std::array<EntryCount, source_names.size()> counts_{};
    LspRuntime runtime_;

    std::uint32_t hash_seed_ = 0;
    std::uint64_t label_version_ = 0;
    ForwardingTables tables_;
};

/// Returns the tables of a router file, as they are before anything has failed.
ForwardingTables build_tables(const RouterConfig& router);

}  // namespace pcycle
