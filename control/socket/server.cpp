#include "control/socket/server.hpp"

#include <fmt/core.h>
#include <sys/socket.h>

#include <algorithm>

#include "config/io/shared_text.hpp"
#include "config/values/error.hpp"

namespace pcycle {
namespace {

bool would_block() { return errno == EAGAIN || errno == EINTR; }

bool has_hung_up(const FileDescriptor& socket) {
    pollfd event{socket.get(), 0, 0};
    return poll(&event, 1, 0) > 0;
}

}  // namespace

void Server::watch(std::vector<pollfd>& descriptors) const {
    descriptors.push_back({listener_, POLLIN, 0});
    for (const Client& client : clients_) {
        const short wanted = client.phase == Phase::reply ? POLLOUT : POLLIN;
        descriptors.push_back(
            {client.socket.get(), client.is_waiting_for_us() ? short{0} : wanted, 0});
    }
}

void Server::serve(Time now) {
    accept_one(now);
    for (Client& client : clients_) advance(client, now);
    drop_slowest_beyond(max_uploads,
                        [](const Client& client) { return client.phase == Phase::upload; });
    clients_.remove_if([&](const Client& client) {
        return client.phase == Phase::over || now - client.last_progress >= idle_timeout;
    });
}

/// At the limit, a new client displaces the slowest, so that idle clients cannot lock the operator
/// out.
void Server::accept_one(Time now) {
    FileDescriptor socket(accept4(listener_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) return;
    drop_slowest_beyond(max_clients - 1,
                        [](const Client& client) { return !client.reply.is_stream; });
    clients_.push_back({std::move(socket), now});
}

template <typename Select>
void Server::drop_slowest_beyond(std::size_t most, Select select) {
    if (std::cmp_less_equal(std::ranges::count_if(clients_, select), most)) return;
    std::ranges::min_element(clients_, {}, [&](const Client& client) {
        return select(client) ? client.last_progress : never;
    })->phase = Phase::over;
}

void Server::advance(Client& client, Time now) {
    const auto refuse = [&](std::string_view cause) {
        client.in = {};
        begin(client, Reply::of(protocol_.refusal(cause)));
    };
    try {
        if (client.phase < Phase::reply) receive(client, now);
        if (client.phase == Phase::reply) send_reply(client, now);
    } catch (const InputError& error) {
        refuse(error.what());
    } catch (const std::bad_alloc&) {
        refuse("the daemon has too little memory for this request");
    }
}

void Server::receive(Client& client, Time now) {
    std::array<char, reply_piece> block;
    const ssize_t count = recv(client.socket.get(), block.data(), block.size(), 0);
    if (count < 0) {
        if (!would_block()) client.phase = Phase::over;
        return;
    }
    client.last_progress = now;
    client.in.append(block.data(), static_cast<std::size_t>(count));
    if (client.phase == Phase::request) {
        const std::size_t searched =
            client.in.size() - std::min(client.in.size(), static_cast<std::size_t>(count) +
                                                              protocol_.end_of_request.size());
        const std::size_t end = client.in.find(protocol_.end_of_request, searched);
        require_length(client, std::min(end, client.in.size()));
        if (count != 0 && end == std::string::npos) return;
        const std::string request = client.in.substr(0, end);
        client.in.erase(0, request.size() + protocol_.end_of_request.size());
        begin(client, protocol_.answer(request, now));
    }
    if (client.phase != Phase::upload) return;
    if (client.in.size() >= client.reply.upload_bytes) {
        client.in.resize(client.reply.upload_bytes);
        begin(client, client.reply.after_upload(std::move(client.in)));
    } else if (count == 0) {
        throw InputError(
            fmt::format("only {} of {} bytes came", client.in.size(), client.reply.upload_bytes));
    }
}

void Server::require_length(Client& client, std::size_t length) const {
    if (length <= longest_request) return;
    client.is_batch =
        client.is_batch ||
        (!protocol_.mark_of_batch.empty() &&
         std::string_view(client.in).substr(0, longest_request).find(protocol_.mark_of_batch) !=
             std::string_view::npos);
    const std::size_t limit = client.is_batch ? longest_batch : longest_request;
    if (length > limit) throw InputError(fmt::format("the request is longer than {} bytes", limit));
}

void Server::begin(Client& client, Reply reply) {
    const auto is_stream = [](const Client& each) { return each.reply.is_stream; };
    if (reply.is_stream &&
        std::cmp_greater_equal(std::ranges::count_if(clients_, is_stream), max_streams))
        throw InputError(
            fmt::format("{} streams are open, which is the limit: end one", max_streams));
    client.phase = reply.after_upload ? Phase::upload : Phase::reply;
    if (reply.after_upload) client.in.reserve(reply.upload_bytes + SharedText::padding);
    client.reply = std::move(reply);
    client.progress = Progress::more;
}

void Server::send_reply(Client& client, Time now) {
    if (client.out.empty()) {
        client.progress = client.reply.write(client.out, now);
        client.last_progress = now;
    }
    if (client.out.empty()) {
        if (client.progress == Progress::done || has_hung_up(client.socket))
            client.phase = Phase::over;
        return;
    }
    const ssize_t count = send(client.socket.get(), &client.out[client.sent],
                               client.out.size() - client.sent, MSG_NOSIGNAL);
    if (count < 0) {
        if (!would_block()) client.phase = Phase::over;
        return;
    }
    client.last_progress = now;
    client.sent += static_cast<std::size_t>(count);
    if (client.sent < client.out.size()) return;
    client.out.clear();
    client.sent = 0;
    if (client.progress == Progress::done) client.phase = Phase::over;
}

}  // namespace pcycle
