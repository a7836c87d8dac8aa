#pragma once

namespace modelc {

/// log Phi(u) + u^2 / 2, for u <= 0: the log of Mills's ratio, over sqrt(2 pi).
double log_scaled_normal_cdf(double u);

}  // namespace modelc
