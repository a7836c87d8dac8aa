#include "stdlib/functions/laws/count_laws.hpp"

#include "stdlib/functions/laws/standard_laws.hpp"

namespace modelc {
namespace {

/// Above this, Boost's samplers lose digits to cancellation, so draws are made by inversion.
constexpr double moderate_count = 1e7;

/// log(m^k e^-m / k!) for k > 0 and m = k exp(log_ratio), without cancellation (Loader, 2000).
double log_poisson_term(double k, double log_ratio) {
    const double deviance = log_ratio < safe_exponent ? k * (std::expm1(log_ratio) - log_ratio)
                                                      : std::exp(log_ratio + std::log(k));
    return -deviance - (log_two_pi + std::log(k)) / 2 - stirling_error(k);
}

/// log(1 + a / b)
double log1p_ratio(double a, double b) {
    return a / b < infinity ? std::log1p(a / b) : std::log(a) - std::log(b);
}

/// log((k + j)! / (k! j!) p^k (1 - p)^j), for real k and j.
double log_binomial_term(double k, double j, double log_odds) {
    const double log_p = -log1p_exp(-log_odds);
    const double log_q = -log1p_exp(log_odds);
    if (k == 0 || j == 0) {
        return (k > 0 ? k * log_p : 0) + (j > 0 ? j * log_q : 0);
    }
    return log_poisson_term(k, log_p + log1p_ratio(j, k)) +
           log_poisson_term(j, log_q + log1p_ratio(k, j)) -
           log_poisson_term(std::min(k + j, largest), 0);
}

/// The log density of logit(X), for X ~ beta(a, b).
double log_logit_beta_term(double a, double b, double log_odds) {
    return log_binomial_term(a, b, log_odds) + std::log(a) - log1p_ratio(a, b);
}

Range binomial_support(double n, double log_odds) {
    return {log_odds == infinity ? n : 0, log_odds == -infinity ? 0 : n};
}

/// P(k + 1) - P(k) has the sign of n (a - 1) + 1 - b - k (a + b - 2).
double beta_binomial_turn(double n, double a, double b) {
    const double slope = a / 2 + b / 2 - 1;
    return slope == 0 ? 0 : std::ceil((n * ((a - 1) / slope) + (1 - b) / slope) / 2);
}

}  // namespace

PoissonLaw::PoissonLaw(double rate)
    : CountLaw({0, rate > 0 ? infinity : 0}, rate, std::sqrt(rate)), rate_(rate) {}

double PoissonLaw::sample(Random& random) const {
    if (rate_ > moderate_count) {
        return quantile(logit(random.uniform()));
    }
    return rate_ > 0 ? draw_moderate_poisson(rate_, random) : 0;
}

double PoissonLaw::log_pmf(double k) const {
    if (k == 0) {
        return -rate_;
    }
    const double ratio = rate_ / k;
    return log_poisson_term(k,
                            std::isnormal(ratio) ? std::log(ratio) : std::log(rate_) - std::log(k));
}
double PoissonLaw::log_lower_tail(double k) const { return log_gamma_q(k + 1, rate_); }
double PoissonLaw::log_upper_tail(double k) const { return log_gamma_p(k + 1, rate_); }

BinomialLaw::BinomialLaw(double n, double log_odds)
    : CountLaw(binomial_support(n, log_odds), (n + 1) * inv_logit(log_odds),
               std::sqrt(n * inv_logit(-std::abs(log_odds)))),
      n_(n),
      log_odds_(log_odds) {}

double BinomialLaw::sample(Random& random) const {
    if (n_ > moderate_count) {
        return quantile(logit(random.uniform()));
    }
    const double rarer = draw_moderate_binomial(n_, inv_logit(-std::abs(log_odds_)), random);
    return log_odds_ > 0 ? n_ - rarer : rarer;
}

double BinomialLaw::log_pmf(double k) const { return log_binomial_term(k, n_ - k, log_odds_); }
double BinomialLaw::log_lower_tail(double k) const {
    return log_logit_beta_cdf(n_ - k, k + 1, -log_odds_);
}
double BinomialLaw::log_upper_tail(double k) const {
    return log_logit_beta_cdf(k + 1, n_ - k, log_odds_);
}

NegativeBinomialLaw::NegativeBinomialLaw(double phi, double log_odds)
    : CountLaw({0, log_odds > -infinity ? infinity : 0},
               phi > 1 ? (phi - 1) * std::exp(log_odds) : 0,
               std::exp((std::log(phi) + log_odds + log1p_exp(log_odds)) / 2)),
      phi_(phi),
      log_odds_(log_odds) {}

double NegativeBinomialLaw::sample(Random& random) const {
    const double rate = std::exp(draw_log_gamma(phi_, random) + log_odds_);
    return PoissonLaw(std::min(rate, largest)).sample(random);
}

double NegativeBinomialLaw::log_pmf(double k) const {
    return log_binomial_term(k, phi_, log_odds_) - log1p_ratio(k, phi_);
}
double NegativeBinomialLaw::log_lower_tail(double k) const {
    return log_logit_beta_cdf(phi_, k + 1, -log_odds_);
}
double NegativeBinomialLaw::log_upper_tail(double k) const {
    return log_logit_beta_cdf(k + 1, phi_, log_odds_);
}

BetaBinomialLaw::BetaBinomialLaw(double n, double a, double b)
    : CountLaw({0, n}, beta_binomial_turn(n, a, b), std::sqrt(n) + n / (4 + 2 * std::sqrt(a + b))),
      n_(n),
      a_(a),
      b_(b) {}

double BetaBinomialLaw::log_mass(Range side) const {
    side = integers_in(overlap(side, support()));
    if (!(side.lo <= side.hi)) {
        return -infinity;
    }
    return covers(side, support()) ? 0 : std::min(log_sum_over(side), 0.0);
}

double BetaBinomialLaw::sample(Random& random) const {
    const double successes = draw_log_gamma(a_, random);
    return BinomialLaw(n_, successes - draw_log_gamma(b_, random)).sample(random);
}

// Likelihood times prior over posterior, at the posterior's mode, where none of them is tiny.
double BetaBinomialLaw::log_pmf(double k) const {
    const double a = a_ + k;
    const double b = b_ + (n_ - k);
    const double log_odds = std::log(a) - std::log(b);
    return log_binomial_term(k, n_ - k, log_odds) + log_logit_beta_term(a_, b_, log_odds) -
           log_logit_beta_term(a, b, log_odds);
}
double BetaBinomialLaw::log_lower_tail(double k) const { return log_mass({0, k}); }
double BetaBinomialLaw::log_upper_tail(double k) const { return log_mass({k + 1, n_}); }

}  // namespace modelc
