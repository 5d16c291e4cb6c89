// A running router's state, for `pcycle show`. Control thread.
#pragma once

#include "control/changes/changes.hpp"
#include "control/show/filter.hpp"
#include "dataplane/ports/devices.hpp"

namespace pcycle {

/// A list that is described on demand. It keeps to the file that was in force when it began.
struct Rows {
    std::size_t count = 0;
    /// The JSON of a row, or nothing if the filter does not take it.
    std::function<std::optional<std::string>(std::size_t row)> describe;
    /// If this is set, rows go on past `count` for as long as it returns true.
    std::function<bool()> has_more{};
};

Rows label_rows(const Router& router, const Filter& filter);
Rows route_rows(const Router& router, const Filter& filter);
Rows lsp_rows(const Router& router, const Filter& filter);
Rows cycle_rows(const Router& router, const Filter& filter);
Rows protection_rows(const Router& router, const Filter& filter);

/// `{"router": ..., "<listing>": ...}`, and with a limit, whether there are `more`.
Reply list(Listing listing, const Filter& filter, Router& router, const Changes& changes,
           const ReceivePools& pools, Time now);

}  // namespace pcycle
