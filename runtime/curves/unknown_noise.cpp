// Slopes u that prove a floor for one set of weights prove one for any other. If u . m >= G for all
// residuals m, then by Cauchy and Schwarz, for weights w and variances v,
//     sum(w m^2 / v) / 2 >= G^2 / (2 sum(u^2 v / w)).
// That is exact to first order in v, so one convex problem serves a short search over the noise.

#include "runtime/curves/unknown_noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// The factors u^2 / w, over G^2 / 2.
std::vector<double> variance_factors(const DualFloor& proof, std::span<const double> weights) {
    std::vector<double> factors(weights.size());
    for (std::size_t row = 0; row < factors.size(); ++row) {
        const double ratio = (std::abs(proof.slopes[row]) + proof.drift) / proof.gain;
        factors[row] = 2 * (ratio * ratio + smallest) / weights[row] + smallest;
    }
    return factors;
}

}  // namespace

UnknownNoise::UnknownNoise(const CurveFit& curve, const BoundTape& tape,
                           std::span<const BlockAxis> axes, Arithmetic arithmetic)
    : curve_(curve),
      coordinates_(parameters_of(curve.variances)),
      evaluator_(tape, arithmetic),
      frame_(axes.size()) {
    for (const std::size_t j : coordinates_) {
        axes_.push_back(axes[j]);
    }
}

void UnknownNoise::weigh(std::span<const double> point, RowCosts& costs) {
    constexpr double least_share = 1e-12;
    Box sides;
    for (const std::size_t j : coordinates_) {
        sides.push_back({point[j], point[j]});
    }
    const Cell cell = enclose(sides);
    for (std::size_t row = 0; row < curve_.rows(); ++row) {
        const double share = cell.variances[row] / cell.most_variance;
        costs.weights[row] = curve_.costs.weights[row] / (share > least_share ? share : 1);
    }
}

double UnknownNoise::most(std::span<const Range> box, const LeastCost& fit, double plain_floor,
                          std::span<double> anchor) {
    constexpr int most_cuts = 100;
    constexpr std::size_t most_kept_numbers = 2'000'000;
    const auto rows = static_cast<double>(curve_.rows());
    const double tolerance = 1 + 0.01 * rows;
    if (cells_.size() * (curve_.rows() + 32) > most_kept_numbers) {
        cells_.clear();
    }
    std::vector<std::vector<double>> factors;
    for (std::size_t k = 0; fit.floor > 0 && k < fit.proofs.size(); ++k) {
        factors.push_back(variance_factors(fit.proofs[k], curve_.costs.weights));
    }
    struct Open {
        double bound;
        const Cell* cell;

        bool operator<(const Open& other) const { return bound < other.bound; }
    };
    std::priority_queue<Open> open;
    const auto add = [&](const Box& sides) {
        const Cell& cell = cell_of(sides);
        double inverse = factors.empty() ? infinity : rows * smallest;
        for (const std::vector<double>& own : factors) {
            inverse = std::max(inverse, std::transform_reduce(own.begin(), own.end(),
                                                              cell.variances.begin(), 0.0));
        }
        const double floor =
            std::min(std::max(1 / inverse, plain_floor / cell.most_variance), 1e290);
        const double top = cell.terms.empty() ? -infinity : std::max(cell.terms.hi, -largest);
        open.push({top - floor * (1 - (rows + 16) * epsilon), &cell});
    };
    Box sides;
    for (const std::size_t j : coordinates_) {
        sides.push_back(box[j]);
    }
    add(sides);
    for (int count = 0; count < most_cuts && (fit.floor > 0 || plain_floor > 0); ++count) {
        const Cell& highest = *open.top().cell;
        if (!highest.split || highest.terms.hi - highest.terms.lo < tolerance) {
            break;
        }
        open.pop();
        const auto [j, cut] = *highest.split;
        for (const bool is_upper : {false, true}) {
            sides = highest.sides;
            sides[j] = part_of(axes_[j], sides[j], cut, is_upper);
            add(sides);
        }
    }
    const auto [bound, cell] = open.top();
    for (std::size_t k = 0; k < coordinates_.size(); ++k) {
        anchor[coordinates_[k]] = FramedSide::of(cell->sides[k], axes_[k].centre, 1).centre;
    }
    return std::isfinite(bound) ? bound + 4 * epsilon * std::abs(bound) : bound;
}

const UnknownNoise::Cell& UnknownNoise::cell_of(const Box& sides) {
    std::vector<double> ends;
    for (const Range side : sides) {
        ends.insert(ends.end(), {side.lo, side.hi});
    }
    const auto known = cells_.find(ends);
    return (known != cells_.end() ? known : cells_.emplace(ends, enclose(sides)).first)->second;
}

UnknownNoise::Cell UnknownNoise::enclose(const Box& sides) {
    for (std::size_t k = 0; k < sides.size(); ++k) {
        frame_[coordinates_[k]] = FramedSide::of(sides[k], axes_[k].centre, axes_[k].scale);
    }
    evaluator_.set_box(frame_);
    evaluator_.read_rows(1, curve_.rows(), forms_);
    Cell cell{sides, evaluator_.range(0)};
    for (const double top : forms_.of(field::hi)) {
        cell.variances.push_back(top >= 0 ? std::max(top, smallest) : infinity);
        cell.most_variance = std::max(cell.most_variance, cell.variances.back());
    }
    std::vector<double> slopes(frame_.size());
    std::vector<double> all_scores(frame_.size());
    evaluator_.line(0, slopes, all_scores);
    std::vector<double> scores;
    scores.reserve(sides.size());
    for (const std::size_t j : coordinates_) {
        scores.push_back(std::fmin(std::abs(slopes[j]) + all_scores[j], 1e6));
    }
    cell.split = choose_split(axes_, sides, scores, true);
    return cell;
}

}  // namespace modelc
