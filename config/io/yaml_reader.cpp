#include "config/io/yaml_reader.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>
#include <sstream>
#include <utility>

#include "config/values/limits.hpp"
#include "config/values/text.hpp"

namespace pcycle {
namespace {

[[noreturn]] void refuse_yaml_line(std::string_view origin, int line, std::string_view message) {
    throw InputError(fmt::format("{}:{}: {}", printable(origin), line, message));
}

/// Refuses brackets that are nested too deeply. yaml-cpp scans a whole list in brackets before it
/// reports the first bracket, so YamlGuard would learn of the depth too late.
void check_yaml_brackets(std::string_view text, std::string_view origin) {
    std::size_t depth = 0;
    for (int number = 1; !text.empty(); ++number) {
        const std::string_view line = take_line(text);
        char open_quote = 0;
        char previous = ' ';
        for (const char letter : line) {
            if (open_quote != 0) {
                if (letter == open_quote && previous != '\\') open_quote = 0;
            } else if (letter == '#' && previous == ' ') {
                break;
            } else if (letter == '"' || letter == '\'') {
                if (std::string_view(" \t[{,:").find(previous) != std::string_view::npos)
                    open_quote = letter;
            } else if (letter == '[' || letter == '{') {
                if (++depth > limits::nesting) refuse_yaml_line(origin, number, too_deep_message());
            } else if ((letter == ']' || letter == '}') && depth > 0) {
                --depth;
            }
            previous = letter;
        }
    }
}

/// Watches a first parse, which builds no tree, and refuses input that would exhaust the stack or
/// the memory in the real parse.
class YamlGuard : public YAML::EventHandler {
public:
    explicit YamlGuard(std::string_view origin) : origin_(origin) {}

    // At a stray comma, yaml-cpp reports empty documents for ever.
    void OnDocumentStart(const YAML::Mark& mark) override {
        if (std::exchange(document_start_, mark.pos) == mark.pos)
            refuse_yaml_line(origin_, mark.line + 1,
                             "not valid YAML: remove the stray punctuation");
    }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
    void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
    void OnScalar(const YAML::Mark&, const std::string&, YAML::anchor_t,
                  const std::string&) override {}
    void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t,
                         YAML::EmitterStyle::value) override {
        descend(mark);
    }
    void OnSequenceEnd() override { --depth_; }
    void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t,
                    YAML::EmitterStyle::value) override {
        descend(mark);
    }
    void OnMapEnd() override { --depth_; }

private:
    void descend(const YAML::Mark& mark) {
        if (++depth_ > limits::nesting)
            refuse_yaml_line(origin_, mark.line + 1, too_deep_message());
    }

    std::string_view origin_;
    std::size_t depth_ = 0;
    int document_start_ = -1;
};

void check_yaml_structure(const std::string& text, std::string_view origin) {
    check_yaml_brackets(text, origin);
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    YamlGuard guard(origin);
    while (parser.HandleNextDocument(guard)) {
    }
}

}  // namespace

YamlValue YamlValue::parse(const std::string& text, std::string_view origin) {
    std::vector<YAML::Node> documents;
    try {
        check_yaml_structure(text, origin);
        documents = YAML::LoadAll(text);
    } catch (const YAML::Exception& error) {
        throw InputError(fmt::format("{}:{}: not valid YAML: {}", printable(origin),
                                     error.mark.line + 1, printable(error.msg)));
    }
    std::erase_if(documents, [](const YAML::Node& document) { return document.IsNull(); });
    const YamlValue file({}, origin, "", 1);
    if (documents.empty()) file.refuse("the file is empty");
    if (documents.size() > 1) file.child(documents[1]).refuse("a second document: keep one a file");
    return file.child(documents.front());
}

YamlValue YamlValue::child(const YAML::Node& node, std::string_view key) const {
    const std::string_view separator = subject_.empty() || key.empty() ? "" : ": ";
    // An empty value's mark points at whatever follows it.
    return {node, origin_, fmt::format("{}{}{}", subject_, separator, key),
            node.IsNull() ? line_ : node.Mark().line + 1};
}

