// Says whether a label leads where an LSP ping says that it should (RFC 8029 section 4.4.1). Labels
// are static, so the forwarding equivalence class (FEC) of one is inferred from the routes and the
// map. The control thread calls it.
#pragma once

#include "control/oam/lsp_ping_message.hpp"
#include "control/rib/rib.hpp"

namespace pcycle {

/// Returns whether packets for the prefix leave the network of routers here.
bool is_egress_for(const RouterConfig& config, const ForwardingTables& tables, Prefix prefix);

/// Returns `none` if the FEC is valid. `switched` is the label that the router would forward by,
/// and is empty at the egress. If that label is wrong, this reads the whole label table.
lsp_ping::Code validate_fec(const RouterConfig& config, const Rib& rib, const lsp_ping::Fec& fec,
                            std::optional<Label> switched);

}  // namespace pcycle
