// This is what workers remember of an LSP from packet to packet. Only hitless LSPs, and those with
// a backward path, have such state.
#pragma once

#include <atomic>
#include <map>
#include <random>
#include <string>

#include "config/values/duration.hpp"

namespace pcycle {

struct alignas(64) LspState {
    /// Any worker sets it when traffic comes back on a backward path; the control thread clears it.
    std::atomic<bool> came_back = false;

    /// Only this worker may touch the members below.
    std::uint16_t worker = 0;
    /// At the egress, this says whether `next` is known yet.
    bool has_begun = false;
    /// This is the next sequence number to give at the ingress, or to deliver at the egress.
    /// Packets carry its low bits.
    std::uint64_t next = 0;
    /// The egress no longer waits for the numbers below this.
    std::uint64_t given_up_below = 0;
    Duration last_delivery{};
};

/// Finds a state by its LSP's ends, so that it survives a change of the tables. The control thread
/// calls it.
class LspStates {
public:
    explicit LspStates(unsigned workers = 1, std::uint32_t seed = 0)
        : workers_(workers), random_(seed) {}

    LspState& of(const std::string& ingress, const std::string& egress) {
        const auto [known, is_new] = states_.try_emplace({ingress, egress});
        if (is_new) {
            known->second.worker = static_cast<std::uint16_t>(states_.size() % workers_);
            known->second.next = random_();
        }
        return known->second;
    }

private:
    unsigned workers_;
    std::mt19937 random_;
    std::map<std::pair<std::string, std::string>, LspState> states_;
};

}  // namespace pcycle
