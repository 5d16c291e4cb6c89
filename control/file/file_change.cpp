#include "control/file/file_change.hpp"

#include "control/rib/entry_changes.hpp"

namespace pcycle {

FileChange::FileChange(const RunningConfig& running, std::shared_ptr<RunningConfig> its_next)
    : next(std::move(its_next)), difference(compare_routers(running.config, next->config)) {
    unstaged.push_back(changes_between({running.config, running.entries},
                                       {next->config, next->entries}, &difference));
    unstaged.push_back(
        changes_between({running.config, running.connected}, {next->config, next->connected}));
    for (const GroupConfig& group : *next->entries.groups) {
        const NextHopConfig& hop = group.next;
        if (!hop.via || next->config.adjacency_of(hop) != *hop.port ||
            running.config.find_port(group.port) != hop.port)
            continue;
        const PortConfig& lan = running.config.port(*hop.port);
        if (!lan.peer && !lan.peer_mac && lan.may_have_gateway(*hop.via))
            gateways.push_back({*hop.port, *hop.via});
    }
}

}  // namespace pcycle
