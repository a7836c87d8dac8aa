#pragma once

#include <array>
#include <complex>

namespace modelc {

/// With v = x + i gamma, F(v) = 1 / pi times the integral of exp(i v t - sigma^2 t^2 / 2) over t >
/// 0. Its real part is the Voigt profile. All of these take x, sigma and gamma that are not
/// negative, and whose largest is 1.
struct VoigtSeries {
    std::array<std::complex<double>, 5> derivatives;  ///< F, F', ..., by v.

    /// Derivative n is within `error` times growth^n of the truth.
    double error = 0;
    double growth = 0;
};

VoigtSeries voigt_series(double x, double sigma, double gamma);

/// The real part of F, to a relative 1e-12 or an absolute 1e-300.
double voigt_profile(double x, double sigma, double gamma);

}  // namespace modelc
