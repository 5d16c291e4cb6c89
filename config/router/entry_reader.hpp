// Reads the label entries and routes of a router file, and checks them against the router's ports
// and bypasses. Any thread may call it.
#pragma once

#include <functional>
#include <map>

#include "config/io/json_reader.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

/// Each method throws InputError for bad input, with a message that names the place of the fault.
class EntryReader {
public:
    /// Reads an entry's "lsp" key into its next hop.
    using LspReader = std::function<void(const JsonValue&, NextHopConfig&)>;

    /// The router's ports, loopback and bypasses must have been read, and the router must outlive
    /// this reader.
    explicit EntryReader(const RouterConfig& router);

    std::vector<LabelEntry> read_labels(const JsonValue& list, const LspReader& read_lsp) const;
    std::vector<Route> read_routes(const JsonValue& list, const LspReader& read_lsp) const;

private:
    LabelEntry read_label(const JsonValue& item, const LspReader& read_lsp) const;
    Route read_route(const JsonValue& item, const LspReader& read_lsp) const;
    template <typename LabelOrRoute>
    void read_next_hops(const JsonValue& item, LabelOrRoute& entry,
                        const LspReader& read_lsp) const;
    NextHopConfig read_next_hop(const JsonValue& item) const;
    std::uint32_t find_bypass(std::string_view name) const;

    const RouterConfig& router_;
    std::map<std::string_view, std::uint32_t> bypasses_;
    /// These are the router's own networks and addresses, each with the name of its owner.
    std::map<Prefix, std::string> own_prefixes_;
};

LabelStack read_stack(const JsonValue& list);
Label read_incoming_label(const JsonValue& value);
/// Reads the keys "port" and "via" of an entry or of a bypass's path.
NextHopConfig read_port_and_via(const RouterConfig& router, const JsonValue& item,
                                bool needs_router);
/// Refuses the first of these keys that the object has.
void refuse_keys(const JsonValue& object, std::initializer_list<std::string_view> keys,
                 std::string_view reason);

}  // namespace pcycle
