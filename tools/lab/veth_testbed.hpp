// One pcycled in a network namespace for each router. Needs root.
//
// Every veth ends in a further namespace, the hub, which the calling thread moves into. There a
// bridge joins the two halves of each link, and a cut takes them off their bridge: frames vanish,
// and neither router's carrier changes.
#pragma once

#include <deque>
#include <future>

#include "dataplane/ports/devices.hpp"
#include "tools/lab/processes.hpp"
#include "tools/lab/testbed.hpp"

namespace pcycle::lab {

class VethTestbed final : public Testbed {
public:
    /// Starts the EAL. Throws InputError.
    VethTestbed(const Plan& plan, bfd::Timers timers, const std::filesystem::path& pcycled);
    ~VethTestbed() override;

    Time step() override;
    Time cut(std::span<const LinkId> links) override;
    void mend(std::span<const LinkId> links) override;
    Survey survey() override;
    Device& entrance(RouterId /*router*/) override { return exit(); }
    Device& exit() override { return (*tester_)[0]; }
    const FramePool& pool() const override { return tester_->pools().all().begin()->second; }

private:
    void lay_wires(const NetworkNamespace& hub, const std::vector<RouterConfig>& configs);
    void run_ip(const std::string& commands, const NetworkNamespace& where) const;
    void start_daemon(RouterId id, const RouterConfig& config, bfd::Timers timers,
                      const std::filesystem::path& pcycled);
    void change_bridges(std::span<const LinkId> links, unsigned long request);
    std::filesystem::path file_of(RouterId router, std::string_view extension) const;

    const Plan& plan_;
    TemporaryFolder folder_;
    std::vector<NetworkNamespace> namespaces_;
    std::deque<ChildProcess> daemons_;
    std::optional<Eal> eal_;
    std::optional<Devices> tester_;
    /// The kernel takes tens of milliseconds to confirm a change that is in force at once.
    std::future<void> change_;
};

}  // namespace pcycle::lab
