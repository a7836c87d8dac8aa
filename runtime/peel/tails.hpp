#pragma once

// Bounds on a slab that hold for all coefficients, however large. Peeling starts from one of them.

#include <optional>
#include <span>

#include "runtime/peel/layer.hpp"
#include "runtime/peel/slab_rows.hpp"

namespace modelc {

/// The coefficients about which rows are bounded, with each row's predictor there.
struct Expansion {
    std::vector<double> coefficients;
    std::vector<double> predictors;
    std::vector<double> errors;  ///< Bounds on the rounding of the predictors.

    Expansion(const Regression& regression, std::vector<double> at);
};

/// A bound by the coefficients' laws and a constant, which holds beyond the radius.
struct BoundBeyond {
    RadialBound bound;
    double radius = 0;
};

/// With a radius of 0. Its level is infinite if a row has no greatest value.
BoundBeyond bound_by_constant(const Regression& regression, SlabRows& rows,
                              const Expansion& expansion);

/// A cone, if the rows together fall at least linearly in every direction. `lift` is the nats that
/// a row of unit leverage gives up for a steeper tent, which is never 100 times as steep as that
/// over its width.
std::optional<RadialBound> bound_by_cone(const Regression& regression, SlabRows& rows,
                                         const Expansion& expansion, std::span<const double> widths,
                                         double lift);

/// Lowers that constant by at least `drop` beyond some radius, if enough rows fall on both sides,
/// however slowly. The radius is about `reach` times the widths.
std::optional<BoundBeyond> bound_by_plateau(const Regression& regression, SlabRows& rows,
                                            const Expansion& expansion,
                                            std::span<const double> widths, double reach,
                                            double drop);

/// The same, if the rows together fall steadily for `reach` times their widths, each on one side or
/// both.
std::optional<BoundBeyond> bound_by_slope(const Regression& regression, SlabRows& rows,
                                          const Expansion& expansion,
                                          std::span<const double> widths, double reach,
                                          double drop);

}  // namespace modelc
