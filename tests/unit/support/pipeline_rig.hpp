// The pipeline alone: a frame in, and what became of it out.
#pragma once

#include <deque>

#include <fmt/format.h>

#include "control/rib/adjacency_table.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "tests/unit/support/sample_router.hpp"

namespace pcycle::test {

struct Disposition {
    /// The name of the port, or of the drop, or "punted".
    std::string verdict;
    Bytes frame{};

    bool operator==(const Disposition&) const = default;
    friend std::ostream& operator<<(std::ostream& out, const Disposition& disposition) {
        return out << fmt::format("{} {:02x}", disposition.verdict,
                                  fmt::join(disposition.frame, ""));
    }
};

class PipelineRig {
public:
    explicit PipelineRig(std::string_view tables)
        : config_(parse_router_file(
              sample_text(tables, R"("peer_mac": "02:00:00:00:00:21", "mtu": 1600)"), "test")),
          tables_(build_tables(config_)) {
        adjacencies_ = make_adjacencies(config_, [](PortId /*port*/) { return MacAddress(); });
        adjacencies_.hosts[{lan, parse_address("198.18.1.9")}] = parse_mac("02:00:00:00:00:23");
    }

    Disposition run(PortId port, const Bytes& bytes, std::uint32_t packet_type = 0) {
        HeapFrame loose(bytes);
        rte_mbuf* mbuf = loose.get();
        mbuf->packet_type = packet_type;
        Counters counters;
        outbox_.clear();
        Pipeline{tables_, adjacencies_, states, counters, outbox_}.receive(port, {&mbuf, 1});
        if (outbox_.ports_used.items().size() + outbox_.spent.items().size() +
                outbox_.punts.items().size() !=
            1) {
            return {"not accounted for exactly once"};
        }
        for (std::size_t i = 0; i < drop_names.size(); ++i) {
            if (counters.drops[i].get() != 0) return {std::string(drop_names[i])};
        }
        if (outbox_.ports_used.empty())
            return {outbox_.punts.empty() ? "dropped without a name" : "punted"};
        return {config_.port(outbox_.ports_used.items()[0]).name,
                Bytes(contents_of(mbuf).begin(), contents_of(mbuf).end())};
    }

    /// Returns each frame as it was sent, if it was, and by the port whose address it bears.
    std::vector<std::optional<Bytes>> run_burst(PortId port, const std::vector<Bytes>& frames) {
        std::deque<HeapFrame> loose;
        burst_.clear();
        for (const Bytes& frame : frames) burst_.push_back(loose.emplace_back(frame).get());
        Counters counters;
        outbox_.clear();
        Pipeline{tables_, adjacencies_, states, counters, outbox_}.receive(port, burst_);

        std::vector<std::optional<Bytes>> results(frames.size());
        for (const PortId used : outbox_.ports_used.items()) {
            for (const std::size_t i : order_on(used)) {
                const Bytes sent(contents_of(burst_[i]).begin(), contents_of(burst_[i]).end());
                if (slice(sent, 6, 6) == own_mac(used)) results[i] = sent;
            }
        }
        return results;
    }

    /// The positions in the last burst of the frames that left by a port.
    std::vector<std::size_t> order_on(PortId port) {
        std::vector<std::size_t> positions;
        for (const rte_mbuf* frame : outbox_.to_port[index(port)].items())
            positions.push_back(
                static_cast<std::size_t>(std::ranges::find(burst_, frame) - burst_.begin()));
        return positions;
    }

    const RouterConfig& config() const { return config_; }

    AdjacencyStates states;

private:
    RouterConfig config_;
    ForwardingTables tables_;
    Adjacencies adjacencies_;
    Outbox outbox_{4};
    std::vector<rte_mbuf*> burst_;
};

}  // namespace pcycle::test
