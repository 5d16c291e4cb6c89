// Reads and writes a plan on disk. A plan's folder holds a router file for each router, and
// plan.json, which says how the routers are wired and which LSPs they carry.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "config/network/network.hpp"
#include "config/router/router_file.hpp"

namespace pcycle {

inline constexpr int plan_file_format = 1;

struct PlannedLink {
    std::array<RouterId, 2> ends{};
    std::array<PortId, 2> ports{};
    std::vector<std::string> srlg{};
};

/// The ingress sends what is addressed to the egress's loopback or LAN along the LSP.
struct Lsp {
    RouterId ingress = 0;
    RouterId egress = 0;
    /// This is false for plain IP, which each router on the way routes by its address.
    bool labelled = true;
    Recovery recovery = Recovery::local;
    bool hitless = false;
    double rate = 1;
};

/// Gives the loads on one direction of a link. A figure is absent if the plan has none for it.
struct PlannedLoad {
    std::optional<double> working{};
    /// These are the most that detours add when one link, one router or one risk group fails.
    std::optional<double> links{};
    std::optional<double> nodes{};
    std::optional<double> srlgs{};
    /// This is as `nodes`, with the traffic that is addressed to the failed router.
    std::optional<double> with_undeliverable{};
};

/// Pairs each figure with its key in plan.json.
inline constexpr auto load_figures =
    std::to_array<std::pair<std::string_view, std::optional<double> PlannedLoad::*>>(
        {{"working", &PlannedLoad::working},
         {"links", &PlannedLoad::links},
         {"nodes", &PlannedLoad::nodes},
         {"srlgs", &PlannedLoad::srlgs},
         {"with_undeliverable", &PlannedLoad::with_undeliverable}});

/// The plan promises that traffic which leaves `router` by `link` survives that link's failure.
/// With `onward`, the promise is for traffic that the neighbour sends on by that further link, and
/// covers the neighbour's failure too.
struct ProtectedLink {
    RouterId router = 0;
    LinkId link = 0;
    std::optional<LinkId> onward{};

    auto operator<=>(const ProtectedLink&) const = default;
};

struct Plan {
    std::vector<RouterConfig> routers;
    std::vector<PlannedLink> links;
    std::vector<Lsp> lsps;
    std::vector<ProtectedLink> protected_links;
    /// This is indexed by arc (see `port_of`), or else is empty.
    std::vector<PlannedLoad> loads{};

    const std::string& name(RouterId router) const { return routers[router].name; }
    std::vector<std::string> names(std::span<const RouterId> ids) const {
        std::vector<std::string> list;
        for (const RouterId id : ids) list.push_back(name(id));
        return list;
    }
    /// Returns the port that an arc leaves by. An arc is one direction of a link, and its number is
    /// twice the link's number plus the end (0 or 1) that it leaves from.
    PortId port_of(std::uint32_t arc) const { return links[arc / 2].ports[arc % 2]; }
    /// Names a link by its first router and that router's port: "A-B", or "A-B#2" for the second of
    /// two parallel links.
    std::string link_name(LinkId link) const {
        const RouterConfig& router = routers[links[link].ends[0]];
        return router.name + '-' + router.port(links[link].ports[0]).name;
    }
};

/// Replaces the plan in `folder`. `further_files` gives the names and texts of other files to write
/// with it, such as reports. A failure leaves an earlier plan as it was. Throws InputError.
void write_plan(const std::filesystem::path& folder, const Plan& plan,
                const std::map<std::string, std::string>& further_files);

/// Reads the plan in `folder`, with all its router files. Throws InputError.
Plan read_plan(const std::filesystem::path& folder);

}  // namespace pcycle
