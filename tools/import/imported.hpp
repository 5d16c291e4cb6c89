// Holds what a reader made of a file. Any thread may use it.
#pragma once

#include "config/network/network.hpp"

namespace pcycle::importer {

struct Imported {
    Network network;
    /// These say how many Mbit/s a capacity of 1 and a rate of 1 are, where that is known.
    std::optional<double> capacity_unit{};
    std::optional<double> rate_unit{};
    /// This is false if the file only names routers in its links, which gives them no order.
    bool lists_routers = true;
};

}  // namespace pcycle::importer
