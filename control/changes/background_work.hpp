// Runs one piece of work on a helper thread, and wakes the control thread when it is done. The
// control thread calls it.
#pragma once

#include <future>
#include <optional>

#include "config/values/error.hpp"
#include "dataplane/common/doorbell.hpp"

namespace pcycle {

/// Its destructor waits for the helper thread.
class BackgroundWork {
public:
    /// Throws std::system_error if no thread can be started.
    template <typename Work>
    void start(Doorbell& doorbell, Work work) {
        *is_done_ = false;
        result_ = std::async(std::launch::async, [&doorbell, is_done = is_done_.get(), work] {
            const auto announce = [&](std::atomic<bool>* flag) {
                *flag = true;
                doorbell.ring();
            };
            const std::unique_ptr<std::atomic<bool>, decltype(announce)> at_the_end(is_done,
                                                                                    announce);
            work();
        });
    }

    /// Returns whether no work is running. The first such call throws whatever the work threw.
    bool finish() {
        if (!result_.valid()) return true;
        if (!*is_done_) return false;
        result_.get();
        return true;
    }

private:
    std::unique_ptr<std::atomic<bool>> is_done_ = std::make_unique<std::atomic<bool>>();
    std::future<void> result_;
};

/// Calls `step`, and returns the cause of its failure as the operator is to read it, or nothing.
template <typename Step>
std::optional<std::string> failure_of(Step step) {
    try {
        step();
    } catch (const InputError& error) {
        return error.what();
    } catch (const std::bad_alloc&) {
        return "the daemon has too little memory for this change";
    } catch (const std::system_error& error) {
        return printable(error.what());
    }
    return std::nullopt;
}

}  // namespace pcycle
