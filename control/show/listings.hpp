// Lists a running router's state for `pcycle show`. The control thread calls it.
#pragma once

#include "control/changes/changes.hpp"
#include "control/show/filter.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// The rows of a listing are described on demand. They keep to the file that was in force when the
/// listing began.
struct Rows {
    std::size_t count = 0;
    /// Returns the JSON of a row, or nothing if the filter rejects it.
    std::function<std::optional<std::string>(std::size_t row)> describe;
    /// If this is set, rows go on past `count` for as long as it returns true.
    std::function<bool()> has_more{};
};

Rows label_rows(const Router& router, const Filter& filter);
Rows route_rows(const Router& router, const Filter& filter);
Rows lsp_rows(const Router& router, const Filter& filter);
Rows cycle_rows(const Router& router, const Filter& filter);
Rows protection_rows(const Router& router, const Filter& filter);

/// Replies with `{"router": ..., "<listing>": ...}`. With a limit, the key `more` says whether
/// further rows exist.
Reply list(Listing listing, const Filter& filter, Router& router, const Changes& changes,
           const ReceivePools& pools, Time now);

}  // namespace pcycle
