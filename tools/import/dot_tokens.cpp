#include "tools/import/dot_tokens.hpp"

#include <algorithm>
#include <cctype>

#include "config/values/error.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {

bool DotToken::is_keyword(std::string_view keyword) const {
    return kind == Kind::word && lower_case(text) == keyword;
}

std::string_view DotTokens::take(std::size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    line_ += static_cast<std::size_t>(std::ranges::count(taken, '\n'));
    return taken;
}

void DotTokens::skip_space() {
    for (;;) {
        take(rest_.find_first_not_of(" \t\n"));
        if (rest_.starts_with("//") || rest_.starts_with('#')) {
            take(rest_.find('\n'));
        } else if (rest_.starts_with("\u00a0")) {
            take(2);
        } else if (rest_.starts_with("/*")) {
            const std::size_t end = rest_.find("*/", 2);
            if (end != std::string_view::npos) {
                take(end + 2);
                continue;
            }
            token_line_ = line_;
            throw InputError("a comment is not closed: add \"*/\"");
        } else {
            return;
        }
    }
}

std::string DotTokens::take_quoted() {
    std::string text;
    for (std::size_t i = 1; i < rest_.size(); ++i) {
        if (rest_[i] == '"') {
            take(i + 1);
            return text;
        }
        const char escaped = rest_[i] == '\\' && i + 1 < rest_.size() ? rest_[++i] : '\0';
        if (escaped == '\n') continue;
        if (escaped != '\0' && escaped != '"') text += '\\';
        text += rest_[i];
    }
    throw InputError("a quote is not closed: close it");
}

std::string DotTokens::take_html() {
    std::size_t depth = 0;
    for (std::size_t i = 0; i < rest_.size(); ++i) {
        if (rest_[i] == '<') ++depth;
        if (rest_[i] == '>' && --depth == 0) return std::string(take(i + 1).substr(1, i - 1));
    }
    throw InputError("a \"<\" is not closed: add \">\"");
}

DotToken DotTokens::next() {
    using Kind = DotToken::Kind;
    skip_space();
    token_line_ = line_;
    if (rest_.empty()) return {};
    if (rest_.starts_with('<')) return {Kind::html, take_html()};
    if (rest_.starts_with('"')) {
        std::string text = take_quoted();
        for (skip_space(); rest_.starts_with('+'); skip_space()) {
            take(1);
            skip_space();
            if (!rest_.starts_with('"'))
                throw InputError("no text follows \"+\": add it, in quotes");
            text += take_quoted();
        }
        return {Kind::quoted, text};
    }
    if (rest_.starts_with("--") || rest_.starts_with("->"))
        return {Kind::mark, std::string(take(2))};
    const auto is_in_word = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '_' || letter == '.' || letter >= 0x80;
    };
    const bool is_negative =
        rest_.size() > 1 && rest_[0] == '-' &&
        (std::isdigit(static_cast<unsigned char>(rest_[1])) != 0 || rest_[1] == '.');
    const auto size = static_cast<std::size_t>(
        std::find_if_not(rest_.begin() + (is_negative ? 1 : 0), rest_.end(), is_in_word) -
        rest_.begin());
    if (size == 0) return {Kind::mark, std::string(take(1))};
    // Graphviz reads ams-1 as two nodes, which is never what was meant.
    if (size + 1 < rest_.size() && rest_[size] == '-' &&
        is_in_word(static_cast<unsigned char>(rest_[size + 1])))
        throw InputError("a hyphen follows " + quote(rest_.substr(0, size)) +
                         ": put the whole name in quotes");
    return {Kind::word, std::string(take(size))};
}

}  // namespace pcycle::importer
