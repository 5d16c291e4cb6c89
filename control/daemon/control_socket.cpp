#include "control/daemon/control_socket.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "config/error.hpp"

namespace pcycle {
namespace {

[[noreturn]] void refuse(const std::filesystem::path& path, std::string_view cause) {
    throw InputError(fmt::format("socket {}: {}", printable(path.string()), cause));
}

/// Binds or connects.
bool reach(decltype(bind) call, const FileDescriptor& socket, const std::filesystem::path& path) {
    sockaddr_un address{AF_UNIX, {}};
    if (path.empty() || path.native().size() >= sizeof address.sun_path) {
        refuse(path, fmt::format("the path must have 1 to {} bytes", sizeof address.sun_path - 1));
    }
    std::ranges::copy(path.native(), address.sun_path);
    return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

int connect_socket(int socket, const sockaddr* address, socklen_t size) noexcept {
    return connect(socket, address, size);
}

FileDescriptor make_socket(int flags) {
    return FileDescriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
}

void remove_if_abandoned(const std::filesystem::path& path) {
    struct stat status {};
    if (lstat(path.c_str(), &status) != 0) return;
    if (!S_ISSOCK(status.st_mode))
        refuse(path, "something else has that name: choose another path");
    if (reach(connect_socket, make_socket(SOCK_NONBLOCK), path) || errno != ECONNREFUSED) {
        refuse(path, "another daemon is using it: choose another path");
    }
    unlink(path.c_str());
}

}  // namespace

ControlServer::ControlServer(std::filesystem::path path)
    : path_(std::move(path)), listener_(make_socket(SOCK_NONBLOCK)) {
    remove_if_abandoned(path_);
    // Nobody can connect before `listen`, so the mode is set in time.
    if (!reach(bind, listener_, path_) || chmod(path_.c_str(), 0660) != 0 ||
        listen(listener_.get(), most_clients) != 0) {
        refuse(path_, "cannot listen there: " + system_message(errno));
    }
}

ControlServer::~ControlServer() { unlink(path_.c_str()); }

void ControlServer::watch(std::vector<pollfd>& descriptors) const {
    descriptors.push_back({listener_.get(), POLLIN, 0});
    for (const Client& client : clients_) {
        descriptors.push_back(
            {client.socket.get(), static_cast<short>(client.reply.empty() ? POLLIN : POLLOUT), 0});
    }
}

void ControlServer::serve(const Answer& answer, Time now) {
    if (FileDescriptor socket{
            accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)}) {
        // Idle clients must not lock the operator out.
        if (clients_.size() == most_clients)
            clients_.erase(std::ranges::min_element(clients_, {}, &Client::last_progress));
        clients_.push_back({std::move(socket), now});
    }
    clients_.remove_if([&](Client& client) { return !advance(client, answer, now); });
}

bool ControlServer::advance(Client& client, const Answer& answer, Time now) {
    const auto would_block = [&] {
        return (errno == EAGAIN || errno == EINTR) && now - client.last_progress < patience;
    };
    if (client.reply.empty()) {
        std::array<char, 4096> block{};
        const ssize_t count = recv(client.socket.get(), block.data(), block.size(), 0);
        if (count < 0) return would_block();
        client.last_progress = now;
        client.request.append(block.data(), static_cast<std::size_t>(count));
        const std::size_t end = client.request.find('\n');
        if (client.request.size() > longest_request) {
            client.reply = fmt::format("{{\"error\": \"the request is longer than {} bytes\"}}\n",
                                       longest_request);
        } else if (count == 0 || end != std::string::npos) {
            client.reply = answer(client.request.substr(0, end)) + '\n';
        } else {
            return true;
        }
    }
    const ssize_t count = send(client.socket.get(), &client.reply[client.sent],
                               client.reply.size() - client.sent, MSG_NOSIGNAL);
    if (count < 0) return would_block();
    client.last_progress = now;
    client.sent += static_cast<std::size_t>(count);
    return client.sent < client.reply.size();
}

std::string ask_daemon(const std::filesystem::path& path, const std::string& request) {
    const FileDescriptor socket = make_socket(0);
    const timeval limit{60, 0};
    setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(socket.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    if (!reach(connect_socket, socket, path)) {
        refuse(path, system_message(errno) + ": is pcycled running with this --socket?");
    }
    const std::string line = request + '\n';
    if (send(socket.get(), line.data(), line.size(), MSG_NOSIGNAL) < 0)
        refuse(path, system_message(errno));
    std::string reply;
    std::array<char, 65536> block{};
    for (;;) {
        const ssize_t count = recv(socket.get(), block.data(), block.size(), 0);
        if (count == 0) return reply;
        if (count > 0) {
            reply.append(block.data(), static_cast<std::size_t>(count));
        } else if (errno != EINTR) {
            refuse(path, "the daemon does not answer: " + system_message(errno));
        }
    }
}

}  // namespace pcycle
