#include "runtime/tape/instruction_set.hpp"

#include <cstdlib>
#include <string>
#include <string_view>

#include "modelc/error.hpp"

namespace modelc {

extern const Kernels portable_kernels;
#ifdef __x86_64__
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;
#endif

std::vector<const Kernels*> available_kernels() {
    std::vector<const Kernels*> available{&portable_kernels};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        available.push_back(&avx2_kernels);
    }
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
        available.push_back(&avx512_kernels);
    }
#endif
    return available;
}

const Kernels& chosen_kernels() {
    const std::vector<const Kernels*> available = available_kernels();
    const char* const wanted =
        std::getenv("MODELC_ISA");  // NOLINT(concurrency-mt-unsafe): only read
    if (wanted == nullptr || *wanted == '\0') {
        return *available.back();
    }
    std::string names;
    for (const Kernels* kernels : available) {
        if (std::string_view(wanted) == kernels->name) {
            return *kernels;
        }
        names += std::string(names.empty() ? "" : ", ") + kernels->name;
    }
    throw ModelError("error: MODELC_ISA is '" + std::string(wanted) +
                     "', but this machine runs only " + names);
}

}  // namespace modelc
