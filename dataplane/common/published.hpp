// Hands immutable tables from the control thread to the workers, with no lock and no pause. An old
// table is freed once every worker has passed between two polls, which DPDK's quiescent-state-based
// reclamation (QSBR) tracks.
#pragma once

#include <atomic>
#include <deque>
#include <memory>

struct rte_rcu_qsbr;

namespace pcycle {

class Qsbr {
public:
    explicit Qsbr(unsigned workers);

    /// A worker calls this between polls, when it holds no pointer to anything published.
    void quiescent(unsigned worker);
    /// A worker calls these before and after it sleeps, so that no grace period waits for it.
    void go_offline(unsigned worker);
    void go_online(unsigned worker);
    /// Frees `old` once no worker can be reading it. Only the control thread may call this and the
    /// methods below.
    void retire(std::shared_ptr<const void> old);
    /// Frees what has become safe to free. It never waits.
    void collect();
    /// Starts a grace period. Once that `has_passed`, every worker has begun a poll after it, and
    /// so sees what was stored before.
    std::uint64_t start_grace_period();
    bool has_passed(std::uint64_t grace_period);
    /// Returns whether every worker has finished a poll since this last returned true.
    bool have_all_moved();

private:
    struct Free {
        void operator()(rte_rcu_qsbr* state) const;
    };
    std::unique_ptr<rte_rcu_qsbr, Free> state_;
    std::deque<std::pair<std::uint64_t, std::shared_ptr<const void>>> retired_;
    std::uint64_t awaited_ = 0;
};

template <typename Table>
class Published {
public:
    /// For a worker, the table is valid until its next `quiescent`. For the control thread, it is
    /// valid until it publishes again.
    const Table& get() const { return *current_.load(std::memory_order_acquire); }

    void publish(Table table, Qsbr& qsbr) {
        std::shared_ptr<const Table> next = std::make_shared<const Table>(std::move(table));
        current_.store(next.get(), std::memory_order_release);
        owner_.swap(next);
        if (next) qsbr.retire(std::move(next));
    }

private:
    std::atomic<const Table*> current_ = nullptr;
    std::shared_ptr<const Table> owner_;
};

}  // namespace pcycle
