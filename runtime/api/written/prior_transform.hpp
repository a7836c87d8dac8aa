#pragma once

#include <span>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "runtime/api/written/point_function.hpp"

namespace modelc {

/// The unit cube to the prior. The coordinates of a compiled model are independent, so each is its
/// law's quantile of one side of the cube, and the parameters are functions of them.
class PriorTransform {
public:
    /// The model must outlive it.
    explicit PriorTransform(const CompiledModel& model);

    [[nodiscard]] std::vector<double> at(std::span<const double> unit) const;

private:
    const CompiledModel& model_;
    PointFunction parameters_;
};

}  // namespace modelc
