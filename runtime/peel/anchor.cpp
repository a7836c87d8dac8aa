#include "runtime/peel/anchor.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "runtime/peel/tuning.hpp"

namespace modelc {
namespace {

/// Rows are probed this many widths to each side.
constexpr double probe_share = 0.5;

double middle_of(Range x) { return 0.5 * x.lo + 0.5 * x.hi; }

}  // namespace

AnchorSearch::AnchorSearch(const Regression& regression, Poll poll)
    : regression_(regression), poll_(std::move(poll)) {
    for (const RowFamily& family : regression.families) {
        evaluators_.emplace_back(family.function, Arithmetic::fast, RowEvaluator::Caps::skipped);
    }
}

std::vector<double> AnchorSearch::predictors(std::span<const double> coefficients) const {
    std::vector<double> values = regression_.design.times(coefficients);
    for (std::size_t row = 0; row < values.size(); ++row) {
        values[row] += regression_.offsets[row];
    }
    return values;
}

std::vector<double> AnchorSearch::widths(const Anchor& anchor) const {
    if (anchor.metric) {
        std::vector<double> widths = regression_.design.widths(*anchor.metric);
        for (double& width : widths) {
            width *= std::sqrt(anchor.temperature);
        }
        return widths;
    }
    constexpr double first_share = 0.01;
    std::vector<double> spreads;
    spreads.reserve(regression_.coefficients.size());
    for (const LinkedAxis& axis : regression_.coefficients) {
        spreads.push_back(axis.spread);
    }
    std::vector<double> widths = regression_.design.size_times(spreads);
    const std::vector<double> values = predictors(anchor.coefficients);
    for (std::size_t row = 0; row < widths.size(); ++row) {
        widths[row] = first_share * std::min(widths[row], 1 + std::abs(values[row]));
    }
    return widths;
}

// Projects onto each violated support in turn (Agmon, 1954), in units of the priors' spreads.
Anchor AnchorSearch::first_guess() const {
    constexpr int most_sweeps = 50;
    const std::vector<LinkedAxis>& axes = regression_.coefficients;
    std::vector<double> b;
    b.reserve(axes.size());
    for (const LinkedAxis& axis : axes) {
        b.push_back(axis.centre);
    }
    bool is_moved = true;
    for (int sweep = 0; sweep < most_sweeps && std::exchange(is_moved, false); ++sweep) {
        for (std::size_t row = 0; row < regression_.rows(); ++row) {
            const Range support = regression_.supports[row];
            if (std::isinf(support.lo) && std::isinf(support.hi)) {
                continue;
            }
            double u = regression_.offsets[row];
            double variance = 0;
            for (std::size_t j = 0; j < b.size(); ++j) {
                u += regression_.design.at(row, j) * b[j];
                variance += std::pow(regression_.design.at(row, j) * axes[j].spread, 2);
            }
            if ((u > support.lo && u < support.hi) || variance == 0) {
                continue;
            }
            const double room = 0.1 * std::min(std::sqrt(variance), support.hi - support.lo);
            const double shortfall = std::clamp(u, support.lo + room, support.hi - room) - u;
            for (std::size_t j = 0; j < b.size(); ++j) {
                b[j] += shortfall / variance * regression_.design.at(row, j) * axes[j].spread *
                        axes[j].spread;
            }
            is_moved = true;
        }
    }
    return {std::move(b), std::nullopt};
}

AnchorSearch::LocalModel AnchorSearch::local_model(std::span<const double> coefficients,
                                                   std::span<const double> probes) {
    const std::vector<double> values = predictors(coefficients);
    LocalModel model{0, 0, std::vector<double>(values.size()), std::vector<double>(values.size())};
    std::vector<Range> points;
    for (std::size_t f = 0; f < evaluators_.size(); ++f) {
        const RowFamily& family = regression_.families[f];
        RowEvaluator& evaluator = evaluators_[f];
        for (std::size_t index = 0; index < family.members.size(); ++index) {
            poll_();
            points.clear();
            for (const std::uint32_t row : family.members[index]) {
                const double u = values[row];
                const double reach =
                    std::min({std::max({probes[row], 1e-7 * std::abs(u), 1e-200}),
                              0.5 * (u - family.support.lo), 0.5 * (family.support.hi - u)});
                points.insert(points.end(), {{u - reach, u - reach}, {u + reach, u + reach}});
            }
            evaluator.set_class(index);
            evaluator.run(points, RowEvaluator::Slopes::of_predictor);
            work_ += family.function.class_cost() +
                     static_cast<double>(points.size()) * (20 + family.function.predictor_cost());
            std::size_t item = 0;
            for (const std::uint32_t row : family.members[index]) {
                const double span = points[item + 1].lo - points[item].lo;
                const double at_left = middle_of(evaluator.value(item));
                const double at_right = middle_of(evaluator.value(item + 1));
                double left = middle_of(evaluator.slope(regression_.shapes.size(), item));
                double right = middle_of(evaluator.slope(regression_.shapes.size(), item + 1));
                if (!std::isfinite(left + right)) {
                    left = right = (at_right - at_left) / span;
                }
                item += 2;
                const double weight = regression_.weights[row];
                const double slope = 0.5 * (left + right);
                // A convex row counts by its curvature's size, which for a heavy tail gives the
                // step of reweighted least squares. A straight one is given a little.
                const double bend = std::abs(left - right) / span;
                const double curvature =
                    bend * span > 1e-10 * std::abs(slope) ? bend : 1e-3 * std::abs(slope) / span;
                const double below = 1 / (values[row] - family.support.lo);
                const double above = 1 / (family.support.hi - values[row]);
                model.value += weight * 0.5 * (at_left + at_right);
                model.barrier -=
                    (below == 0 ? 0 : std::log(below)) + (above == 0 ? 0 : std::log(above));
                model.slopes[row] = weight * slope + below - above;
                model.curvatures[row] = weight * curvature + below * below + above * above;
            }
        }
    }
    return model;
}

/// Where the density is 0 or undefined, narrower probes or smaller coefficients may find it.
AnchorSearch::LocalModel AnchorSearch::first_model(Anchor& anchor, std::vector<double>& probes) {
    constexpr int most_retreats = 4;
    LocalModel model = local_model(anchor.coefficients, probes);
    std::vector<double> b = anchor.coefficients;
    for (int retreat = 0; retreat < most_retreats && !(model.objective() > -1e290); ++retreat) {
        for (double& probe : probes) {
            probe *= 0.01;
        }
        for (double& coefficient : b) {
            coefficient *= retreat == 0 ? 1 : 0.01;
        }
        model = local_model(b, probes);
        anchor.coefficients = model.objective() > -1e290 ? b : anchor.coefficients;
    }
    return model;
}

/// Backtracks until the objective rises. It stretches a step that gains more than Newton's model
/// promised, as one down an exponential does.
bool AnchorSearch::take_step(std::vector<double>& coefficients, std::span<const double> step,
                             std::span<const double> probes, LocalModel& model) {
    constexpr int most_trials = 12;
    const std::vector<double> start = coefficients;
    const std::vector<double> gradient = regression_.design.transposed_times(model.slopes);
    const double promised =
        0.5 * std::inner_product(step.begin(), step.end(), gradient.begin(), 0.0);
    const double at_start = model.objective();
    std::vector<double> trial(start.size());
    double length = 1;
    for (int count = 0; count < most_trials; ++count) {
        for (std::size_t j = 0; j < trial.size(); ++j) {
            trial[j] = start[j] + length * step[j];
        }
        LocalModel there = local_model(trial, probes);
        if (there.objective() > model.objective()) {
            coefficients = trial;
            model = std::move(there);
            if (length < 1 || promised < 10 || model.objective() - at_start < 1.2 * promised) {
                return true;
            }
            length *= 3;
        } else if (model.objective() > at_start) {
            return true;
        } else {
            length *= std::pow(0.4, count + 1);
        }
    }
    return model.objective() > at_start;
}

Anchor AnchorSearch::improve(Anchor anchor, std::span<const double> shapes, double log_reference) {
    constexpr int most_steps = 40;
    constexpr double least_gain = 0.3;      // In nats. The last step is still taken.
    constexpr double settled_volume = 0.3;  // The change in the log volume, for each coefficient.
    Box point;
    for (const double t : shapes) {
        point.push_back({t, t});
    }
    for (RowEvaluator& evaluator : evaluators_) {
        evaluator.set_shapes(point, false);
    }
    const auto dimension = static_cast<double>(anchor.coefficients.size());
    anchor.log_mass = -infinity;
    std::vector<double> probes;
    LocalModel model;
    for (int count = 0, is_settled = 0; count < most_steps; ++count) {
        if (is_settled == 0) {
            probes = widths(anchor);
            for (double& probe : probes) {
                probe *= probe_share;
            }
            model = first_model(anchor, probes);
        }
        std::optional<Metric> metric = regression_.design.metric(model.curvatures);
        work_ += 2000 + static_cast<double>(regression_.rows()) * dimension * (6 + dimension);
        if (!metric || !(model.objective() > -1e290)) {
            break;
        }
        std::vector<double> step = regression_.design.transposed_times(model.slopes);
        metric->solve(step);
        const double gain = 0.5 * metric->squared_norm(step);
        anchor.log_mass =
            model.value + metric->log_volume() +
            0.5 * dimension * (std::log(2 * std::numbers::pi) + probe_share * probe_share);
        const double temperature = 1 + std::max(log_reference - anchor.log_mass - gain, 0.0) /
                                           (peel_tuning::nats_per_degree * dimension);
        is_settled = static_cast<int>(
            anchor.metric &&
            std::abs((metric->log_volume() - anchor.metric->log_volume()) / dimension +
                     0.5 * std::log(temperature / anchor.temperature)) < settled_volume);
        anchor.metric = std::move(metric);
        anchor.temperature = temperature;
        if (gain < least_gain * temperature && is_settled != 0) {
            anchor.log_mass += gain;
            for (std::size_t j = 0; j < step.size(); ++j) {
                anchor.coefficients[j] += step[j];
            }
            break;
        }
        if (!take_step(anchor.coefficients, step, probes, model) && is_settled != 0) {
            break;
        }
    }
    return anchor;
}

}  // namespace modelc
