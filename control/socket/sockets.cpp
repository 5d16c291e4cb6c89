#include "control/socket/sockets.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

constexpr int backlog = 64;

/// Calls `bind` or `connect` with the path, and returns whether that succeeded.
template <typename Call>
bool bind_or_connect(Call call, const FileDescriptor& socket, const std::filesystem::path& path) {
    sockaddr_un address{AF_UNIX, {}};
    if (path.empty() || path.native().size() >= sizeof address.sun_path)
        refuse_socket(path,
                      fmt::format("the path must have 1 to {} bytes", sizeof address.sun_path - 1));
    std::ranges::copy(path.native(), address.sun_path);
    return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

FileDescriptor make_socket(int family, int flags) {
    return FileDescriptor(socket(family, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
}

void remove_if_abandoned(const std::filesystem::path& path) {
    struct stat status {};
    if (lstat(path.c_str(), &status) != 0) return;
    if (!S_ISSOCK(status.st_mode))
        refuse_socket(path, "something else has that name: choose another path");
    if (bind_or_connect(connect, make_socket(AF_UNIX, SOCK_NONBLOCK), path) ||
        errno != ECONNREFUSED)
        refuse_socket(path, "another daemon is using it: choose another path");
    unlink(path.c_str());
}

}  // namespace

void refuse_socket(const std::filesystem::path& path, std::string_view cause) {
    throw InputError(fmt::format("socket {}: {}", printable(path.string()), cause));
}

UnixListener::UnixListener(std::filesystem::path path)
    : path_(std::move(path)), socket_(make_socket(AF_UNIX, SOCK_NONBLOCK)) {
    remove_if_abandoned(path_);
    // Nobody can connect before `listen`, so the mode is set in time.
    if (!bind_or_connect(bind, socket_, path_) || chmod(path_.c_str(), 0660) != 0 ||
        listen(socket_.get(), backlog) != 0)
        refuse_socket(path_, "cannot listen there: " + system_message(errno));
}

UnixListener::~UnixListener() { unlink(path_.c_str()); }

FileDescriptor connect_to(const std::filesystem::path& path) {
    FileDescriptor socket = make_socket(AF_UNIX, 0);
    const timeval limit{60, 0};
    setsockopt(socket.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    if (bind_or_connect(connect, socket, path)) return socket;
    const int code = errno;
    refuse_socket(
        path, system_message(code) + (code == EACCES ? ": it is for the daemon's user and group"
                                                     : ": is pcycled running with this --socket?"));
}

TcpAddress parse_tcp_address(std::string_view text) {
    const std::size_t colon = text.rfind(':');
    std::string_view host = colon == std::string_view::npos ? "127.0.0.1" : text.substr(0, colon);
    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
    const std::string_view digits = text.substr(colon + 1);
    std::uint16_t port = 0;
    if (std::from_chars(digits.begin(), digits.end(), port).ptr != digits.end() || port == 0)
        throw InputError(fmt::format(
            "{} names no port: write it as 9464, 192.0.2.1:9464 or [::]:9464", quote(text)));
    return {parse_address(host), port};
}

FileDescriptor listen_on(const TcpAddress& where) {
    const bool is_ipv4 = where.address.family == Family::ipv4;
    sockaddr_in ipv4{AF_INET, htons(where.port), {}, {}};
    sockaddr_in6 ipv6{AF_INET6, htons(where.port), 0, {}, 0};
    std::memcpy(&ipv4.sin_addr, where.address.bytes.data(), sizeof ipv4.sin_addr);
    std::memcpy(&ipv6.sin6_addr, where.address.bytes.data(), sizeof ipv6.sin6_addr);
    const auto* address = is_ipv4 ? reinterpret_cast<const sockaddr*>(&ipv4)
                                  : reinterpret_cast<const sockaddr*>(&ipv6);

    FileDescriptor socket = make_socket(address->sa_family, SOCK_NONBLOCK);
    const int yes = 1;
    setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    if (bind(socket.get(), address, is_ipv4 ? sizeof ipv4 : sizeof ipv6) == 0 &&
        listen(socket.get(), backlog) == 0)
        return socket;
    const int code = errno;
    throw InputError(fmt::format("cannot listen on port {} of {}: {}", where.port,
                                 to_string(where.address), system_message(code)));
}

}  // namespace pcycle
