// On a box, each variance h has a range. There -log(h) / 2 is below its chord, and for any k,
//     -r^2 / (2 h) <= k r + k^2 h / 2,
// so a row is at most linear in its residual and its variance. Going back along the steps, the
// weight w of h[t] = c + A h[t - 1] is handed to c, to A and to h[t - 1], by
//     A h = A0 h + (A - A0) h0 + (A - A0)(h - h0),
// for the centres A0 and h0. The weights of different rows cancel before any width multiplies them,
// and the slack is of second order in the box.

#include "runtime/series/volatility_bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/envelope/product_envelope.hpp"

namespace modelc {
namespace {

enum VolatilityRoot : std::uint8_t { other_terms, row_residuals, step_news, step_memory };

/// An undefined row is left to the general bounds.
Range range_at(const RowForms& forms, std::size_t row) {
    const Range range{forms.of(field::lo)[row], forms.of(field::hi)[row]};
    return range.empty() ? Range{} : range;
}

double middle_of(Range x) { return 0.5 * x.lo + 0.5 * x.hi; }
double reach_of(Range x) { return std::max(x.hi - middle_of(x), middle_of(x) - x.lo); }

/// About the row's value at a point that is given in the box's units.
double value_at(const RowForms& forms, std::size_t row, std::span<const double> point) {
    double value = forms.of(field::centre)[row];
    for (std::size_t slot = 0; slot < forms.coordinates.size(); ++slot) {
        value += forms.gradient(slot)[row] * point[forms.coordinates[slot]];
    }
    return value;
}

/// Adds a multiple of how far each coordinate moves the row.
void add_influence(const RowForms& forms, std::size_t row, double factor, std::span<double> total) {
    constexpr double vast = 1e100;
    for (std::size_t slot = 0; slot < forms.coordinates.size(); ++slot) {
        const double own = std::abs(forms.gradient(slot)[row]) + forms.score(slot)[row];
        total[forms.coordinates[slot]] += std::fmin(factor, vast) * std::fmin(own, vast);
    }
}

/// level + slopes . u, in the box's units. `size` is that of the terms, for their rounding.
struct RowsPlane {
    double level = 0;
    double size = 0;
    std::vector<double> slopes;

    void add(double term) {
        level += term;
        size += std::abs(term);
    }

    /// weight * (the row less its centre).
    void add_departure(double weight, const RowForms& forms, std::size_t row) {
        level += std::abs(weight) * forms.of(field::remainder)[row];
        size += std::abs(weight) * forms.of(field::radius)[row];
        for (std::size_t slot = 0; slot < forms.coordinates.size(); ++slot) {
            slopes[forms.coordinates[slot]] += weight * forms.gradient(slot)[row];
        }
    }
};

/// What a box leaves of one step.
struct VarianceStep {
    Range variance;
    Range logs;
    double most = 0;  ///< Of the row.
    double weight = 0;
};

class VolatilityBounder final : public BoxBounder {
public:
    VolatilityBounder(const Volatility& volatility, const BlockTapes& tapes, const BoundTape& parts)
        : first_(volatility.first),
          product_(tapes),
          evaluator_(parts, tapes.arithmetic),
          steps_(volatility.steps) {}

    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor) override {
        result_.anchor.assign(anchor.begin(), anchor.end());
        result_.score.assign(box.size(), 0);
        const bool has_prior_mass = product_.set_box(box, anchor);
        evaluator_.set_box(product_.frame());
        const Range others = evaluator_.range(other_terms);
        result_.is_undefined = others.empty();
        if (!has_prior_mass || !(others.hi >= log_nothing) || !enclose_steps()) {
            result_.envelope.log_mass = -infinity;
            return result_;
        }
        RowsPlane plane{others.hi, std::abs(others.hi), std::vector<double>(box.size())};
        for (const VarianceStep& step : steps_) {
            plane.add(step.most);
        }
        build(plane, result_.envelope);
        const double constant_mass = result_.envelope.log_mass;
        tilt(others);
        constexpr double clear_nats = 1e-6;
        result_.is_doubtful = !(result_.envelope.log_mass < constant_mass - clear_nats);
        score_steps();
        return result_;
    }

private:
    /// False if a row has no positive variance.
    bool enclose_steps() {
        evaluator_.read_rows(row_residuals, steps_.size() - first_, residuals_);
        evaluator_.read_rows(step_news, steps_.size(), news_);
        evaluator_.read_rows(step_memory, steps_.size(), memory_);
        Range h{0, 0};
        for (std::size_t t = 0; t < steps_.size(); ++t) {
            h = enclose(Op::add, range_at(news_, t),
                        enclose(Op::multiply, range_at(memory_, t), h));
            h = h.empty() ? Range{} : h;
            if (t < first_) {
                steps_[t] = {h};
                continue;
            }
            if (h.hi <= 0) {
                return false;
            }
            h.lo = std::max(h.lo, 0.0);
            // The row is highest at the least residual, and a variance as near its square as can
            // be.
            const Range r = range_at(residuals_, t - first_);
            const double least = std::min(std::max({r.lo, -r.hi, 0.0}), 1e150);
            const double square = least > 1e-150 ? least * least : 0;
            const double best = std::clamp(square, h.lo, h.hi);
            const Range logs{std::log(h.lo), std::log(h.hi)};
            const double log_best = best == h.lo   ? logs.lo
                                    : best == h.hi ? logs.hi
                                                   : std::log(best);
            const double misfit = square > 0 ? std::min(square / best, 1e290) : 0;
            const double error = margins::short_formula * (std::abs(log_best) + misfit);
            steps_[t] = {h, logs, error - 0.5 * (log_best + misfit)};
        }
        return true;
    }

