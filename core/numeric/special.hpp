#pragma once

namespace modelc {

// Special functions in log space, accurate in far tails. None throws or loops long. A NaN argument
// or a negative shape gives NaN; a shape of 0 or inf gives the limit. The distribution functions
// take any x, inside the support or not.

/// log(1 + e^x)
double log1p_exp(double x);

/// log(1 - e^x), for x <= 0.
double log1m_exp(double x);

/// log(1 + x^2)
double log1p_square(double x);

/// log(e^a + e^b)
double log_sum_exp(double a, double b);

double logit(double p);
double inv_logit(double x);

/// log |Gamma(x)|. Unlike std::lgamma, it does not write to signgam.
double log_gamma(double x);

/// lgamma(a) - ((a - 1/2) log a - a + log(2 pi) / 2)
double stirling_error(double a);

/// lgamma(a + 1/2) - lgamma(a) - log(a) / 2
double log_gamma_half_ratio(double a);

/// lgamma(a + n) - lgamma(a), for n >= 0.
double log_rising(double a, double n);

double log_beta(double a, double b);

/// log(I0(k)) - k, where I0 is the modified Bessel function.
double log_i0e(double k);

double log_normal_cdf(double x);

/// Logs of the regularised lower and upper incomplete gamma functions.
double log_gamma_p(double a, double x);
double log_gamma_q(double a, double x);

/// Log of the regularised incomplete beta function I_x(a, b), and of 1 minus it.
double log_beta_inc(double a, double b, double x);
double log_beta_inc_complement(double a, double b, double x);

double log_student_t_cdf(double nu, double x);

}  // namespace modelc
