// Reads the `update` request of the control socket. Any thread may call it.
#pragma once

#include "control/file/running_config.hpp"

namespace pcycle {

struct UpdateRequest {
    /// These are the changes for the RIB, sorted by key.
    EntryList changes;
    std::size_t removals = 0;
    /// This counts the entries that name an LSP, which only the router file's entries can belong
    /// to.
    std::size_t ignored_lsps = 0;
};

/// Checks the entries against the running file's ports and bypasses. Throws InputError.
UpdateRequest read_update(const SharedText& text, const RunningConfig& running);

}  // namespace pcycle
