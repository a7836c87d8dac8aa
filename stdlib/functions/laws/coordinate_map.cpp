#include "stdlib/functions/laws/coordinate_map.hpp"

#include <cmath>
#include <numbers>

#include "core/numeric/special.hpp"
#include "stdlib/functions/laws/mass.hpp"

namespace modelc {
namespace {

double log_of_ratio(double x, double unit) {
    const double ratio = x / unit;
    return std::isnormal(ratio) ? std::log(ratio) : std::log(x) - std::log(unit);
}

double scaled_exp(double u, double unit) {
    return std::abs(u) < safe_exponent ? unit * std::exp(u) : std::exp(u + std::log(unit));
}

double apply_link(Link link, double x, double unit) {
    switch (link) {
        case Link::log:
            return log_of_ratio(x, unit);
        case Link::logit:
            return logit(x);
        case Link::asinh:
            return std::isfinite(x / unit)
                       ? std::asinh(x / unit)
                       : std::copysign(log_of_ratio(std::abs(x), unit) + std::numbers::ln2, x);
        case Link::identity:
            break;
    }
    return x;
}

double invert_link(Link link, double u, double unit) {
    switch (link) {
        case Link::log:
            return scaled_exp(u, unit);
        case Link::logit:
            return u > 0 ? 1 - inv_logit(-u) : inv_logit(u);
        case Link::asinh:
            return std::abs(u) < safe_exponent
                       ? unit * std::sinh(u)
                       : std::copysign(scaled_exp(std::abs(u), unit / 2), u);
        case Link::identity:
            break;
    }
    return u;
}

double log_link_derivative(Link link, double x, double unit) {
    switch (link) {
        case Link::log:
            return -std::log(x);
        case Link::logit:
            return -std::log(x) - std::log1p(-x);
        case Link::asinh:
            return -std::log(std::hypot(x, unit));
        case Link::identity:
            break;
    }
    return 0;
}

}  // namespace

double CoordinateMap::forward(double x) const {
    return (apply_link(link, x - origin, unit) - shift) / slope;
}

double CoordinateMap::backward(double z) const {
    return origin + invert_link(link, shift + slope * z, unit);
}

double CoordinateMap::log_derivative(double x) const {
    return log_link_derivative(link, x - origin, unit) - std::log(std::abs(slope));
}

}  // namespace modelc
