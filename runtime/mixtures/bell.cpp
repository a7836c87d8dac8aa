// With r the datum less the place at the box's centre, and e the place's move from there,
//     -precision (r - e)^2 <= -precision r^2 + 2 r precision e,
// which is affine in the forms of three scalars. So a row's log density is at most a + g . d, and
// its density lies below the chord of exp over a +- sum |g|.

#include "runtime/mixtures/bell.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/rewrite/fraction.hpp"
#include "compiler/rewrite/superposition.hpp"
#include "core/graph/operators.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/mixtures/mixture.hpp"

namespace modelc {
namespace {

const double log_density_limit = std::log(RowDensities::limit);

/// A scalar's range and affine form.
struct ScalarForm {
    ScalarForm(const BoundEvaluator& evaluator, std::size_t root, std::size_t dimension)
        : range(evaluator.range(root)) {
        const BoundEvaluator::Line line = evaluator.line(root, std::span(slopes).first(dimension),
                                                         std::span(scores).first(dimension));
        centre = line.centre;
        radius = remainder = line.remainder;
        for (const double slope : slopes) {
            radius += std::abs(slope);
        }
    }

    /// Shares an amount among the coordinates, by how far each moves the scalar.
    void charge(double amount, std::span<double> totals) const {
        double total = 0;
        for (std::size_t j = 0; j < totals.size(); ++j) {
            total += std::abs(slopes[j]) + scores[j];
        }
        for (std::size_t j = 0; total > 0 && j < totals.size(); ++j) {
            totals[j] += amount * std::fmin((std::abs(slopes[j]) + scores[j]) / total, 1);
        }
    }

