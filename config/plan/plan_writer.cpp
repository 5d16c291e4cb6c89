// Writes a plan into a temporary folder, and moves it into place once it is complete.
#include <fmt/core.h>

#include <set>

#include "config/io/files.hpp"
#include "config/io/json_reader.hpp"
#include "config/io/json_text.hpp"
#include "config/plan/plan_folder.hpp"
#include "config/values/error.hpp"
#include "config/values/name.hpp"

namespace pcycle {
namespace {

namespace fs = std::filesystem;

std::string format_load(const PlannedLoad& load) {
    std::string members;
    for (const auto& [key, figure] : load_figures) {
        if (load.*figure)
            members +=
                fmt::format(R"({}"{}": {})", members.empty() ? "" : ", ", key, *(load.*figure));
    }
    return '{' + members + '}';
}

std::string format_plan_file(const Plan& plan) {
    const auto format_link = [&](const PlannedLink& link) {
        const auto end = [&](std::size_t side) {
            const RouterConfig& router = plan.routers[link.ends[side]];
            return fmt::format(R"({{"router": {}, "port": {}}})", json_string(router.name),
                               json_string(router.port(link.ports[side]).name));
        };
        return fmt::format(
            R"({{"ends": [{}, {}]{}}})", end(0), end(1),
            link.srlg.empty() ? "" : R"(, "srlg": )" + json_list(link.srlg, json_string));
    };
    std::string text = fmt::format("{{\n  \"format\": {},\n", plan_file_format);
    append_json_list(text, "routers", plan.routers,
                     [](const RouterConfig& router) { return json_string(router.name); });
    text += ",\n";
    append_json_list(text, "links", plan.links, format_link);
    text += ",\n";
    append_json_list(text, "protected", plan.protected_links, [&](const ProtectedLink& promise) {
        return fmt::format(R"({{"from": {}, "link": {}{}}})",
                           json_string(plan.name(promise.router)), promise.link,
                           promise.onward ? fmt::format(R"(, "onward": {})", *promise.onward) : "");
    });
    text += ",\n";
    if (!plan.loads.empty()) {
        append_json_list(text, "loads", plan.loads, format_load);
        text += ",\n";
    }
    append_json_list(text, "lsps", plan.lsps, [&](const Lsp& lsp) {
        std::string item =
            fmt::format(R"({{"from": {}, "to": {})", json_string(plan.name(lsp.ingress)),
                        json_string(plan.name(lsp.egress)));
        if (!lsp.labelled) item += R"(, "labelled": false)";
        if (lsp.recovery != Recovery::local)
            item += fmt::format(R"(, "recovery": "{}")", name_of(lsp.recovery));
        if (lsp.hitless) item += R"(, "hitless": true)";
        if (lsp.rate != Lsp().rate) item += fmt::format(R"(, "rate": {})", lsp.rate);
        return item + '}';
    });
    return text + "\n}\n";
}

/// Moves the named entries from `staging` into `folder`, all of them or none.
void move_into_place(const fs::path& staging, const fs::path& folder,
                     const std::vector<std::string>& names, const std::vector<fs::path>& kept) {
    std::vector<std::pair<fs::path, fs::path>> done;
    const auto move = [&](const fs::path& from, const fs::path& to) {
        fs::rename(from, to);
        done.emplace_back(from, to);
    };
    try {
        for (const fs::path& file : kept)
            move(folder / "routers" / file, staging / "routers" / file);
        for (const std::string& name : names) {
            if (fs::exists(fs::symlink_status(folder / name))) {
                move(folder / name, staging / ("earlier-" + name));
            }
            move(staging / name, folder / name);
        }
    } catch (const fs::filesystem_error&) {
        for (; !done.empty(); done.pop_back()) fs::rename(done.back().second, done.back().first);
        throw;
    }
}

/// Returns the names of the router files of the plan in `folder`, or nothing if it holds no plan.
std::optional<std::set<std::string>> files_of_earlier_plan(const fs::path& folder) {
    try {
        const JsonDocument document(read_file(folder / "plan.json", limits::router_file_bytes), "");
        const JsonValue root = document.root();
        root.require("format");
        root.require("lsps");
        std::set<std::string> files;
        root.require("routers").each(limits::routers, [&](const JsonValue& name) {
            files.insert(file_name_for(name.text()) + ".json");
        });
        return files;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

void refuse_to_replace(const fs::path& path) {
    if (!fs::exists(path) || fs::is_empty(path)) return;
    throw InputError(fmt::format(
        "{}: this is no part of an earlier plan, and would be replaced: use another folder",
        printable(path.string())));
}

/// Returns the user's own files in routers/, which are to be kept. Throws InputError if the new
/// plan would replace anything that is no part of an earlier plan.
std::vector<fs::path> users_own_files(const fs::path& folder, const fs::path& staging,
                                      const std::vector<std::string>& names) {
    const std::optional<std::set<std::string>> earlier = files_of_earlier_plan(folder);
    for (const std::string& name : names) {
        if (!earlier) refuse_to_replace(folder / name);
    }
    std::vector<fs::path> own;
    if (!earlier || !fs::exists(folder / "routers")) return own;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / "routers")) {
        if (earlier->contains(entry.path().filename())) continue;
        own.push_back(entry.path().filename());
        if (fs::exists(staging / "routers" / own.back())) refuse_to_replace(entry.path());
    }
    return own;
}

}  // namespace

void write_plan(const fs::path& folder, const Plan& plan,
                const std::map<std::string, std::string>& further_files) {
    std::vector<std::string> names{"routers", "plan.json"};
    for (const auto& [name, text] : further_files) names.push_back(name);
    try {
        const TemporaryFolder staging(folder);
        fs::create_directory(staging.path() / "routers");
        for (const RouterConfig& router : plan.routers) {
            write_file(staging.path() / "routers" / (file_name_for(router.name) + ".json"),
                       format_router_file(router));
        }
        write_file(staging.path() / "plan.json", format_plan_file(plan));
        for (const auto& [name, text] : further_files) write_file(staging.path() / name, text);
        move_into_place(staging.path(), folder, names,
                        users_own_files(folder, staging.path(), names));
    } catch (const fs::filesystem_error& error) {
        throw InputError(fmt::format("{}: cannot write the plan: {}", printable(folder.string()),
                                     error.code().message()));
    }
}

}  // namespace pcycle
