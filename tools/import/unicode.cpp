#include "tools/import/unicode.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <memory>
#include <set>

namespace pcycle::importer {
namespace {

/// Composes a run of bytes. The library orders accents in quadratic time, so runs must be short.
std::string composed_run(std::string_view text) {
    utf8proc_uint8_t* bytes = nullptr;
    const utf8proc_ssize_t size =
        utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                     static_cast<utf8proc_ssize_t>(text.size()), &bytes,
                     static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
    if (size < 0) return std::string(text);
    return {reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)};
}

Network parse_in_either_spelling(const Source& source) {
    try {
        return parse_network_yaml(source.text, source.origin);
    } catch (const InputError&) {
        const std::string text = composed(source.text);
        if (text == source.text) throw;
        return parse_network_yaml(text, source.origin);
    }
}

}  // namespace

std::string composed(std::string_view text) {
    constexpr std::size_t longest_run = 4 * limits::name_bytes;
    std::string result;
    while (!text.empty()) {
        // Nothing composes with an ASCII character that follows it, so a run may end before one.
        std::size_t size = 1;
        while (size < text.size() && (text[size] & 0x80) != 0) ++size;
        const std::string_view run = text.substr(0, size);
        if (size == 1 || size > longest_run) {
            result += run;
        } else {
            result += composed_run(run);
        }
        text.remove_prefix(size);
    }
    return result;
}

Network read_own_format(const Source& source) {
    Network network = parse_in_either_spelling(source);
    std::set<std::string> names;
    for (const NetworkRouter& router : network.routers) {
        if (names.insert(composed(router.name)).second) continue;
        source.refuse(0, fmt::format("the router {} stands twice, with its accents encoded in two "
                                     "ways: keep one",
                                     quote(router.name)));
    }
    std::map<std::string, std::string> first_spellings;
    for (NetworkLink& link : network.links) {
        for (std::string& group : link.srlg)
            group = first_spellings.emplace(composed(group), group).first->second;
    }
    return network;
}

}  // namespace pcycle::importer
