#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/numeric/random.hpp"
#include "runtime/groups/trapezoid_step.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// A function of one argument, or its derivative, on the vector unit. It belongs to one thread.
class VectorFunction {
public:
    VectorFunction(const Function& function, bool is_derivative, const SimdBackend& backend);

    /// Adds weight * f(offset + scale * t) to each total.
    void add(double weight, double offset, double scale, std::span<const double> t,
             std::span<double> totals);

private:
    Graph graph_;
    Expr root_;
    PointTape tape_;
    PointEvaluator evaluator_;
};

/// Sets each value to that of a concave function at the matching point.
using ConcaveLine = std::function<void(std::span<const double> points, std::span<double> values)>;

/// The integral of exp(f) over the whole line, for a concave f, and draws from it. It belongs to
/// one thread.
class LineIntegral {
public:
    explicit LineIntegral(const SimdBackend& backend);

    /// Finds it to within 1e-9 of itself. `centre` and `sd` are guesses. False if it is infinite,
    /// needs too many nodes or digits, or f is nowhere above `log_of_nothing`.
    bool fit(const ConcaveLine& f, Smoothness smoothness, double centre, double sd,
             double log_of_nothing = -1e9);

    /// After a failure: whether it was for that last reason.
    [[nodiscard]] bool is_negligible() const { return values_[top_] < log_of_nothing_; }

    [[nodiscard]] double log_value() const { return log_value_; }
    [[nodiscard]] std::span<const double> nodes() const { return nodes_; }

    /// They sum to 1.
    [[nodiscard]] std::span<const double> weights() const { return weights_; }

    /// An exact draw, by rejection under steps and tails that concavity proves from the nodes.
    double draw(const ConcaveLine& f, Random& random);

private:
    bool fill(const ConcaveLine& f, double centre);
    bool locate(const ConcaveLine& f, double centre);
    bool extend(const ConcaveLine& f);
    bool find_top();
    [[nodiscard]] double bend() const;
    void weigh();

    VectorFunction exp_;
    double log_of_nothing_ = 0;
    double step_ = 0;
    std::vector<double> nodes_;
    std::vector<double> values_;
    std::vector<double> weights_;
    std::vector<double> masses_;
    std::size_t top_ = 0;
    double log_value_ = 0;
};

}  // namespace modelc
