#include "tools/import/router_names.hpp"

#include <set>

#include "config/values/change_note.hpp"
#include "config/values/error.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {
namespace {

/// Turns control characters into spaces, and cuts the name to `max_bytes`.
std::string valid_name(std::string_view text, std::size_t max_bytes) {
    text = cut_to(trim(text), max_bytes);
    std::string name;
    while (!text.empty()) {
        std::size_t size = 1;
        while (size < text.size() && (text[size] & 0xc0) == 0x80) ++size;
        const std::string_view letter = text.substr(0, size);
        name += printable(letter) == letter ? letter : " ";
        text.remove_prefix(size);
    }
    return std::string(trim(name));
}

std::string unused_name(std::string_view label, std::string_view id,
                        const std::set<std::string>& taken) {
    const std::string tag = valid_name(id, limits::name_bytes / 4);
    std::string stem = valid_name(label, limits::name_bytes);
    if (stem.empty()) stem = tag.empty() ? "router" : tag;
    std::string name = stem;
    for (std::size_t attempt = 1; taken.contains(name); ++attempt) {
        const std::string suffix =
            attempt == 1 ? fmt::format(" #{}", tag) : fmt::format(" #{}-{}", tag, attempt);
        name = std::string(
            trim(std::string(cut_to(stem, limits::name_bytes - suffix.size())) + suffix));
    }
    return name;
}

}  // namespace

void settle_names(Network& network, std::span<const std::string> ids) {
    // Good names are claimed first, so that no new name takes one of them.
    std::set<std::string> taken;
    std::vector<std::size_t> unsettled;
    for (std::size_t i = 0; i < ids.size(); ++i) {
        const std::string& name = network.routers[i].name;
        const bool is_valid = !name.empty() && valid_name(name, limits::name_bytes) == name;
        if (!is_valid || !taken.insert(name).second) unsettled.push_back(i);
    }
    ChangeNote repeated;
    ChangeNote empty;
    ChangeNote invalid;
    for (const std::size_t i : unsettled) {
        std::string& name = network.routers[i].name;
        ChangeNote& tally = name.empty() ? empty : (taken.contains(name) ? repeated : invalid);
        name = unused_name(name, ids[i], taken);
        taken.insert(name);
        tally.add(quote(name));
    }
    repeated.report(network.notes, "renamed", "router", "with a repeated name");
    empty.report(network.notes, "renamed", "router", "with an empty name");
    invalid.report(network.notes, "renamed", "router", "with a name too long or not printable");
}

}  // namespace pcycle::importer
