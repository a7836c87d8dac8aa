#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/graph/precise.hpp"
#include "runtime/peel/regression.hpp"

namespace modelc {

/// About the mode of the coefficients at given shapes, and the posterior's spread there.
struct Anchor {
    std::vector<double> coefficients;
    std::optional<Metric> metric;  ///< Of the curvature.
    double log_mass = -infinity;   ///< Laplace's estimate, for the rows that have a predictor.

    /// Where the mass is far below the evidence, bounds need only be right to a share of the
    /// shortfall. This is that tolerance in nats, and widths grow with its root.
    double temperature = 1;
};

/// Newton's method on the coefficients, with a barrier at the ends of supports. Slopes and
/// curvatures are taken across a part of the posterior's width, which smooths kinks away. Any
/// anchor gives valid bounds. It belongs to one thread.
class AnchorSearch {
public:
    AnchorSearch(const Regression& regression, Poll poll);

    /// The priors' centres, moved inside every support.
    [[nodiscard]] Anchor first_guess() const;

    /// `log_reference` is the log_mass that would matter.
    Anchor improve(Anchor anchor, std::span<const double> shapes, double log_reference);

    /// The predictors at an anchor, and their spreads.
    [[nodiscard]] std::vector<double> predictors(std::span<const double> coefficients) const;
    [[nodiscard]] std::vector<double> widths(const Anchor& anchor) const;

    /// Counted nanoseconds, so far.
    [[nodiscard]] double work() const { return work_; }

private:
    struct LocalModel {
        double value = 0;
        double barrier = 0;
        std::vector<double> slopes;
        std::vector<double> curvatures;

        [[nodiscard]] double objective() const { return value + barrier; }
    };

    LocalModel local_model(std::span<const double> coefficients, std::span<const double> probes);
    LocalModel first_model(Anchor& anchor, std::vector<double>& probes);
    bool take_step(std::vector<double>& coefficients, std::span<const double> step,
                   std::span<const double> probes, LocalModel& model);

    const Regression& regression_;
    Poll poll_;
    std::vector<RowEvaluator> evaluators_;
    double work_ = 0;
};

}  // namespace modelc
