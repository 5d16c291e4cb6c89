// Formats the report of `pcycle lab run`, as JSON or as text.
#pragma once

#include "tools/lab/lab.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json lab_json(const Plan& plan, const lab::Result& result);
std::string lab_text(const Plan& plan, const lab::Result& result);

}  // namespace pcycle
