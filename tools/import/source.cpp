#include "tools/import/source.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <simdjson.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "config/io/files.hpp"
#include "config/values/limits.hpp"
#include "config/values/text.hpp"

namespace pcycle::importer {
namespace {

using namespace std::string_view_literals;

class Decoder {
public:
    explicit Decoder(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
        if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
            throw InputError(fmt::format(
                "unknown encoding {}: use a name from `iconv --list`, such as windows-1250",
                quote(encoding)));
        }
    }
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    ~Decoder() { iconv_close(handle_); }

    /// Appends to `text` as far as the bytes are valid, and returns the rest.
    std::string_view decode(std::string_view bytes, std::string& text) {
        char* in = const_cast<char*>(bytes.data());
        std::size_t unread = bytes.size();
        for (bool is_full = true; is_full;) {
            char* out = block_.data();
            std::size_t room = block_.size();
            is_full = iconv(handle_, &in, &unread, &out, &room) == SIZE_MAX && errno == E2BIG;
            // Some code pages hold a letter back, in case an accent follows it.
            if (unread == 0) iconv(handle_, nullptr, nullptr, &out, &room);
            text.append(block_.data(), out);
        }
        return {in, unread};
    }

private:
    iconv_t handle_;
    std::array<char, 4096> block_{};
};

/// Refuses the files that are not text, by the bytes that they start with.
void refuse_binary(const Source& source) {
    constexpr std::string_view archive = "an archive or a workbook: unpack it, or save it as CSV";
    constexpr std::string_view picture = "a picture: list the links that it shows in a CSV file";
    constexpr std::string_view document = "a document: save its table of links as CSV";
    constexpr std::pair<std::string_view, std::string_view> kinds[]{
        {"PK\x03\x04", archive},
        {"\x1f\x8b", archive},
        {"\xd0\xcf\x11\xe0", archive},
        {"BZh91AY", archive},
        {"\xfd\x37zXZ", archive},
        {"\x28\xb5\x2f\xfd", archive},
        {"7z\xbc\xaf", archive},
        {"\x89PNG", picture},
        {"\xff\xd8\xff", picture},
        {"%PDF-", document},
        {"{\\rtf", document},
        {"SQLite format 3", "a database: export its table of links as CSV"}};
    for (const auto& [magic, kind] : kinds) {
        if (source.text.starts_with(magic)) source.refuse(0, fmt::format("this is {}", kind));
    }
}

std::optional<std::string> marked_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
    if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
    return std::nullopt;
}

/// Detects UTF-16 without a byte-order mark. Every format has ASCII punctuation, whose high bytes
/// in UTF-16 are zero.
std::optional<std::string> unmarked_utf16(std::string_view bytes) {
    bytes = bytes.substr(0, 4096);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1U : 0U;
    if (zeros[1] > 4 * zeros[0] + bytes.size() / 16) return "UTF-16LE";
    if (zeros[0] > 4 * zeros[1] + bytes.size() / 16) return "UTF-16BE";
    return std::nullopt;
}

/// Returns the encoding that an XML declaration names. The bytes are already known not to be
/// Unicode, so a declaration of UTF is ignored.
std::optional<std::string> declared_encoding(std::string_view bytes) {
    bytes = trim(bytes.substr(0, 256));
    if (!bytes.starts_with("<?xml")) return std::nullopt;
    bytes = bytes.substr(0, bytes.find("?>"));
    const std::size_t open = bytes.find_first_of("\"'", bytes.find("encoding"));
    if (open == std::string_view::npos) return std::nullopt;
    const std::string name =
        lower_case(bytes.substr(open + 1, bytes.find(bytes[open], open + 1) - open - 1));
    if (name.empty() || name.starts_with("utf")) return std::nullopt;
    return name;
}

void decode_as(Source& source, const std::string& encoding) {
    std::string text;
    const bool is_whole =
        source.at_line(0, [&] { return Decoder(encoding).decode(source.text, text).empty(); });
    source.text = std::move(text);
    if (is_whole) return;
    source.refuse(source.line_at(source.text.size()),
                  fmt::format("the text is not valid {}: save it as UTF-8, or name the right "
                              "encoding with --encoding",
                              printable(encoding)));
}

/// Decodes as Windows-1252. What is valid UTF-8 stays, since a file that was edited in two programs
/// can hold both.
void decode_as_western(Source& source) {
    const auto is_ascii = [](char byte) { return (byte & 0x80) == 0; };
    Decoder windows("WINDOWS-1252");
    std::string text;
    for (auto start = source.text.cbegin(); start != source.text.cend();) {
        const auto end = is_ascii(*start) ? std::find_if_not(start, source.text.cend(), is_ascii)
                                          : std::find_if(start, source.text.cend(), is_ascii);
        const std::string_view run(std::exchange(start, end), end);
        if (simdjson::validate_utf8(run)) {
            text += run;
            continue;
        }
        for (std::string_view rest = windows.decode(run, text); !rest.empty();
             rest = windows.decode(rest.substr(1), text)) {
            // Five bytes are undefined in Windows-1252, and are read as Latin-1.
            text += {'\xc2', rest.front()};
        }
    }
    source.text = std::move(text);
    source.notes.push_back(
        fmt::format("{} is not UTF-8 and was read as Windows-1252 (Latin-1): if names look wrong, "
                    "give --encoding",
                    printable(std::filesystem::path(source.origin).filename().string())));
}

void decode_source(Source& source, const std::optional<std::string>& given) {
    if (const auto marked = marked_encoding(source.text)) return decode_as(source, *marked);
    if (const auto wide = unmarked_utf16(source.text)) return decode_as(source, *wide);
    // Text in a code page is hardly ever valid UTF-8, while editors do leave stale declarations.
    if (source.text.find('\0') == std::string::npos && simdjson::validate_utf8(source.text)) return;
    if (given) return decode_as(source, *given);
    if (const auto declared = declared_encoding(source.text)) return decode_as(source, *declared);
    decode_as_western(source);
}

void normalise_lines(std::string& text) {
    std::size_t size = 0;
    char previous = 0;
    for (const char letter : text) {
        if (letter != '\n' || previous != '\r') text[size++] = letter == '\r' ? '\n' : letter;
        previous = letter;
    }
    text.resize(size);
    if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
    // Remove the end-of-file mark of DOS, and any padding with zeros.
    text.erase(text.find_last_not_of("\x1a\0"sv) + 1);
}

}  // namespace

void Source::refuse(std::size_t line, std::string_view message) const {
    throw InputError(fmt::format("{}{}: {}", printable(origin),
                                 line == 0 ? "" : fmt::format(":{}", line), message));
}

std::size_t Source::line_at(std::size_t offset) const {
    const std::string_view before = std::string_view(text).substr(0, offset);
    return 1 + static_cast<std::size_t>(std::ranges::count(before, '\n'));
}

Source read_source(const std::filesystem::path& path, const std::optional<std::string>& encoding) {
    if (encoding) const Decoder must_be_known(*encoding);
    Source source{path.string(), read_file(path, limits::network_file_bytes)};
    refuse_binary(source);
    decode_source(source, encoding);
    normalise_lines(source.text);
    if (const std::size_t zero = source.text.find('\0'); zero != std::string::npos)
        source.refuse(source.line_at(zero), "a zero byte, so this is not text: save it as UTF-8");
    if (trim(source.text).empty()) source.refuse(0, "the file is empty");
    return source;
}

}  // namespace pcycle::importer
