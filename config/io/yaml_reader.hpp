// Reads YAML files strictly. Each error names the file, the line and the thing being read.
#pragma once

#include <yaml-cpp/yaml.h>

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/values/error.hpp"

namespace pcycle {

class YamlValue {
public:
    /// Parses `text`, which must hold exactly one document. `origin` names the file in messages,
    /// and must outlive the value.
    static YamlValue parse(const std::string& text, std::string_view origin);

    /// Throws InputError, with this value's place in front of the message.
    [[noreturn]] void refuse(std::string_view message) const;
    /// Returns the same value, but called `subject` in messages about it and what it holds.
    YamlValue about(std::string subject) const;

    /// Requires a mapping, or nothing, that has no other keys than these, and none twice.
    void allow_keys(std::initializer_list<std::string_view> keys) const;
    std::optional<YamlValue> find(const char* key) const;
    YamlValue require(const char* key) const;

    bool is_list() const { return node_.IsSequence(); }
    std::vector<YamlValue> items(std::size_t most) const;
    /// Returns the items if the value is a list, and otherwise the value itself as the only item.
    std::vector<YamlValue> one_or_more(std::size_t most) const;
    std::vector<std::pair<YamlValue, YamlValue>> members(std::size_t most) const;

    const std::string& text() const;
    bool boolean() const;
    long integer(long least, long greatest) const;
    double any_number() const;
    double positive_number() const;

    /// Returns the text as converted by `convert`. If that throws InputError, this value's place is
    /// put in front of the message.
    template <typename Parse>
    auto parsed(Parse convert) const {
        const std::string& content = text();
        try {
            return convert(content);
        } catch (const InputError& error) {
            refuse(error.what());
        }
    }

private:
    YamlValue(const YAML::Node& node, std::string_view origin, std::string subject, int line)
        : node_(node), origin_(origin), subject_(std::move(subject)), line_(line) {}

    YamlValue child(const YAML::Node& node, std::string_view key = {}) const;
    [[noreturn]] void refuse_type(std::string_view wanted) const;
    void require_at_most(std::size_t most) const;
    std::optional<double> number() const;

    YAML::Node node_;
    std::string_view origin_;
    std::string subject_;
    int line_;
};

}  // namespace pcycle
