#include "control/show/listings.hpp"

#include "control/show/status.hpp"

namespace pcycle {
namespace {

using RowText = std::optional<std::string>;

std::string dump(const nlohmann::ordered_json& json) {
    return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

Rows port_rows(const Router& router, const Filter& filter, Time now) {
    return {router.config().ports.size(), [&router, filter, now](std::size_t row) -> RowText {
                const PortId port = port_at(row);
                if (!filter.takes(port) || router.config().port(port).is_vacant())
                    return std::nullopt;
                return dump(describe_port(router, port, now));
            }};
}

Rows peer_rows(const Router& router, const Filter& filter, bool of_sessions) {
    const std::vector<AdjacencyId>& ids = router.tables.current().adjacencies;
    return {ids.size(), [&router, filter, ids, of_sessions](std::size_t row) -> RowText {
                const Peers& peers = router.tables.current().peers;
                const auto peer = peers.find(ids[row]);
                if (peer == peers.end() || !filter.takes(peer->second.port) ||
                    (of_sessions && !peer->second.bfd))
                    return std::nullopt;
                return dump(of_sessions ? describe_session(router, peer->second)
                                        : describe_liveness(router, peer->second));
            }};
}

Rows neighbour_rows(const Router& router, const Filter& filter) {
    const std::vector<Neighbours::Known> all = router.host.neighbours().list();
    return {all.size(), [&router, filter, all](std::size_t row) -> RowText {
                const Neighbours::Known& known = all[row];
                if (!filter.takes(known.host.port)) return std::nullopt;
                return JsonObject()
                    .add("port", router.config().port(known.host.port).name)
                    .add("address", to_string(known.host.address))
                    .add("mac", known.mac ? std::optional(to_string(*known.mac)) : std::nullopt)
                    .add("kind", known.kind)
                    .add("fixed", known.is_fixed)
                    .text();
            }};
}

Rows link_rows(const Router& router) {
    const std::vector<Health>& now = router.notices.health();
    return {now.size(),
            [map = router.tables.current().topology.map, health = now](std::size_t row) {
                const auto name = [&](RouterId end) { return json_string(map->routers[end]); };
                return JsonObject()
                    .add("link", row)
                    .add_json("ends", json_list(map->links[row].ends, name))
                    .add("state", name_of(health[row]))
                    .text();
            }};
}

Rows event_rows(const EventLog& event_log) {
    const std::uint64_t count =
        std::min<std::uint64_t>(event_log.last_serial(), EventLog::max_events);
    return {count, [&event_log, before = event_log.last_serial() - count](std::size_t row) {
                const EventLog::Event* event = event_log.after(before + row);
                return event->serial == before + row + 1 ? RowText(event->json()) : std::nullopt;
            }};
}

/// `head` is the reply up to the list.
Reply stream_rows(std::string head, Rows rows, const Filter& filter) {
    constexpr std::size_t rows_a_turn = 4096;
    return {[head = std::move(head), rows = std::move(rows), filter, next = std::size_t{0},
             found = std::size_t{0}](std::string& out, Time /*now*/) mutable {
        if (next == 0) out += head + '[';
        bool has_more = false;
        const auto has_next = [&] {
            return next < rows.count || (rows.has_more && rows.has_more());
        };
        for (const std::size_t end = next + rows_a_turn;
             next < end && has_next() && out.size() < reply_piece && !has_more; ++next) {
            const RowText row = rows.describe(next);
            if (!row || ++found <= filter.offset) continue;
            has_more = filter.limit && found > filter.offset + *filter.limit;
            if (!has_more) out.append(found == filter.offset + 1 ? "\n  " : ",\n  ").append(*row);
        }
        if (has_next() && !has_more) return Progress::more;
        out += filter.limit ? fmt::format("], \"more\": {}}}\n", has_more) : "]}\n";
        return Progress::done;
    }};
}

}  // namespace

Reply list(Listing listing, const Filter& filter, Router& router, const Changes& changes,
           const ReceivePools& pools, Time now) {
    const std::string head =
        fmt::format(R"({{"router": {}, "{}": )", json_string(router.config().name),
                    listing_names[static_cast<std::size_t>(listing)]);
    const auto of_rows = [&](Rows rows) { return stream_rows(head, std::move(rows), filter); };
    switch (listing) {
        case Listing::ports:
            return of_rows(port_rows(router, filter, now));
        case Listing::bfd:
            return of_rows(peer_rows(router, filter, true));
        case Listing::liveness:
            return of_rows(peer_rows(router, filter, false));
        case Listing::neighbours:
            return of_rows(neighbour_rows(router, filter));
        case Listing::labels:
            return of_rows(label_rows(router, filter));
        case Listing::routes:
            return of_rows(route_rows(router, filter));
        case Listing::lsps:
            return of_rows(lsp_rows(router, filter));
        case Listing::cycles:
            return of_rows(cycle_rows(router, filter));
        case Listing::protection:
            return of_rows(protection_rows(router, filter));
        case Listing::links:
            return of_rows(link_rows(router));
        case Listing::events:
            return of_rows(event_rows(router.event_log));
        case Listing::counters:
            return Reply::of(head + dump(describe_counters(router, pools)) + "}\n");
        case Listing::file:
            break;
    }
    return Reply::of(head + changes.status(now).text() + "}\n");
}

}  // namespace pcycle
