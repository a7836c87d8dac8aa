// A varying column's summand is s v + t . slopes, for any v in [lower, upper] and |t_j| <= |s|.
// Once each s has a sign, both ends of a row's mean are linear in (s, t), and its cost at the
// nearer end is convex. A primal-dual interior point method finds the least total (Nocedal and
// Wright, Numerical Optimization, chapter 19). The rows' slopes after a full Newton step satisfy
// the dual's equations, so they go to dual_floor.

#include "runtime/curves/least_cost.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <iterator>

namespace modelc {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A floor within this share of the least cost rules out about as many boxes as the least would.
constexpr double close_enough = 0.97;
constexpr int most_newton_steps = 30;

/// Stands for an infinite entry or end, in units of the column or of a typical scalar.
constexpr double vast = 1e30;
constexpr double distant_end = 1e12;

/// first x[a] + second x[b] is at least some constant, and exceeds it by `slack`.
struct Constraint {
    Index a;
    double first;
    Index b;
    double second;
    double slack;
    double multiplier = 0;

    [[nodiscard]] double along(const VectorXd& x) const { return first * x[a] + second * x[b]; }
};

/// The problem for one choice of signs, with each column scaled to a size of about 1.
class SignedProblem {
public:
    SignedProblem(std::span<const EnclosedSummand> summands, const RowCosts& costs)
        : summands_(summands), costs_(costs), rows_(static_cast<Index>(costs.weights.size())) {
        Index variables = 0;
        for (const EnclosedSummand& summand : summands) {
            variables += 1 + static_cast<Index>(summand.slope_count());
        }
        lower_.resize(rows_, variables);
        upper_.resize(rows_, variables);
        x_ = VectorXd::Zero(variables);
        const double reach = data_size();
        for (const EnclosedSummand& summand : summands) {
            add_variables(summand, reach);
        }
        low_ = lower_ * x_;
        high_ = upper_ * x_;
    }

    /// It stops once the floor reaches `enough`.
    LeastCost solve(double enough) {
        LeastCost result;
        DualFloor& proof = result.proofs.emplace_back();
        result.first_cost = result.cost = cost_at(low_, high_);
        double barrier = result.cost / static_cast<double>(constraints_.size() + 1);
        for (Constraint& constraint : constraints_) {
            constraint.multiplier = barrier / constraint.slack;
        }
        for (int step = 0; step < most_newton_steps && result.cost > 0; ++step) {
            barrier = next_barrier(result.cost);
            find_step(barrier);
            if (DualFloor found = floor_after_step(barrier); found.floor > proof.floor) {
                result.floor = found.floor;
                proof = std::move(found);
            }
            if (result.floor > std::min(close_enough * result.cost, enough) ||
                !take_step(barrier, result.cost)) {
                break;
            }
        }
        const VectorXd middle = 0.5 * (low_ + high_);
        result.middle_cost = cost_at(middle, middle);
        for (const auto& [index, unit] : units_) {
            result.scalars.push_back(x_[index] * unit);
        }
        return result;
    }

private:
    /// How large the means must be to matter.
    [[nodiscard]] double data_size() const {
        double size = 0;
        for (std::size_t row = 0; row < costs_.weights.size(); ++row) {
            size = std::max(size, costs_.best(row));
        }
        for (const EnclosedSummand& summand : summands_) {
            const bool is_data = summand.is_exact() && summand.scalar.lo == summand.scalar.hi;
            size =
                is_data ? std::max(size, std::abs(summand.scalar.lo) * summand.sure_size()) : size;
        }
        return size > 0 ? size : 1;
    }

    /// The entries that matter: the sure ones, or those that the greatest scalar makes that large.
    static double size_of(const EnclosedSummand& summand, double reach) {
        const double most_scalar = std::max(-summand.scalar.lo, summand.scalar.hi);
        double size =
            std::max(summand.sure_size(), summand.is_exact() ? 0 : 1e-6 * reach / most_scalar);
        for (std::size_t row = 0; size == 0 && row < summand.upper.size(); ++row) {
            const double entry = std::max(-summand.lower[row], summand.upper[row]);
            size = entry < 1 / smallest ? entry : 0;
        }
        return std::clamp(size, 1e-306, 1e250);
    }

