// Reads a containerlab topology, with its links in the brief or the extended format.
#include <fmt/core.h>

#include "config/io/yaml_reader.hpp"
#include "config/values/text.hpp"
#include "tools/import/builder.hpp"
#include "tools/import/formats.hpp"

namespace pcycle::importer {
namespace {

constexpr std::size_t max_link_variables = 64;

/// Finds a key that has a value, also in the mappings that YAML's "<<" merges in.
std::optional<YamlValue> find_merged(const YamlValue& mapping, const char* key) {
    if (std::optional<YamlValue> value = mapping.find(key)) return value;
    if (const std::optional<YamlValue> merged = mapping.find("<<")) {
        for (const YamlValue& other : merged->one_or_more(limits::nesting)) {
            if (std::optional<YamlValue> value = other.find(key)) return value;
        }
    }
    return std::nullopt;
}

/// Returns an empty text for a list, a mapping or nothing.
std::string scalar_of(const std::optional<YamlValue>& value) {
    try {
        return value ? value->text() : "";
    } catch (const InputError&) {
        return "";
    }
}

class ContainerlabReader {
public:
    explicit ContainerlabReader(const YamlValue& topology) : topology_(topology) {}

    Imported read(const Source& source) {
        for (const auto& [name, node] : topology_.require("nodes").members(limits::routers))
            add_node(name, node);
        if (const auto links = topology_.find("links")) {
            for (const YamlValue& link : links->items(limits::links)) add_link(link.about("link"));
        }
        source.at_line(0, [&] { join_across_bridges(); });
        Imported imported =
            source.at_line(0, [&] { return builder_.finish("a containerlab topology"); });
        std::vector<std::string>& notes = imported.network.notes;
        bridged_.report(notes, "made a link of", "bridge", "between two routers");
        not_routers_.report(notes, "ignored", "node",
                            "of the kind bridge or host, and any links there");
        outward_.report(notes, "ignored", "link", "with an end that is no router");
        return imported;
    }

private:
    /// A node without a kind has that of its group, or else the default one.
    std::string kind_of(const YamlValue& node) const {
        if (const auto kind = find_merged(node, "kind")) return scalar_of(kind);
        if (const auto groups = topology_.find("groups")) {
            const auto group = groups->find(scalar_of(find_merged(node, "group")).c_str());
            if (const auto kind = group ? find_merged(*group, "kind") : std::nullopt)
                return scalar_of(kind);
        }
        const auto defaults = topology_.find("defaults");
        return defaults ? scalar_of(find_merged(*defaults, "kind")) : "";
    }

    /// containerlab's editor keeps a node's place on a map in these labels. Its place on the canvas
    /// is left out, since delays would be estimated from it.
    static Attributes position_of(const YamlValue& node) {
        const auto labels = find_merged(node, "labels");
        if (!labels) return {};
        return {{"lon", scalar_of(labels->find("graph-geoCoordinateLng"))},
                {"lat", scalar_of(labels->find("graph-geoCoordinateLat"))}};
    }

    void add_node(const YamlValue& key, const YamlValue& node) {
        const std::string kind = kind_of(node);
        if (kind == "bridge" || kind == "ovs-bridge") {
            bridges_[key.text()];
        } else if (kind == "host") {
            outside_.insert(key.text());
            not_routers_.add(quote(key.text()));
        } else {
            const Attributes position = position_of(node);
            key.parsed([&](const std::string& name) { builder_.add_node(name, position); });
        }
    }

    static std::string node_at(const YamlValue& endpoint) {
        if (const auto node = endpoint.find("node")) return node->text();
        const std::string& text = endpoint.text();
        const std::size_t colon = text.find(':');
        if (colon == std::string::npos)
            endpoint.refuse(fmt::format("found {}: write NODE:INTERFACE", quote(text)));
        return text.substr(0, colon);
    }

    /// containerlab has no costs or capacities of its own, but a link may carry any variables.
    static Attributes variables_of(const YamlValue& link) {
        Attributes attributes;
        for (const char* key : {"vars", "labels"}) {
            const auto variables = find_merged(link, key);
            if (!variables) continue;
            for (const auto& [name, value] : variables->members(max_link_variables)) {
                const bool is_groups = value.is_list() && title_for(Field::srlg, name.text());
                for (const YamlValue& item :
                     is_groups ? value.items(max_groups_per_link) : std::vector{value})
                    add_attribute(attributes, name.text(), scalar_of(item));
            }
        }
        for (const char* key : {"mtu", "ipv4", "ipv6"}) {
            if (link.find(key)) add_attribute(attributes, key, "");
        }
        return attributes;
    }

    void add_link(const YamlValue& link) {
        if (const auto single = link.find("endpoint")) {
            return outward_.add(quote(node_at(*single)) + " to " +
                                quote(scalar_of(find_merged(link, "type"))));
        }
        const YamlValue list = link.require("endpoints");
        const std::vector<YamlValue> endpoints = list.items(limits::routers);
        if (endpoints.size() != 2)
            list.refuse(fmt::format("found {}: write two", endpoints.size()));
        const std::array ends{node_at(endpoints[0]), node_at(endpoints[1])};
        for (const std::string& end : ends) {
            if (!builder_.has_node(end) && !bridges_.contains(end) && !outside_.contains(end))
                list.refuse(fmt::format("no node {}: add it to the nodes", quote(end)));
        }
        if (builder_.has_node(ends[0]) && builder_.has_node(ends[1])) {
            const Attributes attributes = variables_of(link);
            try {
                return builder_.add_edge(ends[0], ends[1], attributes);
            } catch (const InputError& error) {
                link.refuse(error.what());
            }
        }
        if (bridges_.contains(ends[0])) bridges_[ends[0]].push_back(ends[1]);
        if (bridges_.contains(ends[1])) bridges_[ends[1]].push_back(ends[0]);
        if (!bridges_.contains(ends[0]) && !bridges_.contains(ends[1]))
            outward_.add(quote(ends[0]) + " to " + quote(ends[1]));
    }

    /// A bridge with more routers is a shared segment, which no set of links stands for: they would
    /// seem to protect each other.
    void join_across_bridges() {
        for (const auto& [bridge, ends] : bridges_) {
            if (ends.size() == 2 && builder_.has_node(ends[0]) && builder_.has_node(ends[1])) {
                builder_.add_edge(ends[0], ends[1], {});
                bridged_.add(quote(bridge));
            } else {
                not_routers_.add(quote(bridge));
            }
        }
    }

    YamlValue topology_;
    NetworkBuilder builder_{Edges::undirected};
    /// Holds the nodes that each bridge is linked to.
    std::map<std::string, std::vector<std::string>> bridges_;
    /// In the brief format, these words stand in place of a node for a link that leaves the lab.
    std::set<std::string> outside_{"host", "mgmt-net", "macvlan"};
    ChangeNote bridged_;
    ChangeNote not_routers_;
    ChangeNote outward_;
};

}  // namespace

std::optional<Imported> read_containerlab(const Source& source) {
    const YamlValue root = YamlValue::parse(source.text, source.origin);
    const std::optional<YamlValue> topology = root.find("topology");
    if (!topology || !topology->find("nodes")) return std::nullopt;
    return ContainerlabReader(*topology).read(source);
}

}  // namespace pcycle::importer
