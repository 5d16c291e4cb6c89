// Makes network namespaces and child processes that cannot outlive this process, however it ends.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "config/io/files.hpp"

namespace pcycle::lab {

/// The namespace has no name. It lasts while this object holds it, or a process is in it.
class NetworkNamespace {
public:
    /// Makes one, and moves the calling thread into it. Throws InputError without the privilege.
    static NetworkNamespace make_and_enter();

    /// Returns a path by which `ip` can refer to the namespace.
    std::string path() const;
    int descriptor() const { return handle_.get(); }

private:
    explicit NetworkNamespace(FileDescriptor handle) : handle_(std::move(handle)) {}
    FileDescriptor handle_;
};

class ChildProcess {
public:
    /// Runs the arguments as they are, with no shell. Both outputs go to the file `log`.
    ChildProcess(std::vector<std::string> arguments, const NetworkNamespace& where,
                 std::filesystem::path log);
    ChildProcess(const ChildProcess&) = delete;
    ChildProcess& operator=(const ChildProcess&) = delete;
    ~ChildProcess();

    /// Throws InputError, with the end of its log, if it has ended.
    void require_running();
    /// Waits for its end, and throws InputError unless it succeeded.
    void require_success();
    void ask_to_stop() const;
    /// Ends it as a crash would, and waits until it is gone.
    void crash();

private:
    [[noreturn]] void report_failure() const;

    std::string program_;
    std::filesystem::path log_;
    pid_t id_ = 0;
};

}  // namespace pcycle::lab
