#include "runtime/peel/whole_functions.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/graph/traverse.hpp"
#include "core/numeric/special.hpp"
#include "runtime/peel/slopes.hpp"

namespace modelc {
namespace {

/// Below this log(1 - exp(-e^v)) is v, to within 1e-200.
constexpr double least_exponent = -700;

Range clamped(Range x, double lo, double hi) {
    return {std::clamp(x.lo, lo, hi), std::clamp(x.hi, lo, hi), x.total};
}

Range enclose_log_exponential_cdf(const Range* v, Arithmetic arithmetic) {
    static const Function& log1m_exp = *find_function("log1m_exp");
    if (v->empty()) {
        return *v;
    }
    const Range inner =
        quick::negate(enclose(Op::exp, clamped(*v, least_exponent, infinity), {}, arithmetic));
    const Range shortfall =
        clamped(quick::add(*v, {-least_exponent, -least_exponent}), -infinity, 0);
    const Range value = quick::add(log1m_exp.enclose(&inner, arithmetic), shortfall);
    return clamped(quick::add(value, {-1e-200, 1e-200}), -infinity, 0);
}

/// x / (e^x - 1) for x = e^v. The rounding of x is magnified by at most 1 + x.
Range log_exponential_cdf_slope(double v) {
    constexpr double most_exponent = 6;
    constexpr double error = 1e-12;
    const double x = std::exp(std::clamp(v, least_exponent, most_exponent));
    const double slope = x / std::expm1(x);
    return {v > most_exponent ? 0 : slope * (1 - error), std::min(slope * (1 + error), 1.0)};
}

constexpr Function log_exponential_cdf_rule{
    .name = "log_exponential_cdf",
    .in_language = false,
    .value =
        [](const double* x) { return x[0] < least_exponent ? x[0] : log1m_exp(-std::exp(x[0])); },
    .enclose = enclose_log_exponential_cdf,
    .slope =
        [](std::size_t /*k*/, const Range* v) {
            return Range{log_exponential_cdf_slope(v->hi).lo, log_exponential_cdf_slope(v->lo).hi};
        }};

bool holds_whole_function(Expr x) {
    return std::ranges::any_of(reachable(x), [](Expr node) {
        return node.kind() == Kind::apply && node.node().function->slope != nullptr;
    });
}

}  // namespace

Expr as_whole_function(Expr x) {
    if (x.kind() != Kind::apply) {
        return x;
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(x.arity() - 1);
    if (x.node().function->name == "log1m_exp" && a.is(Op::negate) && a.argument(0).is(Op::exp)) {
        return x.graph().apply(log_exponential_cdf_rule, std::array{a.argument(0).argument(0)});
    }
    // The first spelling is for points and boxes, where the second loses digits.
    const bool has_own_tail = x.is(Op::select) && b.node().function == &log_exponential_cdf_rule &&
                              a.is(Op::less) && a.argument(0) == b.argument(0) &&
                              x.argument(1) == b.argument(0) && a.argument(1).range().hi < -36;
    const bool is_restated =
        x.is(Op::within) && (b.is(Op::add) || b.is(Op::subtract)) && holds_whole_function(b);
    return has_own_tail || is_restated ? b : x;
}

}  // namespace modelc
