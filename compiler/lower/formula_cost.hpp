#pragma once

#include <cstddef>
#include <cstdint>

#include "compiler/lower/bound_distribution.hpp"

namespace modelc {

enum class FormulaKind : std::uint8_t { density, tail };

/// The library builds a distribution's formula in one step, which no limit can interrupt. This
/// charges an estimate beforehand, for a formula of so many rows.
void charge_formula(Workspace& workspace, const BoundDistribution& distribution, FormulaKind kind,
                    std::size_t rows);

}  // namespace modelc
