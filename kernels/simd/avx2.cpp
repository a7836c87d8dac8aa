#ifdef __x86_64__
#define MODELC_LANES 4
#define MODELC_ISA avx2
#include "kernels/simd/forms.hpp"
#include "kernels/simd/points.hpp"
#include "kernels/simd/proposals.hpp"
#include "kernels/simd/relax.hpp"

namespace modelc {

extern const Kernels avx2_kernels;
const Kernels avx2_kernels{"avx2",
                           avx2::lanes,
                           avx2::broadcast,
                           avx2::run_points<1>,
                           avx2::run_points<wide_packs>,
                           avx2::propose,
                           avx2::run_forms,
                           avx2::relax};

}  // namespace modelc
#endif
