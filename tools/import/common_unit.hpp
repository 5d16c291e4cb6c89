// Brings a network's capacities and rates to one unit. Any thread may call it.
#pragma once

#include "tools/import/imported.hpp"

namespace pcycle::importer {

/// Converts both to Mbit/s if their units are known and differ. Otherwise the numbers stay, and a
/// note says which unit the bare ones were taken to have.
void settle_common_unit(Imported& imported);

}  // namespace pcycle::importer
