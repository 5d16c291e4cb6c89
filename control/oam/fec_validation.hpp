// Whether a label leads where an LSP ping says that it should (RFC 8029 section 4.4.1). Labels are
// static, so the FEC of one is inferred from the routes and the map. Control thread.
#pragma once

#include "config/router/router_file.hpp"
#include "control/oam/echo_message.hpp"
#include "dataplane/fib/forwarding_tables.hpp"

namespace pcycle {

/// Whether packets for the prefix leave the network of routers here.
bool is_egress_for(const RouterConfig& config, const ForwardingTables& tables, Prefix prefix);

/// Returns `none` if all is well. `switched` is the label that the router would forward by; the
/// egress has none. This reads all the routes and labels of the file.
echo::Code validate_fec(const RouterConfig& config, const ForwardingTables& tables,
                        const echo::Fec& fec, std::optional<Label> switched);

}  // namespace pcycle
