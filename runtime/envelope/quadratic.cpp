#include "runtime/envelope/quadratic.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "runtime/envelope/margins.hpp"
#include "runtime/envelope/tuning.hpp"

namespace modelc {
namespace {

bool is_finite(Range side) { return std::isfinite(side.hi - side.lo); }
double farthest(Range side) { return std::max(-side.lo, side.hi); }

bool is_finite(const Relaxation& q) {
    double total = std::abs(q.value) + q.size;
    for (std::size_t j = 0; j < q.slope.size(); ++j) {
        total +=
            std::abs(q.slope[j]) + q.kink[j] + q.drift[j] + q.curvature[j * (q.slope.size() + 1)];
    }
    return std::isfinite(total);
}

/// Adds amount * (d - lo)(hi - d) / 2, which is not negative on the side.
void add_arch(Relaxation& q, std::size_t j, Range side, double amount) {
    q.curvature[j * (q.slope.size() + 1)] += amount;
    q.slope[j] += 0.5 * amount * (side.lo + side.hi);
    q.value +=
        0.5 * amount *
        (margins::short_formula * (side.hi - side.lo) * (side.hi - side.lo) - side.lo * side.hi);
}

/// Replaces kink |d| by one of three bounds. Which of them is a heuristic.
///     |d| <= (reach + d^2 / reach) / 2   anywhere,
///     |d| <= farthest(side)              on a finite side,
///     |d| <= d - 2 lo                    on [lo, inf), and likewise on (-inf, hi].
void remove_kink(Relaxation& q, std::size_t j, Range side, double reach) {
    const double kink = q.kink[j];
    q.kink[j] = 0;
    if (kink == 0) {
        return;
    }
    const bool is_curved = q.curvature[j * (q.slope.size() + 1)] * reach > 4 * kink;
    if (reach > 0 && (is_curved || (std::isinf(side.lo) && std::isinf(side.hi)))) {
        q.value += 0.5 * kink * reach;
        q.drift[j] += kink;
    } else if (is_finite(side)) {
        q.value += kink * farthest(side);
    } else {
        assert(!(side.lo > 0 || side.hi < 0));
        // Twice the kink, so that rounding the slope cannot lose it.
        q.slope[j] += std::isinf(side.hi) ? 2 * kink : -2 * kink;
        q.value += 4 * kink * std::min(-side.lo, side.hi);
    }
}

}  // namespace

// The rounding of each slope goes into its kink.
void add_scaled(Relaxation& total, const Relaxation& part, double weight) {
    assert(!(weight < 0));
    total.value += weight * part.value;
    total.size += weight * part.size;
    for (std::size_t j = 0; j < total.slope.size(); ++j) {
        total.slope[j] += weight * part.slope[j];
        total.kink[j] += weight * (part.kink[j] + 2 * epsilon * std::abs(part.slope[j]));
        total.drift[j] += weight * part.drift[j];
    }
    for (std::size_t entry = 0; entry < total.curvature.size(); ++entry) {
        total.curvature[entry] += weight * part.curvature[entry];
    }
}

// An error of at most r sqrt(H_jj H_kk) in each entry moves d' H d by at most r D sum(H_jj d_j^2).
QuadraticSolver::QuadraticSolver(std::size_t dimension, double rounding)
    : dimension_(dimension),
      rounding_((rounding + static_cast<double>(4 * dimension) * epsilon) *
                static_cast<double>(dimension + 1)),
      factor_(dimension * dimension),
      extra_(dimension),
      step_(dimension),
      duals_(dimension) {}

// The drift and the doubt in the curvature are multiples of d_j^2. Both are taken off the diagonal,
// except that on a side short enough the doubt is paid as a constant. What is left must be
// definite.
bool QuadraticSolver::certify(Relaxation& q, std::span<const Range> sides,
                              std::span<const double> reach, double nat) {
    constexpr double most_price = 0.1;  // Nats. No score sees it, so no cut would lower it.
    if (!is_finite(q)) {
        return false;
    }
    q.value += rounding_ * (q.size + std::abs(q.value));
    bool is_lowered = false;
    for (std::size_t j = 0; j < dimension_; ++j) {
        remove_kink(q, j, sides[j], reach[j]);
        double& diagonal = q.curvature[j * (dimension_ + 1)];
        const double doubt = rounding_ * diagonal;
        const double drift = q.drift[j] > 0 ? q.drift[j] / reach[j] * (1 + rounding_) : 0;
        q.drift[j] = 0;
        const double price = 2 * doubt * farthest(sides[j]) * farthest(sides[j]);
        const bool is_paid = is_finite(sides[j]) && price < most_price * nat;
        is_lowered = is_lowered || drift > 0 || (!is_paid && doubt > 0);
        if (is_paid) {
            // Raising the diagonal keeps it definite through the rounding of later eliminations.
            q.value += price;
            diagonal += 2 * doubt - drift;
        } else {
            diagonal -= 2 * doubt + drift;
        }
    }
    return (!is_lowered || make_definite(q, sides, nat)) && is_finite(q);
}

// An arch only raises q on its side, so arches are added until Cholesky's method succeeds, with
// room to spare for its own rounding.
bool QuadraticSolver::make_definite(Relaxation& q, std::span<const Range> sides, double nat) {
    double arch = box_tuning::first_arch * nat;
    for (int attempt = 0; attempt < box_tuning::arch_attempts;
         ++attempt, arch *= box_tuning::arch_growth) {
        for (std::size_t j = 0; j < dimension_; ++j) {
            extra_[j] = -0.5 * rounding_ * std::abs(q.curvature[j * (dimension_ + 1)]);
        }
        if (factorise(q)) {
            return true;
        }
        for (std::size_t j = 0; j < dimension_; ++j) {
            if (is_finite(sides[j])) {
                add_arch(q, j, sides[j], arch);
            }
        }
    }
    return false;
}

bool QuadraticSolver::factorise(const Relaxation& q) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        double* const row = &factor_[j * dimension_];
        const double diagonal = q.curvature[j * (dimension_ + 1)] + extra_[j];
        double pivot = diagonal;
        for (std::size_t k = 0; k < j; ++k) {
            const double* const above = &factor_[k * dimension_];
            double entry = q.curvature[j * dimension_ + k];
            for (std::size_t m = 0; m < k; ++m) {
                entry -= row[m] * above[m];
            }
            row[k] = entry * above[k];
            pivot -= row[k] * row[k];
        }
        if (!(pivot > 0) && !(diagonal == 0 && pivot == 0)) {
            return false;
        }
        row[j] = pivot > 0 ? 1 / std::sqrt(pivot) : 0;
    }
    return true;
}

