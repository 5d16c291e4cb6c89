// All that a running router needs in order to switch to another router file. A helper thread makes
// it, because that takes as long as the file is.
#pragma once

#include "config/router/router_change.hpp"
#include "control/file/running_config.hpp"
#include "dataplane/fib/adjacencies.hpp"

namespace pcycle {

struct FileChange {
    FileChange(const RunningConfig& running, std::shared_ptr<RunningConfig> its_next);

    std::shared_ptr<RunningConfig> next;
    Difference difference;
    /// These lists of changes are still to be staged in the RIB.
    std::vector<EntryList> unstaged;
    /// The next file's entries send to these gateways on LANs.
    std::vector<Host> gateways;
};

}  // namespace pcycle
