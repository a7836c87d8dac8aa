#include "runtime/tape/instruction_set.hpp"

#include <cstdlib>
#include <string>
#include <string_view>

#include "modelc/error.hpp"

namespace modelc {

extern const SimdBackend portable_backend;
#ifdef __x86_64__
extern const SimdBackend avx2_backend;
extern const SimdBackend avx512_backend;
#endif

std::vector<const SimdBackend*> available_backends() {
    std::vector<const SimdBackend*> available{&portable_backend};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        available.push_back(&avx2_backend);
    }
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
        available.push_back(&avx512_backend);
    }
#endif
    return available;
}

const SimdBackend& chosen_backend() {
    const std::vector<const SimdBackend*> available = available_backends();
    const char* const wanted =
        std::getenv("MODELC_ISA");  // NOLINT(concurrency-mt-unsafe): only read
    if (wanted == nullptr || *wanted == '\0') {
        return *available.back();
    }
    std::string names;
    for (const SimdBackend* backend : available) {
        if (std::string_view(wanted) == backend->name) {
            return *backend;
        }
        names += std::string(names.empty() ? "" : ", ") + backend->name;
    }
    throw ModelError("error: MODELC_ISA is '" + std::string(wanted) +
                     "', but this machine runs only " + names);
}

}  // namespace modelc
