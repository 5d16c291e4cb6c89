// A reply is written piece by piece, so that no request holds up the control thread.
#pragma once

#include <functional>
#include <string>

#include "config/io/json_text.hpp"
#include "config/values/duration.hpp"

namespace pcycle {

/// One call of a reply's `write` should add at most this many bytes.
inline constexpr std::size_t reply_piece = 65536;

enum class Progress : std::uint8_t { more, waiting, done };

struct Reply {
    /// Appends to `out`. It may throw InputError until it has written something.
    std::function<Progress(std::string& out, Time now)> write{};
    /// The client may have to upload this many bytes first. `after_upload` then makes the reply.
    std::size_t upload_bytes = 0;
    std::function<Reply(std::string upload)> after_upload{};
    /// A stream goes on for as long as the client likes.
    bool is_stream = false;

    static Reply of(std::string text) {
        return {[text = std::move(text)](std::string& out, Time /*now*/) {
            out += text;
            return Progress::done;
        }};
    }
    static Reply of(const JsonObject& object) { return of(object.text() + '\n'); }
};

}  // namespace pcycle
