// Simulates all the routers of a plan in one thread, with no devices and a clock of its own. It
// uses their real tables, link-state flooding and rerouting, and carries one probe packet at a time
// through the real pipeline.
#pragma once

#include <deque>
#include <functional>

#include "config/plan/plan_folder.hpp"
#include "control/file/running_config.hpp"
#include "control/recovery/flooding.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "tools/verifier/destinations.hpp"

namespace pcycle {

enum class Outcome : std::uint8_t { delivered, unreachable, lost, looped, misdelivered };
inline constexpr auto outcome_names =
    std::to_array<std::string_view>({"delivered", "unreachable", "lost", "looped", "misdelivered"});

/// Records the path and the outcome of one probe. The outcome is never `unreachable`, because a
/// packet cannot tell that from `lost`.
struct Walk {
    Outcome outcome = Outcome::delivered;
    Path path;
    /// Says what happened at the last router, if the probe was not delivered.
    std::string_view cause;
    /// This is the part of the LSP's traffic that the tables send this way. Only the probes to the
    /// egress's loopback stand for traffic, and the others have 0.
    double share = 0;
    /// This is the next hop that the ingress chose, if its route has several.
    std::uint8_t first_choice = 0;
    /// Says, for each arc of the path, whether the router before it looked up the IP address.
    std::vector<bool> was_routed;
};

class Simulation {
public:
    explicit Simulation(const Plan& plan);

    /// From now on just these links are dead, and both their ends know it.
    void fail(std::span<const LinkId> links);
    /// Lets link-state advertisements spread and routers reroute, until nothing changes any more.
    /// The tables then stay as they are until the next call. Throws if the routers do not converge.
    void converge();

    /// Sends a probe to the egress's loopback and to each of its LANs and routes, and again for
    /// each further arc of a split, and calls `visit` for each. A prefix that also lies behind
    /// other routers is probed only `with_shared`, and only if this egress is the nearest of them.
    void send(const Lsp& lsp, const std::function<void(const Walk&)>& visit,
              bool with_shared = false);
    /// Does the same for one of the destinations, which must leave the network at the LSP's egress.
    void send_to(std::size_t destination, const Lsp& lsp,
                 const std::function<void(const Walk&)>& visit);

    const Destinations& destinations() const { return destinations_; }
    const Graph& graph() const { return graph_; }
    std::vector<RouterId> route_of(const Lsp& lsp, const Walk& walk) const {
        return walk.path.empty() ? std::vector{lsp.ingress} : graph_.routers_on(walk.path);
    }

private:
    struct Control {
        explicit Control(const RouterConfig& config);

        RunningConfig running;
        Flooding flooding;
        Rib rib;
    };

    struct Node {
        explicit Node(const RouterConfig& config);

        ForwardingTables tables;
        Adjacencies adjacencies;
        AdjacencyStates states;
        /// Maps each port to its arc, or to `no_arc` for a LAN.
        std::vector<Arc> arcs;
        std::size_t dead_ports = 0;
        bool has_multipath = false;
        /// The control plane is made when it is first needed.
        std::unique_ptr<Control> control;
    };

    void set_state(LinkId link, bool is_dead);
    void flood(std::deque<RouterId>& busy);
    void carry(RouterId router, unsigned splits_left);
    void explore_split(RouterId router, const Bytes& arrived, unsigned splits_left);
    double share_of_branch() const;
    void process(RouterId router);
    /// Returns the router that the probe goes to next, or ends the walk.
    std::optional<RouterId> leave(RouterId router);
    void end(Outcome outcome, std::string_view cause = {});
    bool is_at_home(RouterId router, PortId port) const;

    const Plan& plan_;
    Graph graph_;
    Destinations destinations_;
    /// Holds a probe frame for each destination.
    std::vector<Bytes> probes_;
    std::deque<Node> nodes_;
    std::vector<LinkId> failed_;
    Time now_{};
    Counters counters_;
    Outbox outbox_{limits::ports};

    // These describe the probe that is on its way.
    HeapFrame frame_{Bytes(2048)};
    Lsp lsp_;
    const Destination* destination_ = nullptr;
    Walk walk_;
    bool was_routed_ = false;
    const std::function<void(const Walk&)>* visit_ = nullptr;
};

}  // namespace pcycle
