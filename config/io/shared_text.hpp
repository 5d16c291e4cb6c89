// A file's text that several owners read, since a router file may take hundreds of megabytes.
// Any thread.
#pragma once

#include <memory>
#include <string>

namespace pcycle {

class SharedText {
public:
    /// Spare bytes at the end, which the JSON parser reads into. Text that has room for them is not
    /// copied.
    static constexpr std::size_t padding = 128;

    explicit SharedText(std::string text = {}) {
        text.reserve(text.size() + padding);
        text_ = std::make_shared<const std::string>(std::move(text));
    }

    const std::string& operator*() const { return *text_; }
    const std::string* operator->() const { return text_.get(); }

    /// SHA-256, in hexadecimal.
    std::string digest() const;

private:
    std::shared_ptr<const std::string> text_;
};

}  // namespace pcycle
