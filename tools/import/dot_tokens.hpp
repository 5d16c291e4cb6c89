// Cuts Graphviz's DOT language into tokens. Any thread may use it.
#pragma once

#include <string>
#include <string_view>

namespace pcycle::importer {

struct DotToken {
    enum class Kind { end, mark, word, quoted, html };
    Kind kind = Kind::end;
    std::string text{};

    bool is(std::string_view mark) const { return kind == Kind::mark && text == mark; }
    bool is_id() const { return kind != Kind::end && kind != Kind::mark; }
    /// A keyword may be in any letter case, but not in quotes.
    bool is_keyword(std::string_view keyword) const;
};

class DotTokens {
public:
    explicit DotTokens(std::string_view text) : rest_(text) {}

    /// Throws InputError, which names no file or line, if a quote or a comment is not closed.
    DotToken next();
    /// Returns the line on which the last token started.
    std::size_t line() const { return token_line_; }

private:
    std::string_view take(std::size_t size);
    void skip_space();
    std::string take_quoted();
    std::string take_html();

    std::string_view rest_;
    std::size_t line_ = 1;
    std::size_t token_line_ = 1;
};

}  // namespace pcycle::importer
