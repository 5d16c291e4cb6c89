// Runs one pcycled for each router, each in its own network namespace. It needs root.
//
// Every veth ends in a further namespace, the hub, which the calling thread moves into. There a
// bridge joins the two halves of each link, and a cut takes them off their bridge: frames vanish,
// and neither router's carrier changes. For a one-way cut, the bridge forgets all addresses and
// floods nothing to one half.
#pragma once

#include <future>

#include "dataplane/ports/devices.hpp"
#include "tools/lab/processes.hpp"
#include "tools/lab/testbed.hpp"
#include "tools/rollout/rollout.hpp"

namespace pcycle::lab {

class VethTestbed final : public Testbed {
public:
    /// Starts the EAL. Throws InputError.
    VethTestbed(const Plan& plan, bfd::Timers timers, std::optional<EchoInterval> echo_interval,
                std::filesystem::path pcycled);
    ~VethTestbed() override;

    Time step() override;
    Time set_cuts(const std::vector<bool>& is_cut) override;
    Time restart(RouterId router) override;
    Survey survey() override;
    Device& entrance(RouterId /*router*/) override { return exit(); }
    Device& exit() override { return (*tester_)[0]; }
    const FramePool& pool() const override { return tester_->pool(); }

    /// Moves the daemons to another plan of the same routers. Any one thread may call it.
    rollout::Result roll_out(const Plan& next) const;

private:
    void create_links(const std::vector<RouterConfig>& configs);
    void run_ip(const std::string& commands, const NetworkNamespace& where) const;
    void start_daemon(RouterId id);
    void take_off_bridges(std::span<const LinkId> links);
    std::string bridge_commands(LinkId id, const std::vector<bool>& is_cut) const;
    std::filesystem::path file_of(RouterId router, std::string_view extension) const;

    const Plan& plan_;
    bfd::Timers timers_;
    std::optional<EchoInterval> echo_interval_;
    std::filesystem::path pcycled_;
    std::vector<bool> is_cut_;
    TemporaryFolder folder_;
    std::vector<NetworkNamespace> namespaces_;
    std::optional<NetworkNamespace> hub_;
    std::vector<std::unique_ptr<ChildProcess>> daemons_;
    std::optional<Eal> eal_;
    std::optional<Devices> tester_;
    /// The kernel takes tens of milliseconds to confirm a change that is in force at once.
    std::future<void> change_;
};

}  // namespace pcycle::lab
