#include "core/graph/routines/affine_form.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <string>

#include "core/numeric/random.hpp"
#include "tests/support/effort.hpp"

namespace modelc {
namespace {

constexpr std::size_t form_unknowns = 3;
using Unknowns = std::array<long double, form_unknowns>;

long double affine_part(const AffineForm& x, const Unknowns& u) {
    long double value = x.centre;
    for (std::size_t k = 0; k < u.size(); ++k) {
        value += x.slopes[k] * u[k];
    }
    return value;
}

/// Often at an end, where bounds are tightest.
double signed_share(Random& random) {
    const double x = 2 * random.uniform() - 1;
    return random() % 2 == 0 ? x : std::copysign(1.0, x);
}

AffineForm random_form(const AffineArithmetic& affine, Random& random) {
    if (random() % 5 == 0) {
        return AffineForm::constant(std::round(8 * signed_share(random)) / 2 + 0.0);
    }
    AffineForm x;
    x.centre = random.normal() * std::exp(2 * random.normal());
    const double width = std::exp(3 * random.normal() - 3);
    for (std::size_t k = 0; k < form_unknowns; ++k) {
        x.slopes[k] = random() % 3 == 0 ? 0 : width * random.normal();
    }
    x.remainder = 1e-15 * (std::abs(x.centre) + width) + (random() % 2 == 0 ? 0 : 0.1 * width);
    affine.settle(x);
    return x;
}

/// A double that the form allows at u.
double member_of(const AffineForm& x, const Unknowns& u, Random& random) {
    const double spare = std::max(0.0, x.remainder - epsilon * (std::abs(x.centre) + x.radius));
    return static_cast<double>(affine_part(x, u) + spare * signed_share(random));
}

TEST_CASE("the affine form of every function holds its value") {
    const AffineArithmetic affine(2, 1, Arithmetic::fast);
    for (const Function& f : functions()) {
        const bool has_form = f.op != Op::other || f.arity == 1;
        if (f.op == Op::within || !has_form) {
            continue;
        }
        Random random{17, f.name.size(), static_cast<std::uint64_t>(f.name.back())};
        std::size_t misses = 0;
        for (std::size_t trial = 0; trial < testing::repeats(400) * testing::effort(); ++trial) {
            std::array<AffineForm, max_arity> forms;
            std::array<const AffineForm*, max_arity> arguments{};
            std::array<Range, max_arity> point;
            const Unknowns u{signed_share(random), signed_share(random), signed_share(random)};
            for (std::size_t k = 0; k < f.arity; ++k) {
                arguments[k] = &(forms[k] = random_form(affine, random));
                point[k].lo = point[k].hi = member_of(forms[k], u, random);
            }
            AffineForm result;
            affine.apply(f, std::span(arguments).first(f.arity), result);
            const Range truth = f.enclose(point.data(), Arithmetic::mpfr);
            const long double middle = affine_part(result, u);
            const bool holds = truth.empty()
                                   ? !result.range.total
                                   : result.range.lo <= truth.hi && truth.lo <= result.range.hi &&
                                         middle - result.remainder <= truth.hi &&
                                         truth.lo <= middle + result.remainder;
            misses += holds ? 0 : 1;
        }
        CHECK_MESSAGE(misses == 0, std::string(f.name));
    }
}

TEST_CASE("the error of an affine form is of second order") {
    const AffineArithmetic affine(2, 1, Arithmetic::fast);
    AffineForm a{.centre = 1.5, .slopes = {1e-4}};
    AffineForm b{.centre = 0.7, .slopes = {1e-4, 1e-4}};
    affine.settle(a);
    affine.settle(b);
    for (const Op op : {Op::multiply, Op::divide, Op::power, Op::log_sum_exp, Op::max, Op::square,
                        Op::sqrt, Op::exp, Op::log, Op::cos, Op::abs}) {
        const std::array<const AffineForm*, 2> arguments{&a, &b};
        AffineForm result;
        affine.apply(function(op), std::span(arguments).first(function(op).arity), result);
        CHECK_MESSAGE(result.remainder < 3e-7, std::string(function(op).name));
    }
}

}  // namespace
}  // namespace modelc
