// The client's side of the control socket. It blocks. Any thread but a router's.
#pragma once

#include <nlohmann/json.hpp>

#include "config/io/files.hpp"
#include "config/values/error.hpp"

namespace pcycle {

/// The daemon has understood, said no, and changed nothing.
class Refused : public InputError {
public:
    using InputError::InputError;
};

/// One request and its reply. All of it throws InputError if the daemon cannot be reached.
class Call {
public:
    Call(std::filesystem::path socket, nlohmann::ordered_json request,
         std::optional<std::string_view> upload = {});

    /// A stream may be silent for any time. Other replies are given up on after two minutes of
    /// that.
    void wait_for_ever();
    /// Adds what has come to `pending`; false at the end.
    bool receive();
    /// These throw Refused. The first gives nothing at the end.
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
