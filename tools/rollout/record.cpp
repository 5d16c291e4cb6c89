#include "tools/rollout/record.hpp"

#include <unistd.h>

#include "config/io/json_reader.hpp"
#include "config/io/json_text.hpp"
#include "config/values/limits.hpp"
#include "config/values/name.hpp"

namespace pcycle::rollout {

Record::Record(std::filesystem::path folder)
    : folder_(std::move(folder)), lock_(lock_folder(folder_, "another roll-out")) {
    const std::filesystem::path index = folder_ / "rollout.json";
    if (!std::filesystem::exists(index)) return;
    const JsonDocument document(read_file(index, limits::network_file_bytes), index.string());
    const JsonValue root = document.root();
    root.require_format(record_format);
    is_rolling_back_ = root.require("rolling_back").boolean();
    root.require("routers").each(limits::routers, [&](const JsonValue& item) {
        const std::string name = item.parsed(parse_name);
        const auto read = [&](std::string_view side) {
            return SharedText(read_file(file_of(side, name), limits::router_file_bytes));
        };
        moves_.push_back({name, read("old"), read("new")});
    });
}

/// The folder is removed only if it is empty, so an unfinished roll-out stays on disk.
Record::~Record() { rmdir(folder_.c_str()); }

std::filesystem::path Record::file_of(std::string_view side, const std::string& router) const {
    return folder_ / fmt::format("{}.{}.json", file_name_for(router), side);
}

void Record::write_index() const {
    const std::string names =
        json_list(moves_, [](const Move& move) { return json_string(move.router); });
    replace_file(folder_ / "rollout.json", JsonObject()
                                                   .add("format", record_format)
                                                   .add("rolling_back", is_rolling_back_)
                                                   .add_json("routers", names)
                                                   .text() +
                                               '\n');
}

void Record::begin(std::vector<Move> moves) {
    moves_ = std::move(moves);
    for (const Move& move : moves_) {
        replace_file(file_of("old", move.router), *move.before);
        replace_file(file_of("new", move.router), *move.after);
    }
    write_index();
}

void Record::turn_back() {
    is_rolling_back_ = true;
    write_index();
}

void Record::end() {
    std::filesystem::remove(folder_ / "rollout.json");
    for (const Move& move : std::exchange(moves_, {})) {
        for (const char* side : {"old", "new"}) std::filesystem::remove(file_of(side, move.router));
    }
}

}  // namespace pcycle::rollout
