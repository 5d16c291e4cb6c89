// Collects the demands of a foreign file, one for each ordered pair of routers. Any thread may use
// it.
#pragma once

#include <unordered_map>

#include "config/network/network.hpp"
#include "config/values/change_note.hpp"

namespace pcycle::importer {

class DemandList {
public:
    /// Throws InputError, which names no file or line, if there are too many demands.
    void add(const Network& network, Demand demand);
    /// Replaces the network's demands, unless none was added.
    void move_into(Network& network);

private:
    std::vector<Demand> demands_;
    std::unordered_map<std::size_t, std::size_t> position_of_pair_;
    std::size_t listed_ = 0;
    ChangeNote to_itself_;
    ChangeNote repeated_;
};

}  // namespace pcycle::importer
