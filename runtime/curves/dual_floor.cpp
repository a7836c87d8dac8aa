// By Fenchel's inequality, for means m = sum(s_k v_k) and any u,
//     total cost >= sum_k s_k (u . v_k) - sum_i conjugate_i(u_i),
// and each product s_k (u . v_k) is bounded by intervals. Where s_k is as good as unbounded both
// ways, u . v_k must be exactly 0, which no rounded u achieves. So the bound is taken at the
// projection of u away from such columns, which lies within a proved distance of u.

#include "runtime/curves/dual_floor.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"

namespace modelc {
namespace {

/// u . column, for the rows that u keeps.
struct Projection {
    double least = 0;
    double most = 0;
    double size = 0;  ///< The sum of the terms' sizes.
};

Projection project(std::span<const double> u, const double* column) {
    Projection result;
    for (std::size_t row = 0; row < u.size(); ++row) {
        const double term = u[row] * column[row];
        result.least += term;
        result.size += std::abs(term);
    }
    result.most = result.least;
    return result;
}

/// Of u + e, for every e that is at most `drift` in each row that u keeps. The end that a scalar of
/// one sign cannot use may be infinite.
Range projection_range(const EnclosedSummand& summand, std::span<const double> u, double drift) {
    const double rounding = static_cast<double>(u.size() + 8) * epsilon;
    const std::vector<double>& upper = summand.is_exact() ? summand.lower : summand.upper;
    const auto beyond = [&](double slope, double entry, double sign) {
        return slope * entry + sign * (rounding * std::abs(slope) + drift) * std::abs(entry);
    };
    Range total{0, 0};
    for (std::size_t row = 0; row < u.size(); ++row) {
        if (std::abs(u[row]) > drift) {
            total.lo += beyond(u[row], (u[row] > 0 ? summand.lower : upper)[row], -1);
            total.hi += beyond(u[row], (u[row] > 0 ? upper : summand.lower)[row], 1);
        } else if (u[row] != 0) {
            const double reach = 3 * drift * std::max(-summand.lower[row], upper[row]);
            total = {total.lo - reach, total.hi + reach};
        }
    }
    for (std::size_t k = 0; k < summand.slope_count(); ++k) {
        const double* const slopes = &summand.slopes[k * u.size()];
        const Projection along = project(u, slopes);
        double reach = std::abs(along.least) + 2 * rounding * along.size;
        for (std::size_t row = 0; drift > 0 && row < u.size(); ++row) {
            reach += u[row] != 0 ? 2 * drift * std::abs(slopes[row]) : 0;
        }
        total = {total.lo - reach, total.hi + reach};
    }
    // Each product may have underflowed.
    const double lost = static_cast<double>(u.size()) * 0x1p-1070;
    return {std::isnan(total.lo) ? -infinity : total.lo - lost,
            std::isnan(total.hi) ? infinity : total.hi + lost};
}

/// Whether u is meant to be orthogonal to the column, and what is left would cost too much.
bool is_annulled(const EnclosedSummand& summand, std::span<const double> u, double cost) {
    constexpr double near_zero = 1e-5;
    constexpr double tolerable_share = 1e-2;
    if (!summand.is_exact()) {
        return false;
    }
    const Projection along = project(u, summand.lower.data());
    const double rounding = static_cast<double>(2 * u.size() + 16) * epsilon * along.size;
    // A product whose sign is sure reads only one end of the scalar.
    const Range scalar = summand.scalar;
    const double nearest = std::clamp(0.0, scalar.lo, scalar.hi);
    const double reach = along.least > rounding    ? nearest - scalar.lo
                         : along.least < -rounding ? scalar.hi - nearest
                                                   : scalar.hi - scalar.lo;
    return std::abs(along.least) <= near_zero * along.size &&
           !((std::abs(along.least) + rounding) * reach <= tolerable_share * cost);
}

/// With E the columns on the kept rows, scaled to length 1, u is within |E' u| / (the least
/// singular value of E) of its projection. The square of that value is at least 1 /
/// trace((E'E)^-1).
double distance_to_projection(std::span<const EnclosedSummand* const> annulled,
                              std::span<const double> u) {
    const auto rows = static_cast<Eigen::Index>(u.size());
    const Eigen::Map<const Eigen::VectorXd> slopes(u.data(), rows);
    Eigen::MatrixXd columns(rows, static_cast<Eigen::Index>(annulled.size()));
    Eigen::Index count = 0;
    for (const EnclosedSummand* summand : annulled) {
        const Eigen::Map<const Eigen::VectorXd> whole(summand->lower.data(), rows);
        columns.col(count) = (slopes.array() != 0).select(whole, 0);
        if (const double size = columns.col(count).lpNorm<Eigen::Infinity>(); size > 0) {
            columns.col(count) /= size;
            columns.col(count++).normalize();
        }
    }
    if (count == 0) {
        return 0;
    }
    columns.conservativeResize(rows, count);
    const double rounding = static_cast<double>((rows + 8) * count) * epsilon;
    const Eigen::LLT<Eigen::MatrixXd> gram(columns.transpose().lazyProduct(columns));
    const double least = 1 / gram.solve(Eigen::MatrixXd::Identity(count, count)).trace();
    if (gram.info() != Eigen::Success || !(least > 16 * rounding)) {
        return infinity;
    }
    return 2 * ((columns.transpose() * slopes).norm() + rounding * slopes.stableNorm()) /
           std::sqrt(least);
}

/// At the worst point within `drift` of u. Each conjugate is convex, so that is at an end.
Range total_conjugate(const RowCosts& costs, std::span<const double> u, double drift) {
    double total = 0;
    double size = 0;
    for (std::size_t row = 0; row < u.size(); ++row) {
        if (u[row] == 0) {
            continue;
        }
        const bool is_square = costs.kind == RowCosts::Kind::squares;
        const double worst = (is_square ? std::abs(u[row]) : u[row]) + drift;
        if (!is_square && !(worst < (1 - 1e-7) * costs.weights[row])) {
            return {};
        }
        const double term = costs.conjugate(row, worst);
        total += term;
        size += std::abs(term);
    }
    // That near its pole, the log of a count's conjugate magnifies a rounding by up to 1e7.
    return {total, total + (static_cast<double>(u.size()) + 1e7) * epsilon * size + smallest};
}

}  // namespace

DualFloor dual_floor(std::span<const EnclosedSummand> summands, const RowCosts& costs,
                     std::span<const double> u) {
    double typical_cost = 0;
    for (std::size_t row = 0; row < u.size(); ++row) {
        typical_cost += 0.5 * u[row] * u[row] / costs.weights[row];
    }
    std::vector<const EnclosedSummand*> annulled;
    for (const EnclosedSummand& summand : summands) {
        if (is_annulled(summand, u, typical_cost)) {
            annulled.push_back(&summand);
        }
    }
    const double drift = annulled.empty() ? 0 : distance_to_projection(annulled, u);
    if (!(drift < infinity) || !(typical_cost < infinity)) {
        return {};
    }
    Range gain{0, 0};
    for (const EnclosedSummand& summand : summands) {
        if (std::find(annulled.begin(), annulled.end(), &summand) == annulled.end()) {
            const Range along = projection_range(summand, u, drift);
            const bool is_open = (summand.scalar.hi > 0 && along.lo == -infinity) ||
                                 (summand.scalar.lo < 0 && along.hi == infinity);
            if (is_open) {
                return {};
            }
            gain = enclose(Op::add, gain, enclose(Op::multiply, summand.scalar, along));
        }
    }
    const double conjugate = total_conjugate(costs, u, drift).hi;
    // For squares the best multiple of u has a closed form.
    const double floor = costs.kind == RowCosts::Kind::counts ? gain.lo - conjugate
                         : gain.lo > 0 ? 0.25 * gain.lo * (gain.lo / conjugate)
                                       : 0;
    return {floor > 0 ? std::min(floor, largest) * (1 - 8 * epsilon) : 0,
            gain.lo,
            drift,
            {u.begin(), u.end()}};
}

}  // namespace modelc
