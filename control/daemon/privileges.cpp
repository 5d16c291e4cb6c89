#include "control/daemon/privileges.hpp"

#include <fmt/core.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "config/values/duration.hpp"
#include "config/values/error.hpp"
#include "config/values/text.hpp"
#include "dataplane/ports/pci_device.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t capability(int number) { return std::uint64_t{1} << number; }

std::atomic<std::uint64_t> kept_capabilities = 0;
std::atomic<pid_t> last_restricted = 0;

/// This runs as a signal handler, since a thread can only give up its own capabilities, and DPDK's
/// threads run no code of ours.
void restrict_this_thread(int /*signal*/) {
    const int earlier_error = errno;
    const std::uint64_t kept = kept_capabilities;
    for (int number = 0; number < 64; ++number) prctl(PR_CAPBSET_DROP, number, 0, 0, 0);
    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0);
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_KEEPCAPS, (kept & capability(CAP_SETUID)) != 0, 0, 0, 0);

    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, 2> words{};
    syscall(SYS_capget, &header, words.data());
    for (std::size_t i = 0; i < words.size(); ++i) {
        const auto word = words[i].permitted & static_cast<std::uint32_t>(kept >> 32 * i);
        words[i] = {word, word, 0};
    }
    if (syscall(SYS_capset, &header, words.data()) == 0) last_restricted = gettid();
    errno = earlier_error;
}

void restrict_all_threads(std::uint64_t kept) {
#ifdef __SANITIZE_THREAD__
    return;  // ThreadSanitizer's own thread blocks every signal.
#endif
    kept_capabilities = kept;
    struct sigaction action {};
    action.sa_handler = restrict_this_thread;
    action.sa_flags = SA_RESTART;
    sigaction(SIGUSR2, &action, nullptr);
    for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
        const pid_t thread = std::stoi(task.path().filename());
        last_restricted = 0;
        tgkill(getpid(), thread, SIGUSR2);
        for (const Time end = Clock::now() + 10s;
             last_restricted != thread && std::filesystem::exists(task.path());) {
            if (Clock::now() > end)
                throw std::runtime_error("a thread did not give up its privileges");
            std::this_thread::sleep_for(100us);
        }
    }
    std::signal(SIGUSR2, SIG_IGN);
}

/// These are in the order of DeviceName::Kind.
constexpr auto kind_names = std::to_array<std::string_view>({"pci", "af_packet", "af_xdp", "tap"});

/// Loading an XDP program takes more than running one does.
std::uint64_t capabilities_to_open(const DeviceName& device) {
    return capabilities_for(device) | (device.kind == DeviceName::Kind::af_xdp
                                           ? capability(CAP_NET_ADMIN) | capability(CAP_PERFMON)
                                           : 0);
}

}  // namespace

std::vector<DeviceName::Kind> parse_device_kinds(std::string_view text) {
    std::vector<DeviceName::Kind> kinds;
    for (const std::string_view name : split(text, ","))
        kinds.push_back(choice_among<DeviceName::Kind>(kind_names)(name));
    return kinds;
}

void require_privileges_for(const DeviceName& device) {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, 2> words{};
    syscall(SYS_capget, &header, words.data());
    if ((capabilities_to_open(device) &
         ~(std::uint64_t{words[1].effective} << 32 | words[0].effective)) == 0)
        return;
    throw InputError(
        fmt::format("the daemon has given up the privileges for such a device: start it with "
                    "--allow-devices {}, or see pcycle apply --at-restart",
                    kind_names[static_cast<std::size_t>(device.kind)]));
}

std::uint64_t capabilities_for(const DeviceName& device, const std::filesystem::path& root) {
    switch (device.kind) {
        case DeviceName::Kind::af_packet:
            return capability(CAP_NET_RAW);
        case DeviceName::Kind::af_xdp:
            // The kernel locks the sockets' buffers in memory.
            return capability(CAP_NET_RAW) | capability(CAP_BPF) | capability(CAP_IPC_LOCK);
        case DeviceName::Kind::tap:
            return capability(CAP_NET_ADMIN);
        case DeviceName::Kind::virtual_device:
            return 0;
        case DeviceName::Kind::pci:
            break;
    }
    // The files of a device that is plugged in again belong to root.
    const std::uint64_t for_any =
        capability(CAP_NET_ADMIN) | capability(CAP_IPC_LOCK) | capability(CAP_DAC_OVERRIDE);
    const std::optional<PciDevice> pci = PciDevice::find(device.identifier, root);
    // Under uio, DPDK reads physical addresses and the whole of the configuration space, and may
    // use I/O ports.
    if (pci && pci->uses_uio())
        return for_any | capability(CAP_SYS_ADMIN) | capability(CAP_SYS_RAWIO);
    // mlx5 makes its flow rules anew at each change of a filter, and receives nothing if that
    // fails.
    return for_any | (pci && pci->driver.starts_with("mlx") ? capability(CAP_NET_RAW) : 0);
}

Account parse_account(const std::string& name) {
    const passwd* entry = getpwnam(name.c_str());
    if (entry == nullptr) throw InputError(fmt::format("there is no user {}", quote(name)));
    return {entry->pw_uid, entry->pw_gid};
}

void change_owner(const std::filesystem::path& path, Account account) {
    if (lchown(path.c_str(), account.user, account.group) == 0) return;
    const int code = errno;
    throw InputError(fmt::format("{}: cannot give it to --user: {}", printable(path.string()),
                                 system_message(code)));
}

void drop_privileges(std::span<const DeviceRequest> devices,
                     std::span<const DeviceName::Kind> later, std::optional<Account> account) {
    // Root is expected to read any router file on SIGHUP.
    std::uint64_t kept =
        (account ? account->user : geteuid()) == 0 ? capability(CAP_DAC_OVERRIDE) : 0;
    for (const DeviceRequest& device : devices) kept |= capabilities_for(device.name);
    for (const DeviceName::Kind kind : later) kept |= capabilities_to_open({kind, {}, {}, {}});
    if (account) {
        int on_parent_death = 0;
        prctl(PR_GET_PDEATHSIG, &on_parent_death);
        restrict_all_threads(kept | capability(CAP_SETUID) | capability(CAP_SETGID));
        if (setgroups(0, nullptr) != 0 ||
            setresgid(account->group, account->group, account->group) != 0 ||
            setresuid(account->user, account->user, account->user) != 0)
            throw InputError("--user: " + system_message(errno) + ": start as root");
        prctl(PR_SET_PDEATHSIG, on_parent_death);  // The change of user has cleared it.
    }
    restrict_all_threads(kept);
}

}  // namespace pcycle
