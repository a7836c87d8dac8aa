#include "stdlib/functions/laws/coordinate_map.hpp"

#include <algorithm>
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

double apply_link(Link link, double x, double unit, double bend) {
    switch (link) {
        case Link::bent:
            return std::isinf(x / unit) && bend * x > 0
                       ? (std::log(std::abs(bend)) + log_of_ratio(std::abs(x), unit)) / bend
                       : bent_log(x / unit, bend);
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

double invert_link(Link link, double u, double unit, double bend) {
    switch (link) {
        case Link::bent:
            return bend * u > safe_exponent
                       ? std::copysign(scaled_exp(bend * u - std::log(std::abs(bend)), unit), bend)
                       : unit * bent_exp(u, bend);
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

double log_link_derivative(Link link, double x, double unit, double bend) {
    switch (link) {
        case Link::bent:
            return -std::log(unit) - bend * apply_link(link, x, unit, bend);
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

double bent_log(double x, double bend) {
    const double u = bend * x;
    if (bend == 0 || std::abs(u) < epsilon) {
        return x;
    }
    return (u < infinity ? std::log1p(std::max(u, -1.0))
                         : std::log(std::abs(bend)) + std::log(std::abs(x))) /
           bend;
}

double bent_exp(double t, double bend) {
    const double u = bend * t;
    if (bend == 0 || std::abs(u) < epsilon) {
        return t;
    }
    return u < safe_exponent ? std::expm1(u) / bend
                             : std::copysign(std::exp(u - std::log(std::abs(bend))), bend);
}

double CoordinateMap::forward(double x) const {
    return (apply_link(link, x - origin, unit, bend) - shift) / slope;
}

double CoordinateMap::backward(double z) const {
    return origin + invert_link(link, shift + slope * z, unit, bend);
}

double CoordinateMap::log_derivative(double x) const {
    return log_link_derivative(link, x - origin, unit, bend) - std::log(std::abs(slope));
}

}  // namespace modelc
