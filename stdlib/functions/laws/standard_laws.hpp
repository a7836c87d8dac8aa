#pragma once

#include "stdlib/functions/laws/standard.hpp"

namespace modelc {

class StandardNormal final : public StandardLaw {
public:
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    double draw(Range side, Random& random) const override;
};

class StandardLaplace final : public StandardLaw {
public:
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
};

class StandardLogistic final : public StandardLaw {
public:
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    double draw(Range side, Random& random) const override;
};

class StandardExponential final : public StandardLaw {
public:
    StandardExponential() : StandardLaw(0, 1, half_line) {}
    [[nodiscard]] double log_density(double z) const override { return -z; }
    [[nodiscard]] double log_cdf(double z) const override { return log1m_exp(-z); }
    [[nodiscard]] double log_ccdf(double z) const override { return -z; }
    double draw(Range side, Random& random) const override;
};

/// On [0, 1].
class StandardUniform final : public StandardLaw {
public:
    StandardUniform() : StandardLaw(0, 1, {0, 1}) {}
    [[nodiscard]] double log_density(double /*z*/) const override { return 0; }
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;
    double draw(Range side, Random& random) const override;
};

/// The logarithm of an exponential variate, or minus a Gumbel variate.
class LogExponential final : public StandardLaw {
public:
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;
    double draw(Range side, Random& random) const override;
};

/// log(X / unit()), for X ~ gamma(shape, 1).
class LogGamma final : public StandardLaw {
public:
    explicit LogGamma(double shape);
    [[nodiscard]] double unit() const { return std::max(shape_, 1.0); }
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;
    double draw(Range side, Random& random) const override;

private:
    double shape_;
    double log_normaliser_;
};

/// logit(X), for X ~ beta(a, b).
class LogitBeta final : public StandardLaw {
public:
    LogitBeta(double a, double b);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    [[nodiscard]] double log_ccdf(double z) const override;
    double draw(Range side, Random& random) const override;

private:
    double a_;
    double b_;
    double log_normaliser_;
};

/// asinh(X / sqrt(nu)), for X ~ student_t(nu, 0, 1). The density is proportional to cosh(z)^-nu.
class AsinhStudent final : public StandardLaw {
public:
    explicit AsinhStudent(double nu);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    double draw(Range side, Random& random) const override;

private:
    double nu_;
    double log_normaliser_;
};

/// On [-pi, pi]. It is not log-concave, so it has a sampler of its own.
class CentredVonMises final : public StandardLaw {
public:
    explicit CentredVonMises(double kappa);
    [[nodiscard]] double log_density(double z) const override;
    [[nodiscard]] double log_cdf(double z) const override;
    double draw(Range side, Random& random) const override;

private:
    double kappa_;
    double log_normaliser_;
};

/// log P(logit(X) <= z), for X ~ beta(a, b). Unlike log_beta_inc, it is as sharp near 1 as near 0.
double log_logit_beta_cdf(double a, double b, double z);

/// The logarithm of a gamma(shape, 1) variate, which itself may underflow.
double draw_log_gamma(double shape, Random& random);

}  // namespace modelc