    Range range;
    double centre;
    double remainder;
    double radius;
    std::array<double, MixtureFit::most_own_coordinates> slopes{};
    std::array<double, MixtureFit::most_own_coordinates> scores{};
};

/// About 1 - exp(-nats).
double share_lost(double nats) {
    const double x = std::max(nats, 0.0);
    return x < 1e6 ? 1 - 1 / (1 + x * (1 + x / 2 * (1 + x / 3))) : 1;
}

/// By each scalar's width in the Fisher metric. The caps keep an endless side from always winning.
void score_bell(const ScalarForm& height, const ScalarForm& precision, const ScalarForm& place,
                std::span<const double> data, std::span<double> scores) {
    // A bell that reaches the data only by being broad gains nothing from a finer place.
    constexpr double faint_nats = 8;
    const auto [first, last] = std::minmax_element(data.begin(), data.end());
    const double distance = std::max({place.range.lo - *last, *first - place.range.hi, 0.0});
    if (precision.range.hi * distance * distance > faint_nats &&
        precision.range.lo * distance * distance < 1) {
        return precision.charge(1, scores);
    }
    const double typical = std::max(precision.range.lo, precision.range.hi / 16);
    place.charge(std::fmin((place.range.hi - place.range.lo) * std::sqrt(0.5 * typical), 4),
                 scores);
    precision.charge(
        std::fmin(0.4 * std::log(precision.range.hi / std::max(precision.range.lo, 0.0)), 1.5),
        scores);
    height.charge(std::fmin(0.1 * (height.range.hi - height.range.lo), 0.5), scores);
}

}  // namespace

std::optional<Bell> Bell::find(Expr log_density, std::size_t rows) {
    const Expr zero = log_density.graph().constant(0);
    Bell bell{{zero, zero, zero}};
    Expr datum;
    Expr offset = zero;
    for (const auto& [weight, part] : additive_parts(loosened(log_density))) {
        if (part.size() == 1 || part.is_finite_constant()) {
            Expr& total = part.size() == 1 ? bell.roots[height] : offset;
            total = total + weight * part;
            continue;
        }
        if (datum || !part.is(Op::square) || !(weight.value() < 0)) {
            return std::nullopt;
        }
        Expr slope;
        Expr shift = zero;
        for (const auto& [scalar, column] : superposition(part.argument(0))) {
            if (column.size() == 1) {
                shift = shift + column * scalar;
            } else if (!datum && column.is_finite_constant()) {
                datum = column;
                slope = scalar;
            } else {
                return std::nullopt;
            }
        }
        if (!datum || !(slope.node().positive || (-slope).node().positive)) {
            return std::nullopt;
        }
        bell.roots[precision] = -weight * square(slope);
        bell.roots[place] = -cancelled(shift / slope);
    }
    for (std::size_t row = 0; datum && row < rows; ++row) {
        bell.data.push_back(datum.value(row));
        bell.offsets.push_back(offset.value(row));
    }
    return datum ? std::optional(std::move(bell)) : std::nullopt;
}

void RowDensities::reset(std::size_t row_count, std::size_t dimension) {
    rows = row_count;
    numbers.assign((2 + dimension) * rows, 0);
    excesses.clear();
    scores.assign(dimension, 0);
}

void RowDensities::set_level(std::size_t row, double log_top, double share_in_doubt) {
    if (log_top < -log_density_limit) {
        top(row) = 2 / limit;
        return;
    }
    if (!(log_top < log_density_limit)) {
        excesses.emplace_back(row,
                              std::isnan(log_top) ? infinity : log_top - log_density_limit + 1e-9);
    }
    top(row) = std::exp(std::fmin(log_top, log_density_limit));
    gap(row) = top(row) * share_in_doubt;
}

void enclose_bell(const Bell& bell, const BoundEvaluator& evaluator, std::size_t dimension,
                  RowDensities& densities) {
    const ScalarForm height(evaluator, Bell::height, dimension);
    const ScalarForm precision(evaluator, Bell::precision, dimension);
    const ScalarForm place(evaluator, Bell::place, dimension);
    densities.reset(bell.data.size(), dimension);
    score_bell(height, precision, place, bell.data, densities.scores);
    const double cross_error =
        2 * (precision.centre * place.remainder + precision.radius * place.radius);
    const double height_size = std::abs(height.centre) + height.radius;
    const double least_precision = std::max(precision.range.lo, 0.0) * (1 - margins::short_formula);
    const double highest = height.range.hi + margins::short_formula * std::abs(height.range.hi);
    std::array<double, MixtureFit::most_own_coordinates> slopes{};
    for (std::size_t row = 0; row < bell.data.size(); ++row) {
        const double datum = bell.data[row];
        const double offset =
            bell.offsets[row] + margins::short_formula * std::abs(bell.offsets[row]);
        const double distance = std::max({place.range.lo - datum, datum - place.range.hi, 0.0});
        const double log_top =
            highest + offset - std::min(least_precision * distance * distance, largest);
        if (log_top < -log_density_limit) {
            densities.set_level(row, log_top, 0);
            continue;
        }
        const double r = datum - place.centre;
        double reach = 0;
        for (std::size_t j = 0; j < dimension; ++j) {
            slopes[j] = height.slopes[j] +
                        r * (2 * precision.centre * place.slopes[j] - r * precision.slopes[j]);
            reach += std::abs(slopes[j]);
        }
        const double fall = (std::abs(r) + place.radius) * (std::abs(r) + place.radius) *
                            (precision.centre + precision.radius);
        const double error = height.remainder + r * r * precision.remainder +
                             std::abs(r) * cross_error +
                             margins::short_formula * (1 + height_size + fall);
        const double level = height.centre + offset - r * r * precision.centre + error;
        const double doubt =
            2 * error + 0.5 * reach * reach + precision.centre * place.radius * place.radius;
        if (!(reach < 1.5 && level + 0.5 * reach * reach < log_top && log_top < log_density_limit &&
              level > -log_density_limit)) {
            densities.set_level(row, log_top, share_lost(log_top - (level - 2 * error)));
            continue;
        }
        // The series of cosh and of sinh(x) / x, with room for their tails up to 1.5.
        const double x = reach * reach;
        const double middle = std::exp(level);
        const double sinh_over_reach = 1 + x / 6 * (1 + x / 20 * (1 + x / 42));
        const double cosh_reach = 1 + x / 2 * (1 + x / 12 * (1 + x / 30 * (1 + x / 30)));
        densities.top(row) = middle * cosh_reach;
        densities.gap(row) = middle * cosh_reach * share_lost(doubt);
        for (std::size_t j = 0; j < dimension; ++j) {
            densities.slope(row, j) = middle * sinh_over_reach * slopes[j];
        }
    }
}

}  // namespace modelc
