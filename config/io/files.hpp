// Reads and writes whole files, and provides owners for file descriptors and temporary folders. Any
// thread but a worker may call these.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace pcycle {

class FileDescriptor {
public:
    FileDescriptor() = default;
    explicit FileDescriptor(int descriptor) : descriptor_(descriptor) {}
    FileDescriptor(FileDescriptor&& other) noexcept
        : descriptor_(std::exchange(other.descriptor_, -1)) {}
    FileDescriptor& operator=(FileDescriptor&& other) noexcept {
        std::swap(descriptor_, other.descriptor_);
        return *this;
    }
    ~FileDescriptor();

    int get() const { return descriptor_; }
    explicit operator bool() const { return descriptor_ >= 0; }

private:
    int descriptor_ = -1;
};

/// Owns a new private folder inside `parent`. The destructor removes it with all that it holds.
class TemporaryFolder {
public:
    /// Creates `parent` too. Throws std::filesystem::filesystem_error.
    explicit TemporaryFolder(
        const std::filesystem::path& parent = std::filesystem::temp_directory_path());
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
};

/// Returns the file's bytes, without any UTF-8 byte-order mark. Throws InputError if it cannot be
/// read or exceeds `max_bytes`. A regular file that is too large is refused before it is read.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// Throws InputError if `write_file` would be refused. Changes nothing.
void require_writable(const std::filesystem::path& path);

/// Creates or replaces a file. Throws InputError.
void write_file(const std::filesystem::path& path, std::string_view text);

/// Works like `write_file`, but atomically: after a crash or a power cut, the file is either the
/// old one or the new one.
void replace_file(const std::filesystem::path& path, std::string_view text);

/// Creates the folder if need be, and locks it until the result is closed. Throws InputError, which
/// names the `other_user` that would hold the lock.
FileDescriptor lock_folder(const std::filesystem::path& path, std::string_view other_user);

}  // namespace pcycle
