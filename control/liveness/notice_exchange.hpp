// Carries the flooding of link-state advertisements over the router's ports: it frames and
// authenticates what is to be sent, and checks what arrives. The control thread calls it.
#pragma once

#include "control/host/host_stack.hpp"
#include "control/liveness/bfd_sessions.hpp"
#include "control/liveness/link_diagnosis.hpp"
#include "control/recovery/flooding.hpp"

namespace pcycle {

class NoticeExchange {
public:
    /// Notices are authenticated with the keys of the BFD sessions.
    NoticeExchange(HostStack& host, const BfdSessions& sessions, LinkDiagnosis& diagnosis)
        : host_(host), sessions_(sessions), diagnosis_(diagnosis) {}

    /// This must be called before anything else. The topology must stay valid until the next call
    /// has returned.
    void reconfigure(const Topology& topology);
    void receive(const RunningConfig& running, const Punt& punt, Time now);
    /// Follows the router's own ports, and leaves the notices that are due among the host's
    /// outgoing frames.
    void serve(const RouterConfig& config, const AdjacencyStates& states, Time now);

    Flooding& flooding() { return *flooding_; }
    const Flooding& flooding() const { return *flooding_; }
    const std::vector<Health>& health() const { return flooding_->health(); }

private:
    HostStack& host_;
    const BfdSessions& sessions_;
    LinkDiagnosis& diagnosis_;
    std::unique_ptr<Flooding> flooding_;
};

}  // namespace pcycle
