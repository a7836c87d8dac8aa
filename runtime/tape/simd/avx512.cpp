#ifdef __x86_64__
#define MODELC_LANES 8
#define MODELC_ISA avx512
#include "runtime/tape/simd/forms.hpp"
#include "runtime/tape/simd/points.hpp"
#include "runtime/tape/simd/proposals.hpp"
#include "runtime/tape/simd/relax.hpp"

namespace modelc {

extern const SimdBackend avx512_backend;
const SimdBackend avx512_backend{"avx512",
                                 avx512::lanes,
                                 avx512::broadcast,
                                 avx512::run_points<1>,
                                 avx512::run_points<wide_packs>,
                                 avx512::propose,
                                 avx512::run_forms,
                                 avx512::relax};

}  // namespace modelc
#endif
