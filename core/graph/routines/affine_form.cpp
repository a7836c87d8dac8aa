#include "core/graph/routines/affine_form.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/evaluate.hpp"
#include "core/graph/routines/banded_lines.hpp"

namespace modelc {
namespace {

/// Covers the underflow of all the products in one rule.
constexpr double form_underflow = 1e-300;

/// Covers the rounding of a sum over all the slopes.
constexpr double rounded_up = 1 + 32 * epsilon;

/// In nats. A logarithm that is unbounded below seldom loosens an upper bound by more.
constexpr double logarithm_score = 4;

/// The error of a line under log_sum_exp beyond which its range does better.
constexpr double wide_bend = 0.25;

bool is_one_number(const AffineForm& x) { return x.range.lo == x.range.hi && x.range.total; }

/// About what the influences of the coordinates add up to.
double extent_of(const AffineForm& x) { return std::clamp(x.radius, 1e-200, AffineForm::endless); }

void set_to_range(AffineForm& x) {
    const double middle = 0.5 * x.range.lo + 0.5 * x.range.hi;
    const double reach = std::max(x.range.hi - middle, middle - x.range.lo) * (1 + epsilon);
    const bool is_known = std::isfinite(reach) && std::isfinite(middle);
    x.centre = is_known ? middle : 0;
    x.remainder = x.radius = is_known ? reach : infinity;
    x.slopes = {};
}

}  // namespace

AffineForm AffineForm::constant(double x) {
    return std::isfinite(x) ? AffineForm{{x, x}, x}
                            : AffineForm{{x, x, !std::isnan(x)}, 0, infinity, infinity};
}

AffineForm AffineForm::of_range(Range values) {
    AffineForm x{values};
    set_to_range(x);
    x.scores[0] = std::min(x.remainder, endless);
    return x;
}

double AffineArithmetic::slack(const AffineForm& x) const {
    double total = x.remainder;
    for (std::size_t k = coordinates; k < coordinates + errors; ++k) {
        total += std::abs(x.slopes[k]);
    }
    return total * rounded_up;
}

void AffineArithmetic::settle(AffineForm& x) const {
    double radius = x.remainder;
    for (std::size_t k = 0; k < coordinates + errors; ++k) {
        radius += std::abs(x.slopes[k]);
    }
    x.radius = radius * rounded_up;
    const double reach = x.radius + 2 * epsilon * (std::abs(x.centre) + x.radius);
    if (std::isfinite(reach) && !x.range.empty()) {
        x.range.lo = std::max(x.range.lo, x.centre - reach);
        x.range.hi = std::min(x.range.hi, x.centre + reach);
    }
}

void AffineArithmetic::scale_scores(AffineForm& x, double total) const {
    double sum = 0;
    for (std::size_t j = 0; j < coordinates; ++j) {
        sum += x.scores[j];
    }
    for (std::size_t j = 0; j < coordinates; ++j) {
        x.scores[j] = sum > 0 ? std::min(total, AffineForm::endless) * (x.scores[j] / sum) : 0;
    }
}

void AffineArithmetic::flatten(AffineForm& x) const {
    for (std::size_t j = 0; j < coordinates; ++j) {
        x.scores[j] = std::min(AffineForm::endless, x.scores[j] + std::abs(x.slopes[j]));
    }
    set_to_range(x);
    limit_scores(x, x.remainder);
}

void AffineArithmetic::limit_scores(AffineForm& x, double most) const {
    if (std::accumulate(x.scores.begin(), x.scores.begin() + coordinates, 0.0) > most) {
        scale_scores(x, most);
    }
}

/// For a result that has only a range, and is like a sum of its parts.
void AffineArithmetic::blame_summands(const Part& a, const Part& b, AffineForm& result) const {
    for (std::size_t j = 0; j < coordinates; ++j) {
        result.scores[j] =
            std::min(AffineForm::endless,
                     std::abs(a.weight) * (std::abs(a.form.slopes[j]) + a.form.scores[j]) +
                         std::abs(b.weight) * (std::abs(b.form.slopes[j]) + b.form.scores[j]));
    }
}

/// The same for any other. Its arguments are equally to blame, unless one is unbounded.
void AffineArithmetic::blame_arguments(std::span<const AffineForm* const> arguments,
                                       AffineForm& result) const {
    const bool by_size = std::any_of(arguments.begin(), arguments.end(),
                                     [](const AffineForm* x) { return x->radius == infinity; });
    result.scores = {};
    for (const AffineForm* x : arguments) {
        const double weight = by_size ? 1 : 1 / extent_of(*x);
        for (std::size_t j = 0; j < coordinates; ++j) {
            result.scores[j] += weight * (std::abs(x->slopes[j]) + x->scores[j]);
        }
    }
    set_to_range(result);
    scale_scores(result, result.remainder);
}

void AffineArithmetic::combine(Range range, double centre, double error, const Part& a,
                               const Part& b, AffineForm& result) const {
    // An argument with no weight may have no form.
    const auto spill = [](const Part& part) {
        return part.weight == 0
                   ? 0
                   : std::abs(part.weight) * (part.form.remainder + 2 * epsilon * part.form.radius);
    };
    result.range = range;
    result.centre = centre;
    result.remainder = (error + 2 * epsilon * std::abs(centre) + spill(a) + spill(b)) * rounded_up +
                       form_underflow;
    for (std::size_t k = 0; k < coordinates + errors; ++k) {
        result.slopes[k] = a.weight * a.form.slopes[k] + b.weight * b.form.slopes[k];
    }
    settle(result);
    if (!std::isfinite(result.radius) || result.range.empty()) {
        if (a.fault != 0) {
            return blame_arguments(std::array{&a.form, &b.form}, result);
        }
        set_to_range(result);
        blame_summands(a, b, result);
        return limit_scores(result, result.remainder);
    }
    const double fault_a = a.fault / extent_of(a.form);
    const double fault_b = b.fault / extent_of(b.form);
    for (std::size_t j = 0; j < coordinates; ++j) {
        const double score = (std::abs(a.weight) + fault_a) * a.form.scores[j] +
                             fault_a * std::abs(a.form.slopes[j]) +
                             (std::abs(b.weight) + fault_b) * b.form.scores[j] +
                             fault_b * std::abs(b.form.slopes[j]);
        result.scores[j] = std::min(AffineForm::endless, score);
    }
    if (result.remainder > 0.5 * result.range.hi - 0.5 * result.range.lo) {
        flatten(result);
    }
}

void AffineArithmetic::add(const AffineForm& a, const AffineForm& b, double sign,
                           AffineForm& result) const {
    combine(enclose(sign > 0 ? Op::add : Op::subtract, a.range, b.range, arithmetic),
            a.centre + sign * b.centre, 0, {a, 1, 0}, {b, sign, 0}, result);
}

AffineForm AffineArithmetic::plus_multiple(const AffineForm& a, double factor,
                                           const AffineForm& b) const {
    AffineForm result{{-infinity, infinity, a.range.total && b.range.total},
                      a.centre + factor * b.centre};
    const double size =
        std::abs(a.centre) + a.radius + std::abs(factor) * (std::abs(b.centre) + b.radius);
    if (!(size < largest / 4)) {
        return AffineForm::of_range(result.range);
    }
    result.remainder =
        (a.remainder + std::abs(factor) * b.remainder + 2 * epsilon * size) * rounded_up +
        form_underflow;
    for (std::size_t k = 0; k < coordinates + errors; ++k) {
        result.slopes[k] = a.slopes[k] + factor * b.slopes[k];
    }
    settle(result);
    return result;
}

// a b = A B + B (a - A) + A (b - B) + (a - A)(b - B), for the centres A and B. The last term is at
// most the product of the radii, and each p q u^2 in it is p q / 2 +- |p q| / 2.
void AffineArithmetic::multiply(const AffineForm& a, const AffineForm& b, Range range,
                                AffineForm& result) const {
    double shift = 0;
    double saved = 0;
    for (std::size_t k = 0; k < coordinates + errors; ++k) {
        const double half_product = 0.5 * a.slopes[k] * b.slopes[k];
        shift += half_product;
        saved += std::abs(half_product);
    }
    const double product = a.centre * b.centre;
    const double cross = a.radius * b.radius * rounded_up - saved;
    combine(range, product + shift, cross + epsilon * std::abs(product), {a, b.centre, 0.5 * cross},
            {b, a.centre, 0.5 * cross}, result);
}

void AffineArithmetic::follow(const AffineForm& x, const BandedLine& line, Range range,
                              AffineForm& result) const {
    const double rise = line.slope * (x.centre - line.from);
    const double middle = 0.5 * line.band.lo + 0.5 * line.band.hi;
    const double error = 0.5 * line.band.hi - 0.5 * line.band.lo;
    combine(range, middle + rise, error + 2 * epsilon * (std::abs(middle) + std::abs(rise)),
            {x, line.slope, error}, {x, 0, 0}, result);
}

// max(a, b) and log_sum_exp(a, b) are b + f(a - b), and min(a, b) is b - f(b - a). The weights of a
// and b add up to 1, so their errors are not amplified.
void AffineArithmetic::blend(Op op, const AffineForm& a, const AffineForm& b, Range range,
                             AffineForm& result) const {
    const double sign = op == Op::min ? -1 : 1;
    AffineForm gap;
    add(sign > 0 ? a : b, sign > 0 ? b : a, -1, gap);
    const Function& softplus = function(Op::log1p_exp);
    const BandedLine line =
        op == Op::log_sum_exp
            ? line_of(softplus, gap.range, softplus.enclose(&gap.range, arithmetic), arithmetic)
            : line_of_kink(gap.range, 0);
    const double rise = line.slope * (sign * (a.centre - b.centre) - line.from);
    const double middle = 0.5 * line.band.lo + 0.5 * line.band.hi;
    const double bend = 0.5 * line.band.hi - 0.5 * line.band.lo;
    const double size =
        std::abs(middle) + std::abs(rise) + std::abs(line.slope * line.from) + std::abs(b.centre);
    combine(range, b.centre + sign * (middle + rise), bend + 4 * epsilon * size, {a, line.slope, 0},
            {b, 1 - line.slope, 0}, result);
    // Where the terms are wide, the one that reaches highest sets the bound, and takes the blame.
    if (op == Op::log_sum_exp && !(bend < wide_bend && gap.radius < infinity)) {
        const double odds = std::exp(b.range.hi - a.range.hi);
        const double share = std::isnan(odds) ? 0.5 : 1 / (1 + odds);
        return blame_summands({a, share, 0}, {b, 1 - share, 0}, result);
    }
    for (std::size_t j = 0; std::isfinite(bend + gap.radius) && j < coordinates; ++j) {
        result.scores[j] += bend * ((std::abs(gap.slopes[j]) + gap.scores[j]) / extent_of(gap));
    }
}

bool AffineArithmetic::raise(const AffineForm& base, const AffineForm& exponent, Range range,
                             AffineForm& result) const {
    if (is_one_number(exponent) && std::isfinite(exponent.range.lo)) {
        follow(base, line_of_power(base.range, exponent.range.lo, range, arithmetic), range,
               result);
        return true;
    }
    if (!(base.range.lo > 0) || !std::isfinite(base.radius + exponent.radius)) {
        return false;
    }
    AffineForm log_base;
    AffineForm log_result;
    apply(function(Op::log), std::array{&base}, log_base);
    apply(function(Op::multiply), std::array<const AffineForm*, 2>{&log_base, &exponent},
          log_result);
    follow(log_result, line_of(function(Op::exp), log_result.range, range, arithmetic), range,
           result);
    return true;
}

void AffineArithmetic::apply(const Function& f, std::span<const AffineForm* const> arguments,
                             AffineForm& result) const {
    const AffineForm& a = *arguments.front();
    const AffineForm& b = *arguments.back();
    if (f.op == Op::add || f.op == Op::subtract) {
        return add(a, b, f.op == Op::add ? 1 : -1, result);
    }
    std::array<Range, max_arity> ranges;
    std::transform(arguments.begin(), arguments.end(), ranges.begin(),
                   [](const AffineForm* x) { return x->range; });
    const Range range = f.enclose(ranges.data(), arithmetic);
    const bool is_decided =
        f.op == Op::select && (!a.range.contains(0) || a.range.lo == a.range.hi);
    if (is_decided || f.op == Op::within) {
        result = f.op == Op::within ? a : a.range.contains(0) ? b : *arguments[1];
        result.range = range;
        return;
    }
    if (range.empty()) {
        result = AffineForm::constant(undefined);
        return;
    }
    switch (f.op) {
        case Op::negate:
            return follow(a, {-1, 0, {0, 0}}, range, result);
        case Op::multiply:
            return multiply(a, b, range, result);
        case Op::divide: {
            const Range image = enclose(Op::divide, {1, 1}, b.range, arithmetic);
            AffineForm inverse;
            follow(b, line_of_reciprocal(b.range, image), image, inverse);
            return multiply(a, inverse, range, result);
        }
        case Op::min:
        case Op::max:
        case Op::log_sum_exp: {
            // If one argument has no bound on the side that does not count, the other is the base.
            const bool is_base =
                f.op == Op::min ? a.range.hi < b.range.hi : a.range.lo > b.range.lo;
            return is_base ? blend(f.op, b, a, range, result) : blend(f.op, a, b, range, result);
        }
        default:
            break;
    }
    if (f.arity == 1) {
        follow(a, line_of(f, a.range, range, arithmetic), range, result);
        if ((f.op == Op::log || f.op == Op::log1p) && range.hi < infinity) {
            limit_scores(result, logarithm_score);
        }
        return;
    }
    if (f.plane != nullptr) {
        // Each argument adds its own line, and takes the blame for its own error.
        const Plane plane = f.plane(ranges.data(), arithmetic);
        AffineForm total = AffineForm::constant(plane.value);
        for (std::size_t k = 0; k < f.arity; ++k) {
            AffineForm part;
            follow(*arguments[k],
                   {plane.slope[k], plane.from[k], {-plane.error[k], plane.error[k]}}, {}, part);
            add(total, part, 1, result);
            total = result;
        }
        result.range = range;
        if (result.remainder < 0.5 * range.hi - 0.5 * range.lo) {
            return settle(result);
        }
    }
    if (f.op != Op::power || !raise(a, b, range, result)) {
        result.range = range;
        blame_arguments(f.op == Op::select ? arguments.first(1) : arguments, result);
    }
}

}  // namespace modelc
