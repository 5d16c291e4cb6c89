// Serves the clients of a listening socket. Each sends one request and gets one reply, and its
// connection is then closed. The server never blocks, and the memory that a client can make it hold
// is bounded. The control thread calls it.
#pragma once

#include <poll.h>

#include <list>
#include <vector>

#include "config/io/files.hpp"
#include "control/socket/reply.hpp"

namespace pcycle {

struct Protocol {
    std::string_view end_of_request;
    /// This may throw InputError, which `refusal` turns into the reply.
    std::function<Reply(const std::string& request, Time now)> answer;
    std::function<std::string(std::string_view cause)> refusal;
    /// A request may be as long as `longest_batch` if it has this within its first
    /// `longest_request` bytes.
    std::string_view mark_of_batch{};
};

class Server {
public:
    static constexpr std::size_t max_clients = 16;
    static constexpr std::size_t max_streams = 8;
    static constexpr std::size_t max_uploads = 2;
    static constexpr std::size_t longest_request = 65536;
    static constexpr std::size_t longest_batch = std::size_t{32} << 20;
    /// A client that keeps the server waiting for this long is dropped.
    static constexpr Duration idle_timeout = std::chrono::seconds(10);

    /// The listening socket must be non-blocking, and must outlive the server.
    Server(int listener, Protocol protocol) : listener_(listener), protocol_(std::move(protocol)) {}

    /// Adds the descriptors to poll before the next `serve`.
    void watch(std::vector<pollfd>& descriptors) const;
    void serve(Time now);

private:
    enum class Phase : std::uint8_t { request, upload, reply, over };
    struct Client {
        FileDescriptor socket;
        Time last_progress;
        Phase phase = Phase::request;
        std::string in{};
        Reply reply{};
        Progress progress = Progress::more;
        std::string out{};
        std::size_t sent = 0;
        bool is_batch = false;

        bool is_waiting_for_us() const {
            return phase == Phase::reply && progress == Progress::waiting && out.empty();
        }
    };

    void accept_one(Time now);
    void advance(Client& client, Time now);
    void receive(Client& client, Time now);
    void require_length(Client& client, std::size_t length) const;
    void begin(Client& client, Reply reply);
    static void send_reply(Client& client, Time now);
    template <typename Select>
    void drop_slowest_beyond(std::size_t most, Select select);

    int listener_;
    Protocol protocol_;
    std::list<Client> clients_;
};

}  // namespace pcycle