    /// Touches the rows at the centre, and then nearer to where that plane has its mass.
    void tilt(Range others) {
        const std::size_t dimension = result_.score.size();
        RowsPlane start{0, 0, std::vector<double>(dimension)};
        const BoundEvaluator::Line line = evaluator_.line(other_terms, start.slopes, result_.score);
        if (line.centre + line.remainder <= others.hi) {
            start.add(line.centre + line.remainder);
        } else {
            start = {others.hi, std::abs(others.hi), std::vector<double>(dimension)};
            // A constraint that crosses the box wastes about half of it.
            const double most = others.lo > -infinity ? others.hi - others.lo : 0.3;
            for (double& score : result_.score) {
                score = std::fmin(score, most);
            }
        }
        std::vector<double> point(dimension);
        for (int pass = 0; pass < 2; ++pass) {
            RowsPlane plane = start;
            bound_rows(point, plane);
            go_back(plane);
            for (std::size_t j = 0; j < dimension; ++j) {
                point[j] = 0.7 * plane.slopes[j] / (std::abs(plane.slopes[j]) + 3);
                if (!product_.may_tilt(j)) {
                    result_.score[j] += pass == 0 ? std::fmin(std::abs(plane.slopes[j]), 30) : 0;
                    plane.add(std::abs(std::exchange(plane.slopes[j], 0)));
                }
            }
            build(plane, candidate_);
            if (!(candidate_.log_mass < result_.envelope.log_mass)) {
                return;
            }
            std::swap(candidate_, result_.envelope);
        }
    }

    /// Each by its line or by its most, whichever is lower in the middle.
    void bound_rows(std::span<const double> point, RowsPlane& plane) {
        double guess = 0;
        for (std::size_t t = 0; t < steps_.size(); ++t) {
            VarianceStep& step = steps_[t];
            const Range h = step.variance;
            guess = value_at(news_, t, point) + value_at(memory_, t, point) * guess;
            guess = std::fmin(std::fmax(guess, h.lo), h.hi);
            step.weight = 0;
            if (t < first_) {
                continue;
            }
            const std::size_t row = t - first_;
            const double k = -value_at(residuals_, row, point) / guess;
            const double chord = h.hi > h.lo * (1 + 1e-6)
                                     ? -0.5 * (step.logs.hi - step.logs.lo) / (h.hi - h.lo)
                                     : -0.5 / h.lo;
            const double level =
                std::max(-0.5 * step.logs.lo - chord * h.lo, -0.5 * step.logs.hi - chord * h.hi);
            const double by_residual = k * residuals_.of(field::centre)[row];
            const double weight = chord + 0.5 * k * k;
            const double in_middle = level + by_residual + weight * middle_of(h) +
                                     std::abs(k) * residuals_.of(field::remainder)[row];
            if (!(h.lo > 1e-100 && h.hi < 1e100 && in_middle < step.most)) {
                plane.add(step.most);
                continue;
            }
            step.weight = weight;
            plane.add(level);
            plane.add(by_residual);
            plane.add_departure(k, residuals_, row);
            plane.size += std::abs(step.logs.lo) + std::abs(step.logs.hi) + (k * k - chord) * h.hi;
        }
    }

