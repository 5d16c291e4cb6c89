// Says what differs between two router files. Any thread may call it.
#pragma once

#include "config/io/json_text.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

struct Difference {
    static constexpr std::size_t max_lines = 100;

    struct Tally {
        std::size_t added = 0;
        std::size_t removed = 0;
        std::size_t changed = 0;

        std::size_t total() const { return added + removed + changed; }
        JsonObject json() const {
            return JsonObject().add("added", added).add("removed", removed).add("changed", changed);
        }
    };

    /// This counts the keys that hold one value, such as the loopback and the map.
    Tally settings;
    Tally ports;
    Tally bypasses;
    Tally labels;
    Tally routes;
    /// These are the first differences, as `diff` would show them.
    std::vector<std::string> lines;

    std::size_t total() const {
        return settings.total() + ports.total() + bypasses.total() + labels.total() +
               routes.total();
    }
    JsonObject tallies() const;
};

Difference compare_routers(const RouterConfig& before, const RouterConfig& after);

}  // namespace pcycle
