#pragma once

#include "stdlib/functions/laws/count.hpp"

namespace modelc {

class PoissonLaw final : public CountLaw {
public:
    explicit PoissonLaw(double rate);
    double sample(Random& random) const override;

private:
    [[nodiscard]] double log_pmf(double k) const override;
    [[nodiscard]] double log_lower_tail(double k) const override;
    [[nodiscard]] double log_upper_tail(double k) const override;

    double rate_;
};

class BinomialLaw final : public CountLaw {
public:
    BinomialLaw(double n, double log_odds);
    double sample(Random& random) const override;

private:
    [[nodiscard]] double log_pmf(double k) const override;
    [[nodiscard]] double log_lower_tail(double k) const override;
    [[nodiscard]] double log_upper_tail(double k) const override;

    double n_;
    double log_odds_;
};

/// The successes before failure number phi. Its mean is phi exp(log_odds).
class NegativeBinomialLaw final : public CountLaw {
public:
    NegativeBinomialLaw(double phi, double log_odds);
    double sample(Random& random) const override;

private:
    [[nodiscard]] double log_pmf(double k) const override;
    [[nodiscard]] double log_lower_tail(double k) const override;
    [[nodiscard]] double log_upper_tail(double k) const override;

    double phi_;
    double log_odds_;
};

class BetaBinomialLaw final : public CountLaw {
public:
    BetaBinomialLaw(double n, double a, double b);
    [[nodiscard]] double log_mass(Range side) const override;
    double sample(Random& random) const override;

private:
    [[nodiscard]] double log_pmf(double k) const override;
    [[nodiscard]] double log_lower_tail(double k) const override;
    [[nodiscard]] double log_upper_tail(double k) const override;

    double n_;
    double a_;
    double b_;
};

}  // namespace modelc
