// Represents routers and links as a graph, for the path algorithms. It needs no DPDK. Any thread
// may call it.
#pragma once

#include <span>
#include <vector>

#include "config/network/network.hpp"

namespace pcycle {

/// An arc is one direction of a link. Its value is twice the link's number, plus the end that it
/// leaves from.
using Arc = std::uint32_t;
inline constexpr Arc no_arc = UINT32_MAX;

constexpr Arc arc_of(LinkId link, std::size_t from_end) {
    return 2 * link + static_cast<Arc>(from_end);
}
constexpr LinkId link_of(Arc arc) { return arc / 2; }
constexpr std::size_t end_of(Arc arc) { return arc % 2; }
constexpr Arc opposite(Arc arc) { return arc ^ 1; }

using Path = std::vector<Arc>;

Path reversed(const Path& path);

/// Two routers may be joined by several parallel links.
class Graph {
public:
    explicit Graph(std::size_t routers) : leaving_(routers) {}
    /// `reverse_cost` is the cost from the second end to the first, if that differs.
    void add_link(std::array<RouterId, 2> ends, double cost = 1,
                  std::optional<double> reverse_cost = {});

    RouterId routers() const { return static_cast<RouterId>(leaving_.size()); }
    LinkId links() const { return static_cast<LinkId>(costs_.size() / 2); }
    Arc arcs() const { return 2 * links(); }

    RouterId tail(Arc arc) const { return tails_[arc]; }
    RouterId head(Arc arc) const { return tails_[opposite(arc)]; }
    double cost(Arc arc) const { return costs_[arc]; }
    /// Returns whether every link costs the same both ways.
    bool is_symmetric() const { return is_symmetric_; }
    double cost_of(const Path& path) const;
    std::span<const Arc> leaving(RouterId router) const { return leaving_[router]; }

    /// Returns the routers along a path, both ends included. The path must not be empty.
    std::vector<RouterId> routers_on(const Path& path) const;

private:
    std::vector<RouterId> tails_;
    std::vector<double> costs_;
    std::vector<std::vector<Arc>> leaving_;
    bool is_symmetric_ = true;
};

}  // namespace pcycle
