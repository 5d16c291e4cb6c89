// Unicode can write an accented letter as one character, or as a letter and an accent. These make
// one name of the two spellings. Any thread may call them.
#pragma once

#include <string>
#include <string_view>

#include "config/network/network.hpp"
#include "tools/import/source.hpp"

namespace pcycle::importer {

/// Returns the text in Unicode's composed form, NFC. Text that is not UTF-8 stays as it is.
std::string composed(std::string_view text);

/// Reads pcycle's own network file. Names keep their spelling, by which running routers know each
/// other, unless the file can only be read with its names composed.
Network read_own_format(const Source& source);

}  // namespace pcycle::importer
