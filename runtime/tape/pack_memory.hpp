#pragma once

#include <cstddef>
#include <vector>

#include "runtime/tape/programs.hpp"

namespace modelc {

/// Zeroed doubles, aligned for the widest pack.
class PackMemory {
public:
    explicit PackMemory(std::size_t doubles) : lines_(doubles / most_lanes + 1) {}

    [[nodiscard]] double* data() { return reinterpret_cast<double*>(lines_.data()); }
    [[nodiscard]] const double* data() const {
        return reinterpret_cast<const double*>(lines_.data());
    }

private:
    struct alignas(most_lanes * sizeof(double)) Line {
        double values[most_lanes];  // NOLINT(modernize-avoid-c-arrays)
    };

    std::vector<Line> lines_;
};

}  // namespace modelc