void QuadraticSolver::solve(std::span<double> b) const {
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double* const row = &factor_[j * dimension_];
        double entry = b[j];
        for (std::size_t k = 0; k < j; ++k) {
            entry -= row[k] * b[k];
        }
        b[j] = entry * row[j];
    }
    for (std::size_t j = dimension_; j-- > 0;) {
        const double* const row = &factor_[j * dimension_];
        const double entry = b[j] *= row[j];
        for (std::size_t k = 0; k < j; ++k) {
            b[k] -= row[k] * entry;
        }
    }
}

bool QuadraticSolver::marginal_variances(const Relaxation& q, std::span<const Range> sides,
                                         double nat, std::span<double> variances) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double width = sides[j].hi - sides[j].lo;
        extra_[j] = 12 * nat / (width * width) + rounding_ * q.curvature[j * (dimension_ + 1)];
    }
    if (!factorise(q)) {
        return false;
    }
    for (std::size_t j = 0; j < dimension_; ++j) {
        std::fill(step_.begin(), step_.end(), 0);
        step_[j] = 1;
        solve(step_);
        variances[j] = step_[j] > 0 ? step_[j] : infinity;
    }
    return true;
}

/// One primal-dual interior point step. Returns its size, relative to the distances to the ends.
double QuadraticSolver::newton_step(const Relaxation& q, std::span<const Range> sides,
                                    double barrier, std::span<double> d) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double* const row = &q.curvature[j * dimension_];
        double slope = q.slope[j];
        for (std::size_t k = 0; k < dimension_; ++k) {
            slope -= row[k] * d[k];
        }
        const double below = 1 / (d[j] - sides[j].lo);
        const double above = 1 / (sides[j].hi - d[j]);
        const double pull = slope + barrier * (below - above);
        // With nothing to stop it, a coordinate stays where it is.
        const bool is_adrift = row[j] <= 0 && (slope >= 0 ? above == 0 : below == 0) &&
                               (slope != 0 || below + above > 0);
        extra_[j] = duals_[j].lo * below + duals_[j].hi * above + rounding_ * row[j];
        step_[j] = is_adrift ? 0 : pull;
    }
    if (!factorise(q)) {
        return 0;
    }
    solve(step_);
    double length = 1;
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double room =
            box_tuning::to_boundary * (step_[j] > 0 ? sides[j].hi - d[j] : d[j] - sides[j].lo);
        length = std::abs(step_[j]) * length > room ? room / std::abs(step_[j]) : length;
    }
    const double least_pull = box_tuning::least_dual_share * barrier;
    double change = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        const double below = 1 / (d[j] - sides[j].lo);
        const double above = 1 / (sides[j].hi - d[j]);
        change = std::max(change, std::abs(step_[j]) * std::max(below, above));
        duals_[j] = {std::max((barrier - duals_[j].lo * step_[j]) * below, least_pull * below),
                     std::max((barrier + duals_[j].hi * step_[j]) * above, least_pull * above)};
        d[j] += length * step_[j];
    }
    return change;
}

