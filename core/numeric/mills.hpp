#pragma once

namespace modelc {

inline constexpr double log_root_two_pi = 0.91893853320467274178;

/// log Phi(u) + u^2 / 2, for u <= 0: the log of Mills's ratio, over sqrt(2 pi).
double log_scaled_normal_cdf(double u);

/// phi(u) / Phi(u), for u >= -5.
double inverse_mills_ratio(double u);

/// u + phi(u) / Phi(u): the mean of the positive part of a normal law with mean u and sd 1.
double mean_of_cut_normal(double u);

}  // namespace modelc
