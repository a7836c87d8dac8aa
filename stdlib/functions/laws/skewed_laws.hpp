#pragma once

#include "stdlib/functions/laws/standard.hpp"

namespace modelc {

/// The density 2 phi(z) Phi(alpha z).
class StandardSkewNormal final : public StandardLaw {
public:
    explicit StandardSkewNormal(double alpha);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;

private:
    double alpha_;
};

/// Its log distribution function, without the cost of finding the mode.
double log_skew_normal_cdf(double alpha, double z);

/// A standard normal variate plus an exponential one.
class NormalPlusExponential final : public StandardLaw {
public:
    explicit NormalPlusExponential(double rate);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;

private:
    double rate_;
};

/// log X, for X ~ inv_gaussian(1, shape).
class LogInverseGaussian final : public StandardLaw {
public:
    explicit LogInverseGaussian(double shape);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;

private:
    double root_;  ///< Of the shape.
};

}  // namespace modelc
