#include "tools/lab/processes.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "config/values/error.hpp"

namespace pcycle::lab {

NetworkNamespace NetworkNamespace::make_and_enter() {
    if (unshare(CLONE_NEWNET) != 0) {
        throw InputError(
            fmt::format("cannot make a network namespace: {}: run as root, or use --ports ring",
                        system_message(errno)));
    }
    return NetworkNamespace(FileDescriptor(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)));
}

std::string NetworkNamespace::path() const {
    return fmt::format("/proc/{}/fd/{}", getpid(), handle_.get());
}

ChildProcess::ChildProcess(std::vector<std::string> arguments, const NetworkNamespace& where,
                           std::filesystem::path log)
    : program_(arguments.front()), log_(std::move(log)) {
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);
    const FileDescriptor output(open(log_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    const pid_t parent = getpid();
    id_ = fork();
    if (id_ < 0) throw std::system_error(errno, std::generic_category(), "fork");
    if (id_ != 0) return;

    sigset_t none;
    sigemptyset(&none);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && setpgid(0, 0) == 0 &&
        pthread_sigmask(SIG_SETMASK, &none, nullptr) == 0 &&
        setns(where.descriptor(), CLONE_NEWNET) == 0 && dup2(output.get(), STDOUT_FILENO) >= 0 &&
        dup2(output.get(), STDERR_FILENO) >= 0) {
        execvp(pointers.front(), pointers.data());
        perror("cannot run it");
    }
    _exit(127);
}

ChildProcess::~ChildProcess() {
    if (id_ <= 0) return;
    ask_to_stop();
    waitpid(id_, nullptr, 0);
}

void ChildProcess::ask_to_stop() const {
    if (id_ > 0) kill(id_, SIGTERM);
}

void ChildProcess::crash() {
    if (id_ <= 0) return;
    kill(id_, SIGKILL);
    waitpid(std::exchange(id_, 0), nullptr, 0);
}

void ChildProcess::require_running() {
    if (id_ > 0 && waitpid(id_, nullptr, WNOHANG) == 0) return;
    id_ = 0;
    report_failure();
}

void ChildProcess::require_success() {
    int status = 0;
    waitpid(std::exchange(id_, 0), &status, 0);
    if (status != 0) report_failure();
}

void ChildProcess::report_failure() const {
    constexpr std::size_t max_shown = 600;
    const std::string log = read_file(log_, std::size_t{64} << 20);
    throw InputError(fmt::format("{} failed:\n{}", printable(program_),
                                 log.substr(log.size() - std::min(log.size(), max_shown))));
}

}  // namespace pcycle::lab
