#pragma once

#include <span>
#include <vector>

#include "runtime/tape/programs.hpp"

namespace modelc {

/// The range and the affine form of every row of an expression: see FormPlace.
struct RowForms {
    std::size_t rows = 0;
    std::vector<std::size_t> coordinates;  ///< Of each slot.
    std::vector<double> numbers;           ///< One field after another.

    [[nodiscard]] std::span<const double> of(std::size_t index) const {
        return {numbers.data() + index * rows, rows};
    }
    [[nodiscard]] std::span<const double> gradient(std::size_t slot) const {
        return of(field::count + slot);
    }
    [[nodiscard]] std::span<const double> score(std::size_t slot) const {
        return of(field::count + coordinates.size() + slot);
    }
};

}  // namespace modelc
