// Opens stream sockets that listen on a path or a TCP port, or connect to a path. Any thread may
// call it.
#pragma once

#include <filesystem>

#include "config/io/files.hpp"
#include "config/values/address.hpp"

namespace pcycle {

/// Listens on a Unix socket that only its owner and group may use. The destructor removes the path.
class UnixListener {
public:
    /// Takes the place of a socket that a dead daemon left. Throws InputError.
    explicit UnixListener(std::filesystem::path path);
    UnixListener(const UnixListener&) = delete;
    UnixListener& operator=(const UnixListener&) = delete;
    ~UnixListener();

    int descriptor() const { return socket_.get(); }

private:
    std::filesystem::path path_;
    FileDescriptor socket_;
};

struct TcpAddress {
    IpAddress address;
    std::uint16_t port = 0;
};
/// Reads "192.0.2.1:9464", "[::]:9464", or "9464", which is on loopback. Throws InputError.
TcpAddress parse_tcp_address(std::string_view text);

/// These throw InputError.
FileDescriptor listen_on(const TcpAddress& where);
FileDescriptor connect_to(const std::filesystem::path& path);
[[noreturn]] void refuse_socket(const std::filesystem::path& path, std::string_view cause);

}  // namespace pcycle
