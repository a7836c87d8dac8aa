#define MODELC_LANES 2
#define MODELC_ISA portable
#include "runtime/tape/simd/forms.hpp"
#include "runtime/tape/simd/points.hpp"
#include "runtime/tape/simd/proposals.hpp"
#include "runtime/tape/simd/relax.hpp"

namespace modelc {

extern const SimdBackend portable_backend;
const SimdBackend portable_backend{"portable",
                                   portable::lanes,
                                   portable::broadcast,
                                   portable::run_points<1>,
                                   portable::run_points<wide_packs>,
                                   portable::propose,
                                   portable::run_forms,
                                   portable::relax};

}  // namespace modelc