    void go_back(RowsPlane& plane) const {
        double handed = 0;
        for (std::size_t t = steps_.size(); t-- > 0;) {
            if (handed == 0 && steps_[t].weight == 0) {
                continue;
            }
            const Range h = steps_[t].variance;
            const Range before = t > 0 ? steps_[t - 1].variance : Range{0, 0};
            const double weight = steps_[t].weight + handed;
            plane.size += (std::abs(steps_[t].weight) + std::abs(handed)) * std::max(-h.lo, h.hi);
            const double cross = memory_.of(field::radius)[t] * reach_of(before);
            const double slack = cross + news_.of(field::remainder)[t] +
                                 memory_.of(field::remainder)[t] * std::abs(middle_of(before));
            if (!(slack <= reach_of(h))) {
                plane.add(weight * (weight > 0 ? h.hi : h.lo));
                handed = 0;
                continue;
            }
            plane.add(weight * news_.of(field::centre)[t]);
            plane.add_departure(weight, news_, t);
            plane.add_departure(weight * middle_of(before), memory_, t);
            plane.add(std::abs(weight) * cross);
            handed = weight * memory_.of(field::centre)[t];
        }
    }

    void build(const RowsPlane& plane, Envelope& envelope) const {
        // Each step adds at most eight terms to a sum, each from a short formula.
        const double rounding =
            margins::after(8) * static_cast<double>(steps_.size()) + margins::short_formula;
        const double level = plane.level + rounding * (1 + plane.size);
        if (level < infinity) {
            product_.build(level, plane.slopes, envelope);
        } else {
            product_.build(infinity, {}, envelope);
        }
    }

    /// A row's slack is about a quarter of the square of its widths, that of the variance as a
    /// factor and that of the residual in sds. Each is shared by how far the coordinates move it.
    void score_steps() {
        constexpr double widest = 3;
        std::vector<double> on_variance(result_.score.size());
        std::vector<double> on_residual(result_.score.size());
        const auto charge = [&](const std::vector<double>& influence, double nats) {
            const double total = std::accumulate(influence.begin(), influence.end(), 0.0);
            for (std::size_t j = 0; total > 0 && j < influence.size(); ++j) {
                result_.score[j] += nats * (influence[j] / total);
            }
        };
        for (std::size_t t = 0; t < steps_.size(); ++t) {
            const double kept = std::fmin(std::abs(memory_.of(field::centre)[t]), 1);
            std::for_each(on_variance.begin(), on_variance.end(), [&](double& x) { x *= kept; });
            add_influence(news_, t, 1, on_variance);
            add_influence(memory_, t, t > 0 ? std::abs(middle_of(steps_[t - 1].variance)) : 0,
                          on_variance);
            if (t < first_) {
                continue;
            }
            std::fill(on_residual.begin(), on_residual.end(), 0);
            add_influence(residuals_, t - first_, 1, on_residual);
            const VarianceStep& step = steps_[t];
            const double by_variance = std::fmin(0.5 * (step.logs.hi - step.logs.lo), widest);
            const double by_residual = std::fmin(
                reach_of(range_at(residuals_, t - first_)) / std::sqrt(middle_of(step.variance)),
                widest);
            charge(on_variance, 0.25 * by_variance * (by_variance + by_residual));
            charge(on_residual, 0.25 * by_residual * (by_variance + by_residual));
        }
    }

    std::size_t first_;
    ProductEnvelope product_;
    BoundEvaluator evaluator_;
    RowForms residuals_;
    RowForms news_;
    RowForms memory_;
    std::vector<VarianceStep> steps_;
    Envelope candidate_;
    Assessment result_;
};

}  // namespace

VolatilityBounds::VolatilityBounds(const Volatility& volatility, const BlockTapes& tapes)
    : volatility_(volatility),
      tapes_(tapes),
      parts_(
          std::array{volatility.others, volatility.residuals, volatility.news, volatility.memory},
          tapes.block.axes.size(), BoundTape::Use::line, tapes.backend) {}

std::unique_ptr<BoxBounder> VolatilityBounds::make_bounder() const {
    return std::make_unique<VolatilityBounder>(volatility_, tapes_, parts_);
}

double VolatilityBounds::cost(double /*general_cost*/) const {
    const auto dimension = static_cast<double>(tapes_.block.axes.size());
    return 500 * dimension + (100 + 15 * dimension) * static_cast<double>(volatility_.steps);
}

}  // namespace modelc