YamlValue YamlValue::about(std::string subject) const {
    return {node_, origin_, std::move(subject), line_};
}

void YamlValue::refuse(std::string_view message) const {
    throw InputError(fmt::format("{}:{}: {}{}{}", printable(origin_), line_, subject_,
                                 subject_.empty() ? "" : ": ", message));
}

void YamlValue::refuse_type(std::string_view wanted) const {
    std::string found = "nothing";
    if (node_.IsScalar()) found = quote(node_.Scalar());
    if (node_.IsSequence()) found = "a list";
    if (node_.IsMap()) found = "a mapping";
    refuse(fmt::format("found {}: write {}", found, wanted));
}

void YamlValue::require_at_most(std::size_t most) const {
    if (node_.size() > most) {
        refuse(fmt::format("there are {} entries: the limit is {}", node_.size(), most));
    }
}

std::vector<std::pair<YamlValue, YamlValue>> YamlValue::members(std::size_t most) const {
    if (!node_.IsMap() && !node_.IsNull()) refuse_type("a mapping, as in {key: value}");
    require_at_most(most);
    std::vector<std::pair<YamlValue, YamlValue>> result;
    std::set<std::string> seen;
    for (const auto& member : node_) {
        const YamlValue key = child(member.first);
        if (!seen.insert(key.text()).second) {
            key.refuse(fmt::format("{} stands twice: keep one", quote(key.text())));
        }
        result.emplace_back(key, key.child(member.second));
    }
    return result;
}

void YamlValue::allow_keys(std::initializer_list<std::string_view> keys) const {
    for (const auto& [key, value] : members(limits::demands)) {
        if (std::ranges::find(keys, key.text()) == keys.end()) {
            key.refuse(
                fmt::format("unknown key {}{}", quote(key.text()), suggest(key.text(), keys)));
        }
    }
}

std::optional<YamlValue> YamlValue::find(const char* key) const {
    if (!node_.IsMap()) return std::nullopt;
    const YAML::Node value = node_[key];
    if (!value.IsDefined()) return std::nullopt;
    return child(value, key);
}

YamlValue YamlValue::require(const char* key) const {
    if (const std::optional<YamlValue> value = find(key)) return *value;
    refuse(fmt::format("the key {} is missing: add it", quote(key)));
}

std::vector<YamlValue> YamlValue::items(std::size_t most) const {
    if (!node_.IsSequence() && !node_.IsNull()) refuse_type("a list, as in [one, two]");
    require_at_most(most);
    std::vector<YamlValue> result;
    result.reserve(node_.size());
    for (const auto& item : node_) result.push_back(child(item));
    return result;
}

std::vector<YamlValue> YamlValue::one_or_more(std::size_t most) const {
    return is_list() ? items(most) : std::vector{*this};
}

const std::string& YamlValue::text() const {
    if (!node_.IsScalar()) refuse_type("one value, in quotes if need be");
    return node_.Scalar();
}

std::optional<double> YamlValue::number() const {
    if (!node_.IsScalar()) return std::nullopt;
    const std::string_view digits = node_.Scalar();
    double value = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (error != std::errc{} || end != digits.end() || !std::isfinite(value) ||
        value > limits::largest_number) {
        return std::nullopt;
    }
    return value;
}

bool YamlValue::boolean() const {
    bool value = false;
    if (!YAML::convert<bool>::decode(node_, value)) refuse_type("true or false");
    return value;
}

long YamlValue::integer(long least, long greatest) const {
    const std::optional<double> value = number();
    if (!value || *value != std::floor(*value) || *value < static_cast<double>(least) ||
        *value > static_cast<double>(greatest)) {
        refuse_type(fmt::format("a whole number from {} to {}", least, greatest));
    }
    return static_cast<long>(*value);
}

double YamlValue::any_number() const {
    const std::optional<double> value = number();
    if (!value) refuse_type("a number");
    return *value;
}

double YamlValue::positive_number() const {
    const std::optional<double> value = number();
    if (!value || *value <= 0) refuse_type("a number above 0, up to 1e15, with no unit");
    return *value;
}

}  // namespace pcycle
