#include "control/changes/state_folder.hpp"

#include <unistd.h>

#include "config/io/json_reader.hpp"
#include "config/io/json_text.hpp"
#include "config/values/limits.hpp"

namespace pcycle {
namespace {

constexpr std::string_view state_file_name = "state.json";
constexpr std::string_view devices_file_name = "devices.json";
constexpr std::size_t state_file_bytes = std::size_t{1} << 20;

/// A file that cannot be examined counts as present, so that reading it reports the cause.
bool is_there(const std::filesystem::path& path) {
    std::error_code error;
    return std::filesystem::exists(path, error) || error;
}

}  // namespace

StateFolder::StateFolder(std::filesystem::path path)
    : path_(std::move(path)), lock_(lock_folder(path_, "another daemon")) {}

bool StateFolder::has_router_file() const { return is_there(router_file()); }

bool StateFolder::has_staged_file() const { return is_there(staged_file()); }

void StateFolder::confirm_staged_file() const { move_staged_file(router_file()); }

std::filesystem::path StateFolder::discard_staged_file() const {
    std::filesystem::path aside = path_ / "discarded.json";
    if (has_staged_file()) move_staged_file(aside);
    return aside;
}

void StateFolder::move_staged_file(const std::filesystem::path& to) const {
    std::error_code error;
    std::filesystem::rename(staged_file(), to, error);
    if (error)
        throw InputError(fmt::format("{}: cannot rename it to {}: {}",
                                     printable(staged_file().string()), printable(to.string()),
                                     error.message()));
    fsync(lock_.get());
}

std::set<std::string> StateFolder::drained() const {
    std::set<std::string> ports;
    const std::filesystem::path file = path_ / state_file_name;
    if (!is_there(file)) return ports;
    const JsonDocument document(read_file(file, state_file_bytes), file.string());
    const JsonValue root = document.root();
    root.require_format(state_file_format);
    root.allow_keys({"format", "drained"});
    root.require("drained").each(limits::ports,
                                 [&](const JsonValue& name) { ports.emplace(name.text()); });
    return ports;
}

DeviceNames StateFolder::devices() const {
    DeviceNames names;
    const std::filesystem::path file = path_ / devices_file_name;
    if (!is_there(file)) return names;
    const JsonDocument document(read_file(file, state_file_bytes), file.string());
    const JsonValue root = document.root();
    root.require_format(state_file_format);
    root.allow_keys({"format", "devices"});
    root.require("devices").each_member(SIZE_MAX,
                                        [&](std::string_view port, const JsonValue& device) {
                                            names.emplace(port, device.parsed(parse_device_name));
                                        });
    return names;
}

void StateFolder::store_devices(const DeviceNames& names) const {
    if (names.empty() && !is_there(path_ / devices_file_name)) return;
    JsonObject devices;
    for (const auto& [port, name] : names) devices.add(port, name.text);
    replace_file(
        path_ / devices_file_name,
        JsonObject().add("format", state_file_format).add("devices", devices).text() + '\n');
}

void StateFolder::store_drained(const std::set<std::string>& ports) const {
    replace_file(path_ / state_file_name,
                 JsonObject()
                         .add("format", state_file_format)
                         .add_json("drained", json_list(ports, json_string))
                         .text() +
                     '\n');
}

}  // namespace pcycle