    void add_variables(const EnclosedSummand& summand, double reach) {
        const Index own = next_variable_++;
        const bool is_flipped = !summand.is_exact() && summand.scalar.lo < 0;
        const double size = size_of(summand, reach);
        const double unit = (is_flipped ? -1 : 1) / size;
        const auto scaled = [&](const double* column) {
            return (Eigen::Map<const VectorXd>(column, rows_) * unit)
                .cwiseMax(-vast)
                .cwiseMin(vast);
        };
        const std::vector<double>& upper = summand.is_exact() ? summand.lower : summand.upper;
        lower_.col(own) = scaled((is_flipped ? upper : summand.lower).data());
        upper_.col(own) = scaled((is_flipped ? summand.lower : upper).data());
        units_.emplace_back(own, unit);

        const double lo =
            std::min((is_flipped ? summand.scalar.hi : summand.scalar.lo) / unit, vast * reach);
        const double hi = (is_flipped ? summand.scalar.lo : summand.scalar.hi) / unit;
        place_between(own, {lo, std::max(hi, -vast * reach)}, reach, summand.is_exact());
        for (std::size_t k = 0; k < summand.slope_count(); ++k) {
            const Index slope = next_variable_++;
            lower_.col(slope) = upper_.col(slope) =
                scaled(&summand.slopes[k * summand.lower.size()]);
            if (x_[own] < reach / vast) {
                fixed_.push_back(slope);
            } else {
                constraints_.push_back({own, 1, slope, 1, x_[own]});
                constraints_.push_back({own, 1, slope, -1, x_[own]});
            }
        }
    }

    void place_between(Index own, Range side, double reach, bool is_exact) {
        const double nearest = std::clamp(0.0, side.lo, std::max(side.lo, side.hi));
        const double width = side.hi - side.lo;
        if (!(width > 1e-12 * std::max(reach, std::abs(nearest)))) {
            x_[own] = nearest;
            fixed_.push_back(own);
            return;
        }
        const double inset =
            std::min(0.5 * width, (is_exact ? 0.1 : 0.03) * std::max(reach, std::abs(nearest)));
        x_[own] = std::min(std::max(nearest, side.lo + inset), side.hi - inset);
        for (const double sign : {1.0, -1.0}) {
            const double slack = sign * (x_[own] - (sign > 0 ? side.lo : side.hi));
            if (slack < distant_end * std::max(reach, std::abs(nearest))) {
                constraints_.push_back({own, sign, own, 0, slack});
            }
        }
    }

    [[nodiscard]] double cost_at(const VectorXd& low, const VectorXd& high) const {
        double total = 0;
        for (Index i = 0; i < rows_; ++i) {
            const auto row = static_cast<std::size_t>(i);
            const double best = costs_.best(row);
            if (low[i] > best || high[i] < best) {
                total += costs_.smoothed(row, low[i] > best ? low[i] : high[i]).cost;
            }
        }
        return total;
    }

    [[nodiscard]] double next_barrier(double cost) const {
        constexpr double shrinkage = 0.15;
        double gap = 0;
        for (const Constraint& constraint : constraints_) {
            gap += constraint.slack * constraint.multiplier;
        }
        return std::clamp(shrinkage * gap, 0.2 * (1 - close_enough) * cost, cost) /
               static_cast<double>(constraints_.size() + 1);
    }

    void find_step(double barrier) {
        slopes_.setZero(rows_);
        curvatures_.setZero(rows_);
        for (Index i = 0; i < rows_; ++i) {
            const auto row = static_cast<std::size_t>(i);
            const double best = costs_.best(row);
            if (low_[i] > best || high_[i] < best) {
                const RowCosts::Local local =
                    costs_.smoothed(row, low_[i] > best ? low_[i] : high_[i]);
                slopes_[i] = local.slope;
                curvatures_[i] = local.curvature;
            }
        }
        const Index variables = x_.size();
        nearer_.resize(rows_, variables);
        MatrixXd hessian(variables, variables);
        for (Index a = 0; a < variables; ++a) {
            nearer_.col(a) = (slopes_.array() > 0).select(lower_.col(a), upper_.col(a));
            weighted_ = curvatures_.cwiseProduct(nearer_.col(a));
            for (Index b = 0; b <= a; ++b) {
                hessian(a, b) = hessian(b, a) = weighted_.dot(nearer_.col(b));
            }
        }
        descent_ = -(nearer_.transpose() * slopes_);
        for (const Constraint& c : constraints_) {
            const double stiffness = c.multiplier / c.slack;
            hessian(c.a, c.a) += stiffness * c.first * c.first;
            hessian(c.b, c.b) += stiffness * c.second * c.second;
            hessian(c.a, c.b) += stiffness * c.first * c.second;
            hessian(c.b, c.a) += stiffness * c.first * c.second;
            descent_[c.a] += barrier / c.slack * c.first;
            descent_[c.b] += barrier / c.slack * c.second;
        }
        VectorXd scales =
            (hessian.diagonal().array() > 0).select(hessian.diagonal().array().rsqrt(), 0);
        for (const Index variable : fixed_) {
            scales[variable] = 0;
        }
        hessian = scales.asDiagonal() * hessian * scales.asDiagonal();
        hessian.diagonal().setConstant(1 + 1e-14);
        step_ = scales.cwiseProduct(hessian.ldlt().solve(scales.cwiseProduct(descent_)));
    }

