#include "dataplane/ports/cpus.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <charconv>

#include "config/values/error.hpp"

namespace pcycle {
namespace {

/// Finds out by trying, since a CPU that is isolated from the scheduler is not among those allowed,
/// and yet a thread can be moved to it.
bool can_run_on(unsigned cpu) {
    cpu_set_t before;
    sched_getaffinity(0, sizeof before, &before);
    const bool moved = cpu < CPU_SETSIZE && pin_to(cpu);
    sched_setaffinity(0, sizeof before, &before);
    return moved;
}

}  // namespace

std::vector<unsigned> allowed_cpus() {
    cpu_set_t set;
    CPU_ZERO(&set);
    sched_getaffinity(0, sizeof set, &set);
    std::vector<unsigned> cpus;
    for (unsigned cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &set)) cpus.push_back(cpu);
    }
    return cpus;
}

bool pin_to(unsigned cpu) {
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    return sched_setaffinity(0, sizeof set, &set) == 0;
}

void keep_off(const std::vector<unsigned>& cpus) {
    cpu_set_t set;
    sched_getaffinity(0, sizeof set, &set);
    for (const unsigned cpu : cpus) CPU_CLR(cpu, &set);
    if (CPU_COUNT(&set) != 0) sched_setaffinity(0, sizeof set, &set);
}

std::vector<unsigned> parse_any_cpus(std::string_view text) {
    const auto refuse = [&] {
        throw InputError(
            fmt::format("{} is no list of CPUs: write it as 2 or 2,4-6, each once", quote(text)));
    };
    std::vector<unsigned> cpus;
    const char* next = text.begin();
    const auto read_number = [&] {
        unsigned value = 0;
        const auto [end, error] = std::from_chars(next, text.end(), value);
        if (error != std::errc{}) refuse();
        next = end;
        return value;
    };
    const auto skip = [&](char mark) {
        const bool found = next != text.end() && *next == mark;
        if (found) ++next;
        return found;
    };
    do {
        const unsigned first = read_number();
        const unsigned last = skip('-') ? read_number() : first;
        if (last < first) refuse();
        if (last >= CPU_SETSIZE)
            throw InputError(fmt::format("this process cannot run on CPU {}: the highest is {}",
                                         last, CPU_SETSIZE - 1));
        for (unsigned cpu = first; cpu <= last; ++cpu) {
            if (std::ranges::count(cpus, cpu) != 0) refuse();
            cpus.push_back(cpu);
        }
    } while (skip(','));
    if (next != text.end()) refuse();
    return cpus;
}

std::vector<unsigned> parse_cpu_list(std::string_view text) {
    std::vector<unsigned> cpus = parse_any_cpus(text);
    for (const unsigned cpu : cpus) {
        if (!can_run_on(cpu))
            throw InputError(fmt::format("this process cannot run on CPU {}: choose among {}", cpu,
                                         fmt::join(allowed_cpus(), ",")));
    }
    return cpus;
}

}  // namespace pcycle
