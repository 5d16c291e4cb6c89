// Refuses by name the files that are known not to be networks in a format that is read. Any thread
// but a worker may call these.
#pragma once

#include "tools/import/source.hpp"

namespace pcycle::importer {

/// Throws InputError if the text starts as another tool's format does.
void refuse_other_text(const Source& source);

/// Throws InputError if a text that only starts like YAML is none.
void refuse_unless_yaml(const Source& source);

/// Throws InputError unless the YAML or JSON is meant as pcycle's own, with or without mistakes.
void refuse_other_yaml(const Source& source);

}  // namespace pcycle::importer
