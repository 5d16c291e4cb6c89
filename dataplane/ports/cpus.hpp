// Reads lists of CPUs, and sets the CPUs that a thread may run on. Any thread may call these.
#pragma once

#include <string_view>
#include <vector>

namespace pcycle {

std::vector<unsigned> allowed_cpus();
/// Returns whether the calling thread could be moved there.
bool pin_to(unsigned cpu);
/// Keeps the calling thread, and those that it starts, off these CPUs, if it may run on any other.
void keep_off(const std::vector<unsigned>& cpus);

/// Reads "2", "2,4" or "2-5". Throws InputError.
std::vector<unsigned> parse_any_cpus(std::string_view text);
/// Works like `parse_any_cpus`, but also checks that this process may run on each CPU.
std::vector<unsigned> parse_cpu_list(std::string_view text);

}  // namespace pcycle
