#include "modelc/interval.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "runtime/api/float_environment.hpp"
#include "runtime/api/interval_access.hpp"

namespace modelc {
namespace {

/// Where an interval came from. A result takes the last of its arguments' origins.
enum IntervalOrigin : std::uint8_t { from_user, from_fast_sampler, from_mpfr_sampler };

Interval apply_op(Op op, std::initializer_list<Interval> arguments) {
    return IntervalAccess::apply(function(op), arguments);
}

Interval apply_named(std::string_view name, std::initializer_list<Interval> arguments) {
    return IntervalAccess::apply(*find_function(name), arguments);
}

/// Here a zero end is a limit from inside, so 1 / [-1, 0] is [-inf, -1]. The rules for models also
/// cover 1 / 0 = inf, so such an interval reaches them as its mirror image.
bool rises_to_zero(Interval x) { return x.lower() < 0 && x.upper() == 0; }

}  // namespace

Interval IntervalAccess::from_sampler(Range side, Arithmetic arithmetic) {
    Interval x(side.lo, side.hi);
    x.origin_ = arithmetic == Arithmetic::mpfr ? from_mpfr_sampler : from_fast_sampler;
    return x;
}

Interval IntervalAccess::apply(const Function& function,
                               std::initializer_list<Interval> arguments) {
    std::uint8_t origin = from_user;
    for (const Interval x : arguments) {
        origin = std::max(origin, x.origin_);
    }
    std::optional<DefaultFloatEnvironment> environment;  // It costs more than most operations.
    if (origin == from_user) {
        environment.emplace();
    }
    std::array<Range, max_arity> ranges;
    std::transform(arguments.begin(), arguments.end(), ranges.begin(), [](Interval x) {
        return x.empty() ? Range{undefined, undefined, false} : Range{x.lower_, x.upper_, x.total_};
    });
    const Range range = function.enclose(
        ranges.data(), origin == from_mpfr_sampler ? Arithmetic::mpfr : Arithmetic::fast);
    Interval result(range.lo, range.hi);
    result.total_ = range.total;
    result.origin_ = origin;
    return result;
}

Interval IntervalAccess::choose(Op op, Interval a, Interval b) {
    Interval result = apply_op(op, {a, b});
    const auto cover = [&](Interval x) {
        if (!x.empty()) {
            result.lower_ = std::fmin(result.lower_, x.lower_);
            result.upper_ = std::fmax(result.upper_, x.upper_);
        }
    };
    if (!a.total_) {
        cover(b);
    }
    if (!b.total_) {
        cover(a);
    }
    return result;
}

Interval operator-(Interval x) { return apply_op(Op::negate, {x}); }
Interval operator+(Interval a, Interval b) { return apply_op(Op::add, {a, b}); }
Interval operator-(Interval a, Interval b) { return apply_op(Op::subtract, {a, b}); }
Interval operator*(Interval a, Interval b) { return apply_op(Op::multiply, {a, b}); }

Interval operator/(Interval a, Interval b) {
    return rises_to_zero(b) ? -apply_op(Op::divide, {a, -b}) : apply_op(Op::divide, {a, b});
}

Interval pow(Interval base, Interval exponent) {
    const bool is_negative_odd =
        exponent.lower() == exponent.upper() && std::fmod(exponent.lower(), 2) == -1;
    if (is_negative_odd && rises_to_zero(base)) {
        return -apply_op(Op::power, {-base, exponent});
    }
    const bool squares = exponent.total_ && exponent.lower() == 2 && exponent.upper() == 2;
    return squares ? apply_op(Op::square, {base}) : apply_op(Op::power, {base, exponent});
}

Interval min(Interval a, Interval b) { return IntervalAccess::choose(Op::min, a, b); }
Interval max(Interval a, Interval b) { return IntervalAccess::choose(Op::max, a, b); }
Interval atan2(Interval y, Interval x) { return apply_named("atan2", {y, x}); }

Interval abs(Interval x) { return apply_op(Op::abs, {x}); }
Interval sqrt(Interval x) { return apply_op(Op::sqrt, {x}); }
Interval exp(Interval x) { return apply_op(Op::exp, {x}); }
Interval log(Interval x) { return apply_op(Op::log, {x}); }
Interval log1p(Interval x) { return apply_op(Op::log1p, {x}); }
Interval sin(Interval x) { return apply_op(Op::sin, {x}); }
Interval cos(Interval x) { return apply_op(Op::cos, {x}); }
Interval floor(Interval x) { return apply_named("floor", {x}); }
Interval expm1(Interval x) { return apply_named("expm1", {x}); }
Interval log10(Interval x) { return apply_named("log10", {x}); }
Interval tan(Interval x) { return apply_named("tan", {x}); }
Interval asin(Interval x) { return apply_named("asin", {x}); }
Interval acos(Interval x) { return apply_named("acos", {x}); }
Interval atan(Interval x) { return apply_named("atan", {x}); }
Interval sinh(Interval x) { return apply_named("sinh", {x}); }
Interval cosh(Interval x) { return apply_named("cosh", {x}); }
Interval tanh(Interval x) { return apply_named("tanh", {x}); }
Interval erf(Interval x) { return apply_named("erf", {x}); }
Interval erfc(Interval x) { return apply_named("erfc", {x}); }
Interval lgamma(Interval x) { return apply_named("lgamma", {x}); }

}  // namespace modelc
