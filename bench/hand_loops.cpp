// Compiled once for each instruction set. The compiler may fuse multiplications and additions.

#include "bench/hand_loops.hpp"

#include <sleef.h>

#include <cstring>

#if defined(__AVX512F__)
#define MODELC_LANES 8
#define MODELC_SLEEF(name, accuracy) Sleef_##name##d8_##accuracy##avx512f
#elif defined(__AVX2__)
#define MODELC_LANES 4
#define MODELC_SLEEF(name, accuracy) Sleef_##name##d4_##accuracy##avx2
#elif defined(__SSE2__)
#define MODELC_LANES 2
#define MODELC_SLEEF(name, accuracy) Sleef_##name##d2_##accuracy##sse2
#else
#define MODELC_LANES 2
#define MODELC_SLEEF(name, accuracy) Sleef_##name##d2_##accuracy
#endif

namespace modelc::bench {
namespace {

using Pack = double __attribute__((vector_size(MODELC_LANES * sizeof(double))));

Pack parameter(const double* points, std::size_t index) {
    Pack pack;
    std::memcpy(&pack, points + index * MODELC_LANES, sizeof pack);
    return pack;
}

/// The sum of y eta - log(1 + exp(eta)), and the normal(0, 5) priors.
void wells(const double* const* columns, std::size_t rows, const double* points, double* values) {
    const Pack b0 = parameter(points, 0);
    const Pack b1 = parameter(points, 1);
    const Pack b2 = parameter(points, 2);
    const Pack b3 = parameter(points, 3);
    Pack total = (b0 * b0 + b1 * b1 + b2 * b2 + b3 * b3) / -50;
    for (std::size_t i = 0; i < rows; ++i) {
        const Pack eta = b0 + b1 * columns[1][i] + b2 * columns[2][i] + b3 * columns[3][i];
        const Pack positive_part = eta > 0 ? eta : Pack{};
        const Pack tail = MODELC_SLEEF(exp, u10)(eta - 2 * positive_part);
        total += columns[0][i] * eta - positive_part - MODELC_SLEEF(log, u35)(1 + tail);
    }
    std::memcpy(values, &total, sizeof total);
}

void misra1a(const double* const* columns, std::size_t rows, const double* points, double* values) {
    const Pack plateau = parameter(points, 0);
    const Pack rate = parameter(points, 1);
    Pack squares{};
    for (std::size_t i = 0; i < rows; ++i) {
        const Pack rise = 1 - MODELC_SLEEF(exp, u10)(-rate * columns[1][i]);
        const Pack residual = columns[0][i] - plateau * rise;
        squares += residual * residual;
    }
    const Pack total = -0.5 * squares;
    std::memcpy(values, &total, sizeof total);
}

}  // namespace

const HandLoops MODELC_LOOPS{MODELC_LOOPS_NAME, wells, misra1a};

}  // namespace modelc::bench
