#include "dataplane/fib/label_table.hpp"

#include <sys/mman.h>

#include <new>

namespace pcycle {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
/// From here on, misses of the TLB cost more than rounding the table up to huge pages.
constexpr std::size_t entries_worth_huge_pages = 32768;

}  // namespace

LabelTable::LabelTable(Label highest, std::size_t entries)
    : size_(number(highest) + 1), entries_(nullptr, Unmap{0}) {
    const bool huge = entries >= entries_worth_huge_pages;
    std::size_t bytes = (size_ + 1) * sizeof(Entry);
    if (huge) bytes = (bytes + huge_page - 1) / huge_page * huge_page;
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    madvise(memory, bytes, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    entries_ = {static_cast<Entry*>(memory), Unmap{bytes}};
}

void LabelTable::Unmap::operator()(Entry* entries) const { munmap(entries, bytes); }

}  // namespace pcycle
