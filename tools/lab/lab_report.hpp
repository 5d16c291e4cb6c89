// What `pcycle lab run` says of its result.
#pragma once

#include "tools/lab/lab.hpp"
#include "tools/render/json.hpp"

namespace pcycle {

Json lab_json(const Plan& plan, const lab::Result& result);
std::string lab_text(const Plan& plan, const lab::Result& result);

}  // namespace pcycle
