#pragma once

#include <cstddef>

namespace modelc::bench {

/// Log densities up to a constant, written by hand for one instruction set. Like the tape, each
/// takes a pack of points, with `lanes` numbers for each parameter in turn, and gives `lanes`
/// values. The loops are compiled with special flags, so they share no inline function with other
/// files.
struct HandLoops {
    using Loop = void (*)(const double* const* columns, std::size_t rows, const double* points,
                          double* values);

    const char* instruction_set;
    Loop wells;    ///< The columns are y, then three predictors.
    Loop misra1a;  ///< The columns are y and x. The noise scale is 1.
};

extern const HandLoops portable_loops;
extern const HandLoops avx2_loops;
extern const HandLoops avx512_loops;

}  // namespace modelc::bench
