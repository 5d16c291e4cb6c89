#include "config/io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

#include "config/io/shared_text.hpp"
#include "config/values/error.hpp"

namespace pcycle {
namespace {

[[noreturn]] void fail(const std::filesystem::path& path, std::string_view action) {
    const int code = errno;
    throw InputError(
        fmt::format("{}: cannot {}: {}", printable(path.string()), action, system_message(code)));
}

void require_within(const std::filesystem::path& path, std::size_t size, std::size_t max_bytes) {
    if (size > max_bytes) {
        throw InputError(fmt::format("{}: the file is larger than the limit of {} MiB",
                                     printable(path.string()), max_bytes >> 20));
    }
}

FileDescriptor create(const std::filesystem::path& path, std::string_view text) {
    FileDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    if (!file) fail(path, "write it");
    while (!text.empty()) {
        const ssize_t count = write(file.get(), text.data(), text.size());
        if (count < 0) fail(path, "write it");
        text.remove_prefix(static_cast<std::size_t>(count));
    }
    return file;
}

FileDescriptor open_folder(const std::filesystem::path& path) {
    return FileDescriptor(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

}  // namespace

FileDescriptor::~FileDescriptor() {
    if (descriptor_ >= 0) close(descriptor_);
}

TemporaryFolder::TemporaryFolder(const std::filesystem::path& parent) {
    std::filesystem::create_directories(parent);
    std::string name = (parent / ".pcycle-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) {
        throw std::filesystem::filesystem_error("cannot make a folder", parent,
                                                {errno, std::generic_category()});
    }
    path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::string read_file(const std::filesystem::path& path, std::size_t max_bytes) {
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!file || fstat(file.get(), &status) != 0) fail(path, "read it");
    require_within(path, static_cast<std::size_t>(status.st_size), max_bytes);

    std::string text;
    std::array<char, 65536> block{};
    text.reserve(static_cast<std::size_t>(status.st_size) + SharedText::padding);
    for (;;) {
        const ssize_t count = read(file.get(), block.data(), block.size());
        if (count == 0) break;
        if (count < 0) fail(path, "read it");
        text.append(block.data(), static_cast<std::size_t>(count));
        require_within(path, text.size(), max_bytes);  // A pipe has no size beforehand.
    }
    if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
    return text;
}

void require_writable(const std::filesystem::path& path) {
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
        errno = EISDIR;
        fail(path, "write it");
    }
    if (access(path.c_str(), W_OK) == 0) return;
    const std::filesystem::path folder = path.has_parent_path() ? path.parent_path() : ".";
    if (errno != ENOENT || access(folder.c_str(), W_OK) != 0) fail(path, "write it");
}

void write_file(const std::filesystem::path& path, std::string_view text) { create(path, text); }

void replace_file(const std::filesystem::path& path, std::string_view text) {
    const std::filesystem::path aside = path.native() + ".new";
    unlink(aside.c_str());
    try {
        if (fsync(create(aside, text).get()) != 0 || rename(aside.c_str(), path.c_str()) != 0)
            fail(path, "write it");
    } catch (const InputError&) {
        unlink(aside.c_str());
        throw;
    }
    fsync(open_folder(path.has_parent_path() ? path.parent_path() : ".").get());
}

FileDescriptor lock_folder(const std::filesystem::path& path, std::string_view other_user) {
    std::error_code error;
    std::filesystem::create_directories(path, error);
    FileDescriptor folder = open_folder(path);
    if (error) errno = error.value();
    if (!folder) fail(path, "use it as a folder");
    if (flock(folder.get(), LOCK_EX | LOCK_NB) != 0)
        throw InputError(
            fmt::format("{}: {} is using this folder", printable(path.string()), other_user));
    return folder;
}

}  // namespace pcycle
