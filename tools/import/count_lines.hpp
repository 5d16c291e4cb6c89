// Finds the counts of routers and links that many edge lists start with. Any thread may call it.
#pragma once

#include "tools/import/table.hpp"

namespace pcycle::importer {

/// Makes a table with no header skip its counts, if it has any, and adds a note. Throws InputError
/// if the first rows can only be counts and the rest of the file disagrees with them.
void skip_count_lines(const Source& source, Table& table, std::vector<std::string>& notes);

}  // namespace pcycle::importer
