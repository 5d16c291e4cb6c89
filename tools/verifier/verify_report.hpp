// Formats the report of `pcycle verify`, as JSON or as text.
#pragma once

#include "tools/render/json.hpp"
#include "tools/verifier/verify.hpp"

namespace pcycle {

Json verify_json(const Plan& plan, const Verdict& verdict);
std::string verify_text(const Plan& plan, const Verdict& verdict, bool has_converged);

}  // namespace pcycle
