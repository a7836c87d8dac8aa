#include "runtime/peel/slopes.hpp"

#include <array>

namespace modelc {
namespace {

using quick::add;
using quick::multiply;
using quick::negate;
using quick::reciprocal;

constexpr Range unknown_slope{-infinity, infinity};

Range at_point(const Function& f, double x, Arithmetic arithmetic) {
    const Range point{x, x};
    return f.enclose(&point, arithmetic);
}

/// f'(x) = (f(y) - f(x)) / (y - x) - f''(t) (y - x) / 2 for some t between x and y.
Range slope_by_secant(const Function& f, double x, Arithmetic arithmetic) {
    constexpr double relative_step = 1e-4;
    const bool may_be_singular_at_zero = std::abs(x) < 1 && !f.curvature({0, 0}, arithmetic).total;
    const double y =
        x + relative_step * (may_be_singular_at_zero ? x : std::copysign(1 + std::abs(x), x));
    const Range curvature = f.curvature({std::min(x, y), std::max(x, y)}, arithmetic);
    if (!std::isfinite(y) || y == x || !curvature.total) {
        return unknown_slope;
    }
    const Range step = add({y, y}, {-x, -x});
    const Range rise = add(at_point(f, y, arithmetic), negate(at_point(f, x, arithmetic)));
    const Range slope =
        add(multiply(rise, reciprocal(step)), multiply(curvature, multiply(step, {-0.5, -0.5})));
    return slope.empty() ? unknown_slope : slope;
}

/// From each end, the slope moves by at most the curvature times the width.
Range slope_by_curvature(const Function& f, Range x, Arithmetic arithmetic) {
    const Range at_lo = slope_by_secant(f, x.lo, arithmetic);
    if (x.lo == x.hi) {
        return at_lo;
    }
    const Range curvature = f.curvature(x, arithmetic);
    if (!curvature.total || curvature.empty()) {
        return unknown_slope;
    }
    const Range change = multiply(curvature, {0, (x.hi - x.lo) * (1 + epsilon)});
    const Range forward = add(at_lo, change);
    const Range backward = add(slope_by_secant(f, x.hi, arithmetic), negate(change));
    return {std::max(forward.lo, backward.lo), std::min(forward.hi, backward.hi)};
}

/// 2 x / (1 + x^2) is odd, and its one peak is 1, at 1.
Range log1p_square_slope(Range x) {
    const auto at = [](double point) {
        const double value = 2 / (point + 1 / point);
        const double error = 4 * epsilon * std::abs(value) + (point == 0 ? 0 : smallest);
        return Range{value > 0 ? std::max(value - error, 0.0) : value - error,
                     value < 0 ? std::min(value + error, 0.0) : value + error};
    };
    const Range first = at(x.lo);
    const Range last = at(x.hi);
    return {x.contains(-1) ? -1 : std::min(first.lo, last.lo),
            x.contains(1) ? 1 : std::max(first.hi, last.hi)};
}

/// It rises, and lies between the first two partial sums of its series (DLMF 5.11(ii)).
Range stirling_error_slope(Range x) {
    const double at_hi = 1 / (x.hi * x.hi);
    return {-(1 + 8 * epsilon) / (12 * x.lo * x.lo) - smallest,
            std::min((at_hi / 120 - 1.0 / 12) * at_hi * (1 - 8 * epsilon) + smallest, 0.0)};
}

Range logistic_of(Range x, Arithmetic arithmetic) {
    static const Function& inv_logit = *find_function("inv_logit");
    return inv_logit.enclose(&x, arithmetic);
}

Range unary_derivative(const Function& f, Range x, Range value, Arithmetic arithmetic) {
    switch (f.op) {
        case Op::square:
            return multiply({2, 2}, x);
        case Op::sqrt:
            return multiply({0.5, 0.5}, reciprocal(value));
        case Op::exp:
            return value;
        case Op::log:
            return reciprocal(x);
        case Op::log1p:
            return reciprocal(enclose(Op::add, {1, 1}, x));
        case Op::log1p_exp:
            return logistic_of(x, arithmetic);
        case Op::log1p_square:
            return log1p_square_slope(x);
        case Op::abs:
            return {x.lo > 0 ? 1.0 : -1.0, x.hi < 0 ? -1.0 : 1.0};
        case Op::sin:
            return enclose(Op::cos, x, {}, arithmetic);
        case Op::cos:
            return negate(enclose(Op::sin, x, {}, arithmetic));
        default:
            break;
    }
    if (f.name == "inv_logit") {
        return function(Op::log1p_exp).curvature(x, arithmetic);
    }
    if (f.name == "stirling_error" && x.lo >= 3) {
        return stirling_error_slope(x);
    }
    return f.curvature != nullptr ? slope_by_curvature(f, x, arithmetic) : unknown_slope;
}

Range binary_derivative(const Function& f, std::size_t k, const Range* arguments, Range value,
                        Arithmetic arithmetic) {
    const Range own = arguments[k];
    const Range other = arguments[1 - k];
    switch (f.op) {
        case Op::divide:
            if (arguments[1].lo < 0 && arguments[1].hi >= 0) {
                return unknown_slope;
            }
            return k == 0 ? reciprocal(other) : negate(multiply(value, reciprocal(own)));
        case Op::power:
            if (!(arguments[0].lo > 0)) {
                return unknown_slope;
            }
            return multiply(value, k == 0 ? multiply(other, reciprocal(own))
                                          : enclose(Op::log, other, {}, arithmetic));
        case Op::log_sum_exp:
            return logistic_of(add(own, negate(other)), arithmetic);
        case Op::min:
            return {own.hi < other.lo ? 1.0 : 0.0, own.lo > other.hi ? 0.0 : 1.0};
        case Op::max:
            return {own.lo > other.hi ? 1.0 : 0.0, own.hi < other.lo ? 0.0 : 1.0};
        default:
            return unknown_slope;
    }
}

}  // namespace

Range partial_derivative(const Function& f, std::size_t k, const Range* arguments, Range value,
                         Arithmetic arithmetic) {
    if (!value.total) {
        return unknown_slope;
    }
    if (value.lo == value.hi && f.integer_valued) {
        return {0, 0};
    }
    const Range slope = f.slope != nullptr ? f.slope(k, arguments)
                        : f.arity == 1     ? unary_derivative(f, arguments[0], value, arithmetic)
                        : f.arity == 2     ? binary_derivative(f, k, arguments, value, arithmetic)
                                           : unknown_slope;
    return slope.empty() ? unknown_slope : Range{slope.lo, slope.hi};
}

}  // namespace modelc
