#include "cli/commands/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

namespace modelc::cli {

void prepare_heap() {
#if defined(M_TOP_PAD) && defined(MADV_POPULATE_WRITE)
    constexpr int mebibyte = 1 << 20;
    constexpr std::size_t first_bytes = 512 << 10;
    mallopt(M_MMAP_THRESHOLD, 4 * mebibyte);
    mallopt(M_TRIM_THRESHOLD, 16 * mebibyte);
    mallopt(M_TOP_PAD, 2 * mebibyte);
    void* const first = std::aligned_alloc(sysconf(_SC_PAGESIZE), first_bytes);
    if (first != nullptr) {
        madvise(first, first_bytes, MADV_POPULATE_WRITE);
        std::free(first);
    }
#endif
}

}  // namespace modelc::cli
