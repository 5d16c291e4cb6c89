// Collects the demands of a foreign file, one for each ordered pair of routers. Any thread may use
// it.
#pragma once

#include <unordered_map>

#include "config/network/network.hpp"
#include "config/values/change_note.hpp"
#include "tools/import/fields.hpp"
#include "tools/import/imported.hpp"

namespace pcycle::importer {

class DemandList {
public:
    /// Throws InputError, which names no file or line, if there are too many demands.
    void add(const Network& network, RouterId from, RouterId to, Rate rate);
    /// Returns 1 if the rates are in Mbit/s, and nothing if none had a unit.
    std::optional<double> unit() const { return unit_; }
    /// Replaces the network's demands, unless none was added.
    void move_into(Network& network);
    /// Does the same for demands from a file of their own, and notes that they came from `origin`.
    void replace_those_of(Imported& imported, std::string_view origin);
    bool is_empty() const { return demands_.empty(); }

private:
    std::vector<Demand> demands_;
    std::unordered_map<std::size_t, std::size_t> position_of_pair_;
    std::size_t listed_ = 0;
    std::optional<double> unit_;
    ChangeNote to_itself_;
    ChangeNote repeated_;
};

}  // namespace pcycle::importer
