#include "dataplane/common/published.hpp"

#include <rte_rcu_qsbr.h>

#include <cstdlib>

namespace pcycle {

Qsbr::Qsbr(unsigned workers)
    : state_(static_cast<rte_rcu_qsbr*>(
          std::aligned_alloc(RTE_CACHE_LINE_SIZE, rte_rcu_qsbr_get_memsize(workers)))) {
    if (!state_) throw std::bad_alloc();
    rte_rcu_qsbr_init(state_.get(), workers);
    for (unsigned worker = 0; worker < workers; ++worker) {
        rte_rcu_qsbr_thread_register(state_.get(), worker);
        rte_rcu_qsbr_thread_online(state_.get(), worker);
    }
}

void Qsbr::Free::operator()(rte_rcu_qsbr* state) const { std::free(state); }

void Qsbr::quiescent(unsigned worker) { rte_rcu_qsbr_quiescent(state_.get(), worker); }

void Qsbr::go_offline(unsigned worker) { rte_rcu_qsbr_thread_offline(state_.get(), worker); }

void Qsbr::go_online(unsigned worker) { rte_rcu_qsbr_thread_online(state_.get(), worker); }

void Qsbr::retire(std::shared_ptr<const void> old) {
    retired_.emplace_back(start_grace_period(), std::move(old));
}

void Qsbr::collect() {
    while (!retired_.empty() && has_passed(retired_.front().first)) retired_.pop_front();
}

std::uint64_t Qsbr::start_grace_period() { return rte_rcu_qsbr_start(state_.get()); }

bool Qsbr::has_passed(std::uint64_t grace_period) {
    return rte_rcu_qsbr_check(state_.get(), grace_period, false) != 0;
}

bool Qsbr::have_all_moved() {
    if (awaited_ != 0 && !has_passed(awaited_)) return false;
    awaited_ = start_grace_period();
    return true;
}

}  // namespace pcycle
