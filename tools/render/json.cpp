#include "tools/render/json.hpp"

#include <algorithm>

namespace pcycle {
namespace {

std::string on_one_line(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void append(std::string& out, const Json& json, std::size_t depth) {
    const bool holds_structure =
        json.is_structured() && std::any_of(json.begin(), json.end(),
                                            [](const Json& item) { return item.is_structured(); });
    if (json.empty() || depth >= 2 || (depth != 0 && !holds_structure)) {
        out += on_one_line(json);
        return;
    }
    char separator = json.is_array() ? '[' : '{';
    for (const auto& item : json.items()) {
        out += std::exchange(separator, ',') + ('\n' + std::string(2 * depth + 2, ' '));
        if (json.is_object()) out += on_one_line(item.key()) + ": ";
        append(out, item.value(), depth + 1);
    }
    out += '\n' + std::string(2 * depth, ' ') + (json.is_array() ? ']' : '}');
}

}  // namespace

std::string format_json(const Json& json) {
    std::string out;
    append(out, json, 0);
    return out + '\n';
}

}  // namespace pcycle