    [[nodiscard]] double next_multiplier(const Constraint& c, double barrier) const {
        return (barrier - c.multiplier * c.along(step_)) / c.slack;
    }

    [[nodiscard]] bool is_dual_feasible(double barrier) const {
        return std::all_of(constraints_.begin(), constraints_.end(),
                           [&](const Constraint& c) { return next_multiplier(c, barrier) > 0; });
    }

    [[nodiscard]] DualFloor floor_after_step(double barrier) const {
        if (!is_dual_feasible(barrier)) {
            return {};
        }
        // A count's slope must stay below its weight.
        const VectorXd u = (1 - 1e-5) * (slopes_ + curvatures_.cwiseProduct(nearer_ * step_));
        return u.allFinite()
                   ? dual_floor(summands_, costs_, {u.data(), static_cast<std::size_t>(rows_)})
                   : DualFloor{};
    }

    /// Backtracks on the cost less the barrier's logs. False if no step gains.
    bool take_step(double barrier, double& cost) {
        constexpr double nearly_all = 0.99;
        constexpr int most_halvings = 12;
        double length = 1;
        for (Constraint& c : constraints_) {
            const double change = c.along(step_);
            length = change < 0 ? std::min(length, -nearly_all * c.slack / change) : length;
            c.multiplier = std::max(next_multiplier(c, barrier), 0.05 * c.multiplier);
        }
        const VectorXd low_step = lower_ * step_;
        const VectorXd high_step = upper_ * step_;
        for (int halving = 0; halving < most_halvings; ++halving, length *= 0.4) {
            double ratio = 1;
            for (const Constraint& c : constraints_) {
                ratio *= 1 + length * c.along(step_) / c.slack;
            }
            const double next = cost_at(low_ + length * low_step, high_ + length * high_step);
            if (next - barrier * std::log(ratio) <= cost * (1 + 1e-9)) {
                x_ += length * step_;
                low_ = lower_ * x_;
                high_ = upper_ * x_;
                for (Constraint& c : constraints_) {
                    c.slack += length * c.along(step_);
                }
                cost = next;
                return true;
            }
        }
        return false;
    }

    std::span<const EnclosedSummand> summands_;
    const RowCosts& costs_;
    Index rows_;
    Index next_variable_ = 0;
    MatrixXd lower_;  ///< Times x, the least mean of each row.
    MatrixXd upper_;
    MatrixXd nearer_;  ///< Whichever of those a row's cost goes by.
    std::vector<std::pair<Index, double>>
        units_;  ///< Each scalar's variable, and what it stands for.
    std::vector<Index> fixed_;
    std::vector<Constraint> constraints_;
    VectorXd x_;
    VectorXd low_;
    VectorXd high_;
    VectorXd slopes_;
    VectorXd curvatures_;
    VectorXd weighted_;
    VectorXd descent_;
    VectorXd step_;
};

void solve_for_signs(std::span<EnclosedSummand> summands, std::size_t next, const RowCosts& costs,
                     LeastCost& best) {
    if (next == summands.size()) {
        LeastCost found = SignedProblem(summands, costs).solve(best.floor);
        if (best.scalars.empty() || found.cost < best.cost) {
            std::swap(best, found);
        }
        best.floor = std::min(best.floor, found.floor);
        std::move(found.proofs.begin(), found.proofs.end(), std::back_inserter(best.proofs));
        return;
    }
    const Range whole = summands[next].scalar;
    if (summands[next].is_exact() || whole.lo >= 0 || whole.hi <= 0) {
        return solve_for_signs(summands, next + 1, costs, best);
    }
    for (const Range half : {Range{0, whole.hi}, Range{whole.lo, 0}}) {
        summands[next].scalar = half;
        if (best.floor > 0) {
            solve_for_signs(summands, next + 1, costs, best);
        }
    }
    summands[next].scalar = whole;
}

}  // namespace

LeastCost least_cost(std::span<EnclosedSummand> summands, const RowCosts& costs) {
    LeastCost best{.floor = infinity};
    solve_for_signs(summands, 0, costs, best);
    return best;
}

}  // namespace modelc
