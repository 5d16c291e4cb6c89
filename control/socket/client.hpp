// Implements the client's side of the control socket. It blocks, so no thread of a router may call
// it.
#pragma once

#include <nlohmann/json.hpp>

#include "config/io/files.hpp"
#include "config/values/error.hpp"

namespace pcycle {

/// This is thrown when the daemon has refused a request, and changed nothing.
class Refused : public InputError {
public:
    using InputError::InputError;
};

/// A call is one request and its reply. The methods throw InputError if the daemon cannot be
/// reached.
class Call {
public:
    Call(std::filesystem::path socket, nlohmann::ordered_json request,
         std::optional<std::string_view> upload = {});

    /// Removes the timeout, since a stream may be silent for any time. Other replies time out after
    /// two minutes of silence.
    void wait_for_ever();
    /// Appends what has come to `pending`, and returns false at the end of the reply.
    bool receive();
    /// These throw Refused if the daemon refuses. `line` returns nothing at the end of the reply.
    std::optional<std::string> line();
    std::string whole_reply();

    int descriptor() const { return socket_.get(); }

    std::string pending;

private:
    std::filesystem::path path_;
    FileDescriptor socket_;
};

inline nlohmann::ordered_json ask_daemon(const std::filesystem::path& socket,
                                         nlohmann::ordered_json request,
                                         std::optional<std::string_view> upload = {}) {
    return nlohmann::ordered_json::parse(Call(socket, std::move(request), upload).whole_reply());
}

inline nlohmann::ordered_json ask_to_show(const std::filesystem::path& socket,
                                          const std::string& what) {
    return ask_daemon(socket, {{"command", "show"}, {"what", what}}).at(what);
}

}  // namespace pcycle
