#pragma once

#include <cstdint>

namespace modelc {

enum class Link : std::uint8_t { identity, log, logit, asinh };

/// The monotone map z = (link((x - origin) / unit) - shift) / slope. No step overflows unless z
/// does. The logit link takes no origin or unit, and the identity no unit.
struct CoordinateMap {
    Link link = Link::identity;
    double origin = 0;
    double unit = 1;
    double shift = 0;
    double slope = 1;

    [[nodiscard]] double forward(double x) const;
    [[nodiscard]] double backward(double z) const;

    /// log |dz/dx|
    [[nodiscard]] double log_derivative(double x) const;
};

}  // namespace modelc
