#include "runtime/envelope/elimination.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>

namespace modelc {
namespace {

/// Close to exp(x) for small x >= 0, and increasing.
double rough_exp(double x) { return 1 + x * (1 + 0.5 * x); }

}  // namespace

Elimination::Elimination(std::size_t dimension)
    : dimension_(dimension), kept_(dimension), rows_(dimension * dimension), targets_(dimension) {
    pivots_.reserve(dimension);
}

/// Eliminates the coordinate with the highest merit while that is above 1. A merit compares the
/// cost of keeping a coordinate with the cost of its square.
template <class Merit>
void Elimination::run(const Relaxation& q, std::span<const Range> sides, std::size_t most,
                      double rounding, Merit merit) {
    assert(q.is_quadratic());
    value_ = q.value;
    slope_ = q.slope;
    curvature_ = q.curvature;
    std::fill(kept_.begin(), kept_.end(), 1);
    pivots_.clear();
    while (pivots_.size() < most) {
        std::size_t best = dimension_;
        double best_merit = 1;
        for (std::size_t j = 0; j < dimension_; ++j) {
            const double pivot = dropped_curvature(j);
            // A smaller pivot may be nothing but the rounding of earlier eliminations.
            const bool is_safe = pivot > 0.25 * rounding * q.curvature[j * (dimension_ + 1)];
            const double own = is_kept(j) && is_safe ? merit(j, pivot) : 0;
            if (own > best_merit) {
                best = j;
                best_merit = own;
            }
        }
        if (best == dimension_) {
            return;
        }
        // A slope that the side holds back costs less as a constant than inside the square.
        const double held = rise(slope_[best], sides[best]);
        if (held < 0.5 * slope_[best] * slope_[best] / dropped_curvature(best)) {
            value_ += held + rounding * std::abs(held);
            slope_[best] = 0;
        }
        eliminate(best, rounding);
    }
}

// One step of Cholesky's method. With row = H_p / sqrt(H_pp) and target = g_p / sqrt(H_pp),
//     g . d - d' H d / 2 = target^2 / 2 - (row . d - target)^2 / 2
//                          + (g - target row) . d - d' (H - row row') d / 2,
// and the second line has no d_p in it.
void Elimination::eliminate(std::size_t pivot, double rounding) {
    assert(is_kept(pivot));
    double* const row = &rows_[pivots_.size() * dimension_];
    const double inverse_root = 1 / std::sqrt(dropped_curvature(pivot));
    for (std::size_t j = 0; j < dimension_; ++j) {
        row[j] = is_kept(j) ? curvature_[pivot * dimension_ + j] * inverse_root : 0;
    }
    const double target = targets_[pivots_.size()] = slope_[pivot] * inverse_root;
    value_ += (0.5 + rounding) * target * target;
    for (std::size_t j = 0; j < dimension_; ++j) {
        slope_[j] -= row[j] * target;
        for (std::size_t k = 0; row[j] != 0 && k < dimension_; ++k) {
            curvature_[j * dimension_ + k] -= row[j] * row[k];
        }
    }
    kept_[pivot] = 0;
    pivots_.push_back(pivot);
}

void Elimination::for_least_mass(const Relaxation& q, std::span<const Range> sides,
                                 const std::vector<bool>& eligible, std::size_t most, double nat,
                                 bool is_student, double rounding) {
    run(q, sides, most, rounding, [&](std::size_t j, double pivot) {
        // Rough masses along this coordinate alone.
        const double slope = slope_[j] / nat;
        const double precision = pivot / nat;
        const double density = 1 / (sides[j].hi - sides[j].lo);
        const double exponential = rough_exp(rise(slope, sides[j])) /
                                   std::sqrt(density * (density + std::abs(slope)) + slope * slope);
        const double gaussian =
            rough_exp(std::min(0.5 * slope * slope / precision, rise(slope, sides[j]))) *
            std::sqrt(2 * std::numbers::pi / precision);
        return !eligible[j] ? 0 : is_student && density == 0 ? infinity : exponential / gaussian;
    });
}

// No square is negative, so q <= value + the rises of the kept coordinates.
double Elimination::maximum(const Relaxation& q, std::span<const Range> sides, double rounding) {
    run(q, sides, dimension_, rounding, [&](std::size_t j, double pivot) {
        return rise(slope_[j], sides[j]) / (0.5 * slope_[j] * slope_[j] / pivot);
    });
    double total = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        total += is_kept(j) ? rise(slope_[j], sides[j]) : 0;
    }
    return value_ + total + rounding * (std::abs(value_) + std::abs(total));
}

}  // namespace modelc
