#pragma once

#include <functional>
#include <span>

#include "runtime/groups/effect_sampler.hpp"

namespace modelc {

/// At most the log marginal of a hierarchy, throughout some ranges of its factors. It is close only
/// near the anchor, and may be -inf or NaN where nothing is proved.
using MarginalFloor = std::function<double(std::span<const Range> factors)>;

/// A point of the block that is typical of its posterior, and the factors there.
struct FloorAnchor {
    std::span<const double> point;
    std::span<const double> factors;
};

/// Each is empty if the marginal is lost at the anchor. The block must outlive it.
MarginalFloor normal_floor(const EffectSetting& setting, const NormalRows& rows,
                           FloorAnchor anchor);
MarginalFloor concave_floor(const EffectSetting& setting, const GroupedRows& rows,
                            FloorAnchor anchor);
MarginalFloor stepped_floor(const EffectSetting& setting, const GroupedRows& rows,
                            FloorAnchor anchor);

/// At most the log prior density of a coefficient that has a `log_density`, throughout a side.
double least_log_prior(const FixedEffect& coefficient, Range side);

}  // namespace modelc
