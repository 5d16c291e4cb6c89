// Holds a file's text so that several owners can read one copy, since a router file may take
// hundreds of megabytes. Any thread may use it.
#pragma once

#include <memory>
#include <string>

namespace pcycle {

class SharedText {
public:
    /// The JSON parser may read this many bytes past the end of the text. Text that already has the
    /// spare capacity is not copied.
    static constexpr std::size_t padding = 128;

    explicit SharedText(std::string text = {}) {
        text.reserve(text.size() + padding);
        text_ = std::make_shared<const std::string>(std::move(text));
    }

    const std::string& operator*() const { return *text_; }
    const std::string* operator->() const { return text_.get(); }

    /// Returns the SHA-256 hash of the text, in hexadecimal.
    std::string digest() const;

private:
    std::shared_ptr<const std::string> text_;
};

}  // namespace pcycle
