#include "dataplane/fib/versioned_array.hpp"

#include <sys/mman.h>

#include <new>

namespace pcycle {

ZeroPages::ZeroPages(std::size_t bytes)
    : start_(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)),
      bytes_(bytes) {
    if (start_ == MAP_FAILED) throw std::bad_alloc();
    // Otherwise a few labels that lie far apart could take two megabytes each.
    madvise(start_, bytes_, MADV_NOHUGEPAGE);
}

ZeroPages::~ZeroPages() { munmap(start_, bytes_); }

void ZeroPages::prefer_huge_pages() const { madvise(start_, bytes_, MADV_HUGEPAGE); }

}  // namespace pcycle
