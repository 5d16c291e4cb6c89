// One version of the FIB, as workers read it. It never changes, and it keeps all that it points to
// alive. fib.hpp explains how versions are made.
#pragma once

#include <memory>
#include <vector>

#include "dataplane/fib/label_table.hpp"
#include "dataplane/fib/lsp_state.hpp"
#include "dataplane/fib/next_hop.hpp"
#include "dataplane/fib/prefix_table.hpp"

namespace pcycle {

struct HitlessBuffers;

struct ForwardingTables {
    const PrefixTable& routes(Family family) const {
        return family == Family::ipv4 ? ipv4_routes : ipv6_routes;
    }
    const NextHopGroup& group_of(Label label) const { return groups[labels.find(label).group()]; }
    const NextHopGroup& group_of(Family family, const std::uint8_t* address) const {
        return groups[routes(family).find(address).group()];
    }
    const NextHopGroup& group_of(const IpAddress& address) const {
        return group_of(address.family, address.bytes.data());
    }

    LabelTable labels;
    PrefixTable ipv4_routes;
    PrefixTable ipv6_routes;
    /// The array is indexed by GroupId.
    const NextHopGroup* groups = nullptr;
    /// This is null on a router that has never had a hitless LSP.
    std::shared_ptr<HitlessBuffers> hitless{};

    /// This differs from router to router, so that two in a row do not split flows alike.
    std::uint32_t hash_seed = 0;
    /// This goes up whenever a labelled packet may take another path than before.
    std::uint64_t label_version = 0;
    std::vector<std::shared_ptr<const void>> owners{};
};

}  // namespace pcycle
