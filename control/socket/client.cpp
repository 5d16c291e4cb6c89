#include "control/socket/client.hpp"

#include <sys/socket.h>

#include "control/socket/sockets.hpp"

namespace pcycle {
namespace {

void limit_silence(const FileDescriptor& socket, time_t seconds) {
    const timeval limit{seconds, 0};
    setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
}

/// A daemon that refuses a request stops reading, so a failed send is ignored and the reply gives
/// the cause.
void send_all(const FileDescriptor& socket, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) return;
        bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
}

void throw_if_refusal(const std::string& reply) {
    if (!reply.starts_with(R"({"error")")) return;
    std::string cause = nlohmann::json::parse(reply).at("error").get<std::string>();
    // The position in the request is removed, since the user wrote flags and has never seen the
    // request.
    if (constexpr std::string_view place = "request:1: "; cause.starts_with(place))
        cause.erase(0, place.size());
    throw Refused(cause);
}

}  // namespace

Call::Call(std::filesystem::path socket, nlohmann::ordered_json request,
           std::optional<std::string_view> upload)
    : path_(std::move(socket)), socket_(connect_to(path_)) {
    limit_silence(socket_, 120);
    if (upload) request["bytes"] = upload->size();
    send_all(socket_,
             request.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
    send_all(socket_, upload.value_or(""));
}

void Call::wait_for_ever() { limit_silence(socket_, 0); }

bool Call::receive() {
    std::array<char, 65536> block;
    const ssize_t count = TEMP_FAILURE_RETRY(recv(socket_.get(), block.data(), block.size(), 0));
    if (count < 0 && errno != ECONNRESET)
        refuse_socket(path_, "the daemon does not answer: " + system_message(errno));
    if (count > 0) pending.append(block.data(), static_cast<std::size_t>(count));
    return count > 0;
}

std::optional<std::string> Call::line() {
    while (pending.find('\n') == std::string::npos) {
        if (!receive()) return std::nullopt;
    }
    std::string first = pending.substr(0, pending.find('\n'));
    pending.erase(0, first.size() + 1);
    throw_if_refusal(first);
    return first;
}

std::string Call::whole_reply() {
    while (receive()) {
    }
    if (!nlohmann::json::accept(pending)) refuse_socket(path_, "the daemon's reply was cut short");
    throw_if_refusal(pending);
    return std::move(pending);
}

}  // namespace pcycle
