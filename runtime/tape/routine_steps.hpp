#pragma once

// What a SIMD backend calls for the instructions of routines. Memory holds packs of so many lanes.

#include <cstddef>

#include "runtime/tape/programs.hpp"

namespace modelc {

void run_routine_at_points(const PointInstruction& step, double* memory, std::size_t lanes);
void run_routine_on_box(const FormInstruction& step, Arithmetic arithmetic, double* memory,
                        std::size_t lanes);
void gather_forms(const FormInstruction& step, double* memory, std::size_t lanes);

}  // namespace modelc
