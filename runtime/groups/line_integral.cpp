// The relative error of an integral has two parts, which add up to less than 1e-9.
// - The step is one for which trapezoid_step.cpp proves 8e-10 on an endless grid.
// - Both ends are 23 nats below the top. A concave f is above the chord from its top to an end, and
//   below it beyond. So the nodes left out add at most 1 / (e^23 - 1) of the sum.

#include "runtime/groups/line_integral.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/derivative.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t first_nodes = 32;
constexpr std::size_t most_nodes = 1U << 17U;
constexpr double step_in_sds = 0.58;
constexpr double nats_to_ends = 23;

/// So that the first grid spans the mass, and is seldom found too coarse.
double step_for(Smoothness smoothness, double sd) {
    constexpr double caution = 1.6;
    return std::min(step_in_sds * sd, longest_trapezoid_step(smoothness, caution / sd / sd));
}

Expr function_or_derivative(Graph& graph, const Function& function, bool is_derivative) {
    const Expr u = graph.parameter(0, {-largest, largest}, false);
    const Expr value = graph.apply(function, {&u, 1});
    if (is_derivative && function.op == Op::log1p_exp) {
        return 1.0 / (1.0 + exp(-u));  // Unlike inv_logit, these have vector routines.
    }
    return is_derivative ? derivative(value, u) : value;
}

}  // namespace

VectorFunction::VectorFunction(const Function& function, bool is_derivative,
                               const SimdBackend& backend)
    : root_(function_or_derivative(graph_, function, is_derivative)),
      tape_({&root_, 1}, 1, backend),
      evaluator_(tape_) {}

void VectorFunction::add(double weight, double offset, double scale, std::span<const double> t,
                         std::span<double> totals) {
    if (t.size() == 1 && root_.arity() == 1 && root_.argument(0).kind() == Kind::parameter) {
        const double u = offset + scale * t[0];
        totals[0] += weight * root_.node().function->value(&u);
        return;
    }
    const std::size_t lanes = tape_.lanes();
    double* const input = evaluator_.input(0);
    const double* const result = evaluator_.result(0);
    for (std::size_t first = 0; first < t.size(); first += lanes) {
        const std::size_t count = std::min(lanes, t.size() - first);
        for (std::size_t k = 0; k < count; ++k) {
            input[k] = offset + scale * t[first + k];
        }
        std::fill(input + count, input + lanes, 0);
        evaluator_.run();
        for (std::size_t k = 0; k < count; ++k) {
            totals[first + k] += weight * result[k];
        }
    }
}

LineIntegral::LineIntegral(const SimdBackend& backend) : exp_(function(Op::exp), false, backend) {}

bool LineIntegral::find_top() {
    top_ = 0;
    bool is_defined = true;
    for (std::size_t k = 0; k < values_.size(); ++k) {
        is_defined = is_defined && values_[k] < infinity;
        top_ = values_[k] > values_[top_] ? k : top_;
    }
    return is_defined;
}

bool LineIntegral::fill(const ConcaveLine& f, double centre) {
    nodes_.resize(first_nodes);
    values_.resize(first_nodes);
    for (std::size_t k = 0; k < first_nodes; ++k) {
        nodes_[k] = centre + step_ * (static_cast<double>(k) - 0.5 * (first_nodes - 1));
    }
    f(nodes_, values_);
    return find_top();
}

/// Widens the grid until its top is not at an end.
bool LineIntegral::locate(const ConcaveLine& f, double centre) {
    constexpr int most_widenings = 40;
    for (int k = 0; k < most_widenings && fill(f, centre); ++k, step_ *= 4) {
        if (top_ > 0 && top_ + 1 < first_nodes) {
            return true;
        }
        centre = values_[top_] > -infinity ? nodes_[top_] : centre;
    }
    return false;
}

bool LineIntegral::extend(const ConcaveLine& f) {
    for (;;) {
        const bool is_left = values_.front() > values_[top_] - nats_to_ends;
        if (!is_left && !(values_.back() > values_[top_] - nats_to_ends)) {
            return true;
        }
        const std::size_t count = first_nodes / 2 * (nodes_.size() / first_nodes);
        const std::size_t first = is_left ? 0 : nodes_.size();
        const double start =
            is_left ? nodes_.front() - step_ * static_cast<double>(count) : nodes_.back() + step_;
        nodes_.insert(is_left ? nodes_.begin() : nodes_.end(), count, 0);
        values_.insert(is_left ? values_.begin() : values_.end(), count, 0);
        for (std::size_t k = 0; k < count; ++k) {
            nodes_[first + k] = start + step_ * static_cast<double>(k);
        }
        f(std::span(nodes_).subspan(first, count), std::span(values_).subspan(first, count));
        if (!find_top() || nodes_.size() > most_nodes) {
            return false;
        }
    }
}

