#pragma once

#include <cstdint>

namespace modelc {

enum class Link : std::uint8_t { identity, log, logit, asinh, bent };

/// log(1 + bend x) / bend, which is x for no bend. Where 1 + bend x <= 0 it is infinite.
double bent_log(double x, double bend);

/// Its inverse.
double bent_exp(double t, double bend);

/// The monotone map z = (link((x - origin) / unit) - shift) / slope. No step overflows unless z
/// does. The logit link takes no origin or unit, and the identity no unit.
struct CoordinateMap {
    Link link = Link::identity;
    double origin = 0;
    double unit = 1;
    double shift = 0;
    double slope = 1;
    double bend = 0;  ///< Of the link `bent`, which is bent_log.

    [[nodiscard]] double forward(double x) const;
    [[nodiscard]] double backward(double z) const;

    /// log |dz/dx|
    [[nodiscard]] double log_derivative(double x) const;
};

}  // namespace modelc
