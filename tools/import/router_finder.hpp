// Finds the routers that a file of demands refers to. Any thread may use it.
#pragma once

#include <unordered_map>

#include "tools/import/imported.hpp"

namespace pcycle::importer {

class RouterFinder {
public:
    /// The network must outlive the finder.
    explicit RouterFinder(const Network& network);

    bool has(std::string_view name) const;
    /// Throws InputError, which names no file or line.
    RouterId named(std::string_view name) const;

private:
    std::vector<std::string_view> names_;
    std::unordered_map<std::string, RouterId> routers_;
};

/// Returns the routers in the order by which a file may number them: as the network file lists
/// them, or else by their names if those are numbers. Throws InputError if they have no such order.
std::vector<RouterId> routers_in_order(const Imported& imported);

}  // namespace pcycle::importer
