#include "control/ports/port_opener.hpp"

#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

std::size_t count_nics(const PortPlan& plan) {
    return static_cast<std::size_t>(std::ranges::count_if(
        plan.requests,
        [](const DeviceRequest& each) { return each.name.kind == DeviceName::Kind::pci; }));
}

}  // namespace

PortOpener::PortOpener(const PortPlan& plan, unsigned workers, PrivilegeCheck require_privileges)
    : workers_(workers),
      require_privileges_(std::move(require_privileges)),
      first_nics_(count_nics(plan)),
      pools_(plan.requests) {
    for (const DeviceRequest& request : plan.requests) add(request);
    for (const std::size_t request : plan.request_of)
        first_devices_.push_back(open_[request].device.get());
}

const PortOpener::Open& PortOpener::add(const DeviceRequest& request) {
    std::unique_ptr<Device> device = open_device(request, pools_);
    const DeviceTraits& traits = device->traits();
    return open_.emplace_back(
        Open{request.name, request.mtu, traits.max_mtu, traits.pool, std::move(device)});
}

const PortOpener::Open* PortOpener::find(const DeviceRequest& request) const {
    const auto found = std::ranges::find_if(
        open_, [&](const Open& each) { return each.name.clashes_with(request.name); });
    return found == open_.end() ? nullptr : &*found;
}

/// `nics` is the number of PCI devices that the file needs.
void PortOpener::require_possible(const DeviceRequest& request, std::size_t nics) const {
    const auto refuse = [&](std::string_view cause) {
        throw InputError(
            fmt::format("{}: cannot open {}: {}", request.user, quote(request.name.text), cause));
    };
    if (const Open* open = find(request)) {
        if (open->name.kind != request.name.kind || open->name.arguments != request.name.arguments)
            refuse(fmt::format("it is open as {}: first apply a file without its ports",
                               quote(open->name.text)));
        if (request.mtu > open->first_mtu) require_mtu_of(request, open->max_mtu);
        return;
    }
    try {
        if (require_privileges_) require_privileges_(request.name);
        if (request.name.kind == DeviceName::Kind::pci) {
            if (first_nics_ == 0)
                throw InputError(
                    "the daemon was started with no PCI device, so DPDK runs without its PCI bus: "
                    "see pcycle apply --at-restart");
            if (nics > first_nics_ + ReceivePools::spare_nics)
                throw InputError(
                    fmt::format("a daemon has buffers for {} more NICs than it was started with: "
                                "see pcycle apply --at-restart",
                                ReceivePools::spare_nics));
            require_bound_for_dpdk(request.name.identifier);
        }
    } catch (const InputError& error) {
        refuse(error.what());
    }
    require_mtu_of(request, limits::max_mtu);
}

std::vector<PortDevice> PortOpener::open(RouterConfig& router, const DeviceNames& names,
                                         bool only_check) {
    if (closing_.valid()) closing_.get();
    PortPlan plan = plan_ports(router, names, workers_);
    for (const PortId id : router.port_ids()) router.ports[index(id)].mtu = plan.mtus[index(id)];
    for (const DeviceRequest& request : plan.requests) require_possible(request, count_nics(plan));
    std::vector<PortDevice> by_port(router.ports.size());
    if (only_check) return by_port;

    pools_.make_room_for(plan.requests);
    std::vector<PortDevice> by_request;
    for (DeviceRequest& request : plan.requests) {
        request.is_late = true;
        if (const Open* open = find(request)) {
            const bool needs_larger_buffers = !open->first_pool->fits(frame_size_for(request.mtu));
            by_request.push_back({open->device.get(),
                                  std::make_shared<const DeviceRequest>(request),
                                  needs_larger_buffers ? &pools_.on_socket(FramePool::any_socket)
                                                       : open->first_pool});
        } else {
            by_request.push_back({add(request).device.get()});
        }
    }
    for (const PortId id : router.port_ids())
        by_port[index(id)] = by_request[plan.request_of[index(id)]];
    return by_port;
}

bool PortOpener::close_unused(const DataPlane& plane) {
    const auto is_unused = [&](const Open& open) { return !plane.is_using(open.device.get()); };
    if (std::ranges::any_of(open_, is_unused)) {
        std::vector<std::unique_ptr<Device>> unused;
        for (Open& open : open_) {
            if (is_unused(open)) unused.push_back(std::move(open.device));
        }
        std::erase_if(open_, [](const Open& open) { return !open.device; });
        // If no thread can be started, the devices are closed when the next change waits for
        // `closing_`.
        closing_ =
            std::async(std::launch::async | std::launch::deferred,
                       [earlier = std::move(closing_), devices = std::move(unused)]() mutable {
                           if (earlier.valid()) earlier.get();
                           devices.clear();
                       });
    }
    return open_.size() == plane.ports().devices.size();
}

void PortOpener::close_all() {
    if (closing_.valid()) closing_.get();
    open_.clear();
}

}  // namespace pcycle
