// Holds all that a running router needs in order to switch to another router file. A helper thread
// builds it, because that takes time in proportion to the file's size.
#pragma once

#include "config/router/router_change.hpp"
#include "control/file/port_changes.hpp"
#include "dataplane/fib/adjacencies.hpp"
#include "dataplane/worker/port_map.hpp"

namespace pcycle {

struct FileChange {
    FileChange(const RunningConfig& running, std::shared_ptr<RunningConfig> its_next);

    std::shared_ptr<RunningConfig> next;
    Difference difference;
    /// These lists of changes are still to be staged in the RIB.
    std::vector<EntryList> unstaged;
    /// The next file's entries send to these gateways, on LANs that the router has already.
    std::vector<Host> gateways;
    /// These are the devices of the next file's ports, by port.
    std::vector<PortDevice> devices{};
    /// A change on trial keeps the devices of removed ports running, so that its roll-back has none
    /// to open.
    bool keeps_idle_devices = false;
    /// The control thread makes this, shortly before the switch.
    std::shared_ptr<const PortMap> port_map{};
};

}  // namespace pcycle