/// It is 0 while the top is at an end.
double LineIntegral::bend() const {
    return top_ > 0 && top_ + 1 < nodes_.size()
               ? (values_[top_] - values_[top_ - 1]) + (values_[top_] - values_[top_ + 1])
               : 0;
}

void LineIntegral::weigh() {
    weights_.assign(nodes_.size(), 0);
    exp_.add(1, -values_[top_], 1, values_, weights_);
    const double total = std::reduce(weights_.begin(), weights_.end());
    log_value_ = values_[top_] + std::log(total * step_);
    for (double& weight : weights_) {
        weight *= 1 / total;
    }
}

bool LineIntegral::fit(const ConcaveLine& f, Smoothness smoothness, double centre, double sd,
                       double log_of_nothing) {
    constexpr int most_grids = 40;
    masses_.clear();
    log_of_nothing_ = log_of_nothing;
    step_ = step_for(smoothness, sd);
    if (!locate(f, centre)) {
        return false;
    }
    for (int grid = 0; grid < most_grids; ++grid) {
        if (bend() <= 1 && (is_negligible() || !(step_ > 1e-9 * std::abs(nodes_[top_])))) {
            return false;
        }
        // A top that is not at an end is the highest of the endless grid.
        if ((top_ == 0 || top_ + 1 == nodes_.size()) && !extend(f)) {
            return false;
        }
        const double rounding = 16 * epsilon * (1 + std::abs(values_[top_]));
        const double curvature = most_curvature_at_mode(smoothness, step_, bend() + rounding);
        if (step_ <= longest_trapezoid_step(smoothness, curvature)) {
            const bool is_covered = extend(f);
            weigh();
            return is_covered;
        }
        // A new grid still spans the old top's neighbours, between which the mode lies.
        const double wanted = step_for(smoothness, step_ / std::sqrt(bend() + rounding));
        step_ = std::fmin(std::fmax(wanted, step_ / 12), 0.85 * step_);
        if (!fill(f, nodes_[top_])) {
            return false;
        }
    }
    return false;
}

// Piece k ends at node k, so the first and the last are the tails. Between nodes f is monotone,
// except beside the top, where it is below the line through the top and its other neighbour.
double LineIntegral::draw(const ConcaveLine& f, Random& random) {
    const std::size_t count = nodes_.size();
    const auto higher_end = [&](std::size_t piece) { return piece <= top_ ? piece : piece - 1; };
    const auto lift = [&](std::size_t piece) {
        const std::size_t other = piece == top_ ? top_ + 1 : top_ - 1;
        return piece == top_ || piece == top_ + 1 ? values_[top_] - values_[other] : 0;
    };
    const auto fall = [&](std::size_t piece) {
        return piece == 0 ? values_[1] - values_[0] : values_[count - 2] - values_[count - 1];
    };
    // The cumulative masses serve every draw until the next fit.
    for (std::size_t piece = masses_.size(); piece <= count; ++piece) {
        const double weight = weights_[higher_end(piece)];
        const bool is_tail = piece == 0 || piece == count;
        const double mass = weight == 0       ? 0
                            : is_tail         ? weight / fall(piece)
                            : lift(piece) > 0 ? weight * std::exp(lift(piece))
                                              : weight;
        masses_.push_back(piece == 0 ? mass : masses_.back() + mass);
    }
    for (;;) {
        const auto piece =
            static_cast<std::size_t>(std::upper_bound(masses_.begin(), masses_.end() - 1,
                                                      random.uniform() * masses_.back()) -
                                     masses_.begin());
        const bool is_tail = piece == 0 || piece == count;
        const double depth = is_tail ? random.exponential() : -lift(piece);
        const double steps = is_tail ? depth / fall(piece) : random.uniform();
        const double t = nodes_[higher_end(piece)] + (piece <= top_ ? -1 : 1) * step_ * steps;
        const double needed = values_[higher_end(piece)] - depth - random.exponential();
        // A concave function is above its chords.
        double value = is_tail ? -infinity
                               : std::lerp(values_[piece - 1], values_[piece],
                                           (t - nodes_[piece - 1]) / step_);
        if (!(value > needed)) {
            f({&t, 1}, {&value, 1});
        }
        if (value > needed) {
            return t;
        }
    }
}

}  // namespace modelc
