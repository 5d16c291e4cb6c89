// A whole router on simulated NICs, opened as pcycled opens them, on a fake clock.
#pragma once

#include <spdlog/sinks/ostream_sink.h>
#include <spdlog/spdlog.h>

#include "control/ports/port_opener.hpp"
#include "tests/unit/support/router_rig.hpp"
#include "tests/unit/support/simulated_nic.hpp"

namespace pcycle::test {

class NicRig {
public:
    /// A port with a VLAN shares the NIC before it. Each NIC has the MAC address of its first port.
    NicRig(const NicProfile& profile, const std::string& text, unsigned workers = 1) {
        need_eal();
        RouterConfig config = parse_router_file(text, "test");
        std::vector<std::string> flags;
        for (std::size_t i = 0; i < config.ports.size(); ++i) {
            PortConfig& port = config.ports[i];
            if (!port.vlan || i == 0) nics_.emplace_back(profile, own_mac(port_at(i)));
            if (port.vlan) port.mac.reset();
            by_port_.push_back(&nics_.back());
            flags.push_back(port.name + '=' + nics_.back().address);
        }
        const PortPlan plan = plan_ports(config, names_ = parse_port_flags(config, flags), workers);
        devices_.emplace(plan, workers);
        try {
            router.emplace(std::move(config), devices_->first_devices(),
                           RouterOptions{.workers = workers, .wait_to_restore = 0s});
        } catch (const InputError&) {
            devices_->close_all();
            throw;
        }
        advance(30ms);
    }
    NicRig(const NicRig&) = delete;
    NicRig& operator=(const NicRig&) = delete;
    ~NicRig() { devices_->close_all(); }

    SimulatedNic& operator[](PortId port) { return *by_port_[index(port)]; }
    AdjacencyState state(PortId port) const { return router->plane.states[port]; }
    std::string log() const { return log_.text.str(); }

    /// Polls until no worker finds a frame, while no time passes.
    void poll() {
        for (std::size_t frames = 1; frames != 0;) {
            frames = 0;
            for (unsigned worker = router->plane.worker_count; worker-- != 0;)
                frames += router->poll(worker, now);
        }
    }
    void advance(Duration duration) {
        for (const Time end = now + duration; now < end; now += Router::serve_interval) {
            poll();
            router->serve(now);
            router->devices.finish();  // Waiting for the helper thread makes the test repeatable.
            poll();
        }
    }
    /// Switches to another file. Each of its `new_ports` shares the NIC of the port that it maps
    /// to.
    void apply(const RouterConfig& next, const std::map<std::string, std::string>& new_ports = {}) {
        for (const auto& [port, other] : new_ports) names_[port] = names_.at(other);
        router->installer.adopt(
            router->installer.prepare(
                next, [&](RouterConfig& file) { return devices_->open(file, names_, false); }),
            now);
    }
    /// Sends frames in, and returns how many of the frames that then leave by a port are of a type.
    std::ptrdiff_t pass(PortId in, const Sent& frames, PortId out, unsigned type = type_mpls) {
        (*this)[out].sent.clear();
        for (const Bytes& each : frames) {
            (*this)[in].arrive(each);
            poll();
        }
        advance(10ms);
        return std::ranges::count_if((*this)[out].sent, [&](const Bytes& each) {
            return number_at(each, number_at(each, 12, 2) == 0x8100 ? 16 : 12, 2) == type;
        });
    }

    Time now = Time(1000s);

private:
    /// Takes the place of the log while it lives.
    struct Log {
        Log() {
            spdlog::set_default_logger(std::make_shared<spdlog::logger>(
                "", std::make_shared<spdlog::sinks::ostream_sink_mt>(text)));
        }
        Log(const Log&) = delete;
        Log& operator=(const Log&) = delete;
        ~Log() { spdlog::set_default_logger(earlier); }

        std::shared_ptr<spdlog::logger> earlier = spdlog::default_logger();
        std::ostringstream text;
    };

    Log log_;
    std::deque<SimulatedNic> nics_;
    std::vector<SimulatedNic*> by_port_;
    DeviceNames names_;
    std::optional<PortOpener> devices_;

public:
    /// Last, since it holds frames from the devices' pools.
    std::optional<Router> router;
};

}  // namespace pcycle::test