double QuadraticSolver::maximise(const Relaxation& q, std::span<const Range> sides, double barrier,
                                 std::span<double> d) {
    for (std::size_t j = 0; j < dimension_; ++j) {
        d[j] = 0;
        const double below = -1 / sides[j].lo;
        const double above = 1 / sides[j].hi;
        duals_[j] = {barrier * below + (below > 0 ? std::max(-q.slope[j], 0.0) : 0),
                     barrier * above + (above > 0 ? std::max(q.slope[j], 0.0) : 0)};
    }
    for (int step = 0; step < box_tuning::most_barrier_steps; ++step) {
        if (!(newton_step(q, sides, barrier, d) > box_tuning::settled_step)) {
            break;
        }
    }
    double gain = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        double bend = 0;
        for (std::size_t k = 0; k < dimension_; ++k) {
            bend += q.curvature[j * dimension_ + k] * d[k];
        }
        gain += d[j] * (q.slope[j] - 0.5 * bend);
    }
    if (!std::isfinite(gain)) {
        std::fill(d.begin(), d.end(), 0);
        return 0;
    }
    return gain;
}

// q(d + e) = q(d) + (slope - H d) . e - e' H e / 2. Since |H_jk| <= sqrt(H_jj H_kk), the terms of
// d' H d have sizes that add up to at most spread^2.
void QuadraticSolver::recentre(Relaxation& q, std::span<const double> d) const {
    assert(q.is_quadratic());
    double linear_size = 0;
    double spread = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
        double bend = 0;
        for (std::size_t k = 0; k < dimension_; ++k) {
            bend += q.curvature[j * dimension_ + k] * d[k];
        }
        q.value += d[j] * (q.slope[j] - 0.5 * bend);
        linear_size += std::abs(d[j] * q.slope[j]);
        spread += std::sqrt(q.curvature[j * (dimension_ + 1)]) * std::abs(d[j]);
        q.slope[j] -= bend;
    }
    q.value += rounding_ * (linear_size + spread * spread);
}

}  // namespace modelc
