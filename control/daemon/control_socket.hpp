// The Unix socket that pcycle talks to: one line of JSON in, one JSON object out, then the close.
// The server never blocks, so no client can hold up the control thread.
#pragma once

#include <poll.h>

#include <functional>
#include <list>
#include <vector>

#include "config/duration.hpp"
#include "config/files.hpp"

namespace pcycle {

class ControlServer {
public:
    static constexpr std::size_t most_clients = 16;
    static constexpr std::size_t longest_request = 65536;
    /// A client that neither sends nor reads for this long is dropped.
    static constexpr Duration patience = std::chrono::seconds(10);

    using Answer = std::function<std::string(const std::string& request)>;

    /// Takes the place of a socket that a dead daemon left. Throws InputError.
    explicit ControlServer(std::filesystem::path path);
    ControlServer(const ControlServer&) = delete;
    ControlServer& operator=(const ControlServer&) = delete;
    ~ControlServer();

    /// Adds what to wait for before the next `serve`.
    void watch(std::vector<pollfd>& descriptors) const;
    void serve(const Answer& answer, Time now);

private:
    struct Client {
        FileDescriptor socket;
        Time last_progress;
        std::string request{};
        std::string reply{};
        std::size_t sent = 0;
    };

    /// False once the client is finished with.
    static bool advance(Client& client, const Answer& answer, Time now);

    std::filesystem::path path_;
    FileDescriptor listener_;
    std::list<Client> clients_;
};

/// The client's side: sends a request and waits for the whole reply. Throws InputError.
std::string ask_daemon(const std::filesystem::path& path, const std::string& request);

}  // namespace pcycle
