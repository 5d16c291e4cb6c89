// Packets on every LSP of a ring testbed, with a note of each that turns up where it should not.
#pragma once

#include <fmt/core.h>

#include "tools/lab/ring_testbed.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle::test {

class WatchedTraffic {
public:
    struct Flow {
        Lsp lsp;
        probe::FrameTemplate frame;
        /// One more than the last round that arrived, and the first of the unbroken run up to it.
        std::uint32_t next = 0;
        std::uint32_t unbroken_from = 0;
        bool must_keep_order = false;
    };

    explicit WatchedTraffic(const Plan& plan) : plan_(plan) {
        // Two for each LSP, so that both arcs of a split are likely to carry some.
        for (std::size_t i = 0; i < 2 * plan.lsps.size(); ++i) {
            const Lsp& lsp = plan.lsps[i / 2];
            const probe::FrameLayout layout{lab::macs_towards(lsp.ingress),
                                            *plan.routers[lsp.ingress].loopback,
                                            *plan.routers[lsp.egress].loopback};
            flows_.push_back({.lsp = lsp,
                              .frame = {layout, static_cast<std::uint16_t>(i)},
                              .must_keep_order = lsp.hitless});
        }
    }

    /// One packet on each flow.
    void send_round(lab::Testbed& testbed, Time now) {
        for (const Flow& flow : flows_) {
            rte_mbuf* frame = testbed.pool().allocate(flow.frame.size());
            if (frame == nullptr) return note("the tester's buffers are all held");
            flow.frame.write(data_of(frame), 0, rounds_, now);
            if (testbed.entrance(flow.lsp.ingress).transmit(0, {&frame, 1}) == 0)
                rte_pktmbuf_free(frame);
        }
        ++rounds_;
    }

    void receive(lab::Testbed& testbed) {
        std::array<rte_mbuf*, burst_size> space;
        while (const std::size_t count = testbed.exit().receive(0, space)) {
            for (std::size_t i = 0; i < count; ++i) check_delivery(contents_of(space[i]));
            free_frames({space.data(), count});
        }
    }

    /// A frame on its way to `router`. Only its egress may get an LSP's packet with no label.
    void check_in_flight(ByteView frame, RouterId router) {
        if (header_at<EthernetHeader>(frame.data()).type == EtherType::mpls) return;
        const probe::Stamp* stamp = probe::find_stamp(frame);
        if (stamp == nullptr) return;
        const Lsp& lsp = flows_.at(stamp->flow).lsp;
        if (lsp.labelled && router != lsp.egress)
            note(fmt::format("{} reaches {} with no label", name_of(lsp), plan_.name(router)));
    }

    /// The numbering of its hitless LSPs begins anew.
    void note_restart(RouterId router) {
        for (Flow& flow : flows_) {
            if (flow.lsp.ingress == router || flow.lsp.egress == router)
                flow.must_keep_order = false;
        }
    }

    std::string name_of(const Lsp& lsp) const {
        return fmt::format("{} > {} ({}{}{})", plan_.name(lsp.ingress), plan_.name(lsp.egress),
                           pcycle::name_of(lsp.recovery), lsp.hitless ? ", hitless" : "",
                           lsp.labelled ? "" : ", plain IP");
    }
    const std::vector<Flow>& flows() const { return flows_; }
    std::uint32_t rounds() const { return rounds_; }
    /// The first thing that went wrong, or nothing.
    const std::string& trouble() const { return trouble_; }

private:
    void note(const std::string& trouble) {
        if (trouble_.empty()) trouble_ = trouble;
    }

    void check_delivery(ByteView frame) {
        const probe::Stamp* stamp = probe::find_stamp(frame);
        if (stamp == nullptr) return;
        Flow& flow = flows_.at(stamp->flow);
        const MacAddress from = header_at<EthernetHeader>(frame.data()).macs.source;
        if (from != lab::macs_towards(flow.lsp.egress).destination)
            return note(name_of(flow.lsp) + " comes out at another router");
        const std::uint32_t round = stamp->sequence;
        if (round < flow.next) {
            if (flow.must_keep_order) note(name_of(flow.lsp) + " delivers a packet twice, or late");
            return;
        }
        if (round != flow.next) flow.unbroken_from = round;
        flow.next = round + 1;
    }

    const Plan& plan_;
    std::vector<Flow> flows_;
    std::uint32_t rounds_ = 0;
    std::string trouble_;
};

}  // namespace pcycle::test
