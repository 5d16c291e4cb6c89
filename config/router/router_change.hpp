// One router file in place of another: whether a running router can take it, and what would differ.
// Any thread.
#pragma once

#include "config/io/json_text.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

/// Gives `next` the ports that a router has `opened`, in their order. One that the file leaves out
/// stays as it is `running`, but sends no router advertisements. Throws InputError for whatever
/// takes a restart.
void fit_to_ports(RouterConfig& next, std::span<const PortConfig> opened,
                  std::span<const PortConfig> running);

struct Difference {
    static constexpr std::size_t max_lines = 100;

    struct Tally {
        std::size_t added = 0;
        std::size_t removed = 0;
        std::size_t changed = 0;

        std::size_t total() const { return added + removed + changed; }
    };

    /// Keys that hold one value, such as the loopback and the map.
    Tally settings;
    Tally ports;
    Tally bypasses;
    Tally labels;
    Tally routes;
    /// The first differences, as `diff` would show them.
    std::vector<std::string> lines;

    std::size_t total() const {
        return settings.total() + ports.total() + bypasses.total() + labels.total() +
               routes.total();
    }
    JsonObject tallies() const;
};

Difference compare_routers(const RouterConfig& before, const RouterConfig& after);

}  // namespace pcycle
