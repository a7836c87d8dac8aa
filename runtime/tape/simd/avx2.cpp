#ifdef __x86_64__
#define MODELC_LANES 4
#define MODELC_ISA avx2
#include "runtime/tape/simd/forms.hpp"
#include "runtime/tape/simd/points.hpp"
#include "runtime/tape/simd/proposals.hpp"
#include "runtime/tape/simd/relax.hpp"

namespace modelc {

extern const SimdBackend avx2_backend;
const SimdBackend avx2_backend{"avx2",
                               avx2::lanes,
                               avx2::broadcast,
                               avx2::run_points<1>,
                               avx2::run_points<wide_packs>,
                               avx2::propose,
                               avx2::run_forms,
                               avx2::relax};

}  // namespace modelc
#endif
