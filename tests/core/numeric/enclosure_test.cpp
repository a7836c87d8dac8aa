#include <doctest/doctest.h>

#include "tests/core/numeric/reference.hpp"
#include "tests/core/numeric/samples.hpp"
#include "tests/support/effort.hpp"

namespace modelc {
namespace {

using namespace samples;
using reference::Big;

/// Whether the reference is a slow series or needs lgamma to thousands of bits.
bool has_slow_reference(const Function& f) {
    return f.name == "lgamma" || (f.op == Op::other && !f.in_language && !f.integer_valued);
}

std::vector<Range> awkward_box(Random& random, const Function& f) {
    std::vector<Range> box(f.arity);
    std::generate(box.begin(), box.end(), [&] { return awkward_range(random); });
    if (f.op == Op::within) {
        box[1] = {std::min(box[0].lo, box[1].lo), std::max(box[0].hi, box[1].hi)};
    }
    return box;
}

std::vector<double> point_of(Random& random, const std::vector<Range>& box) {
    std::vector<double> point(box.size());
    std::transform(box.begin(), box.end(), point.begin(),
                   [&](Range x) { return point_in(random, x); });
    return point;
}

/// Forms such as inf - inf, which `total` does not speak of.
bool is_indeterminate(const Function& f, const std::vector<double>& point) {
    const bool may_be = f.op <= Op::divide || f.op == Op::sin || f.op == Op::cos || f.name == "tan";
    return may_be &&
           std::any_of(point.begin(), point.end(), [](double x) { return std::isinf(x); });
}

bool is_of_gamma(std::string_view name) {
    return name == "lgamma" || name == "log_gamma_half_ratio" || name == "stirling_error";
}

struct SecondDifference {
    Big value;
    Big error;
};

std::optional<SecondDifference> second_difference(std::string_view name, double x) {
    // More bits where the curvature is tiny beside the value. For the gamma functions, whose
    // reference is slow, that is only at huge x.
    const bool far_tail = std::abs(x) > 8 && std::abs(x) < 800 && !is_of_gamma(name);
    const int factor = is_of_gamma(name) && std::abs(x) < 1 ? 0 : 4;
    const int bits = 400 + factor * reference::exponent_size(x) + (far_tail ? 1100 : 0);
    const Big centre(x, bits);
    const Big h = Big(x == 0 ? 1 : std::min(std::abs(x), 1.0), 128) * 0x1p-100;
    const auto left = reference::evaluate(name, {centre - h});
    const auto middle = reference::evaluate(name, {centre});
    const auto right = reference::evaluate(name, {centre + h});
    if (!left || !middle || !right) {
        return std::nullopt;
    }
    const Big value = (*left - 2 * *middle + *right) / (h * h);
    const Big noise =
        Big(2).apply(mpfr_pow, 20 - bits) * (1 + abs(centre) + abs(*middle)) / (h * h);
    // At 1, log1p_square has an inflection, where the error of the formula is not relative.
    return SecondDifference{value, abs(value) * 0x1p-80 + noise + (std::abs(x) == 1 ? h : Big(0))};
}

/// The least and greatest of value(point) over a grid on the box; empty if it is undefined
/// somewhere.
template <class Value>
Range sampled_range(const std::vector<Range>& box, Value value) {
    const int steps = box.size() == 1 ? 200 : 8;
    Range seen{infinity, -infinity};
    std::vector<double> point(box.size());
    for (int index = 0; index < std::pow(steps + 1, box.size()); ++index) {
        int rest = index;
        for (std::size_t i = 0; i < box.size(); ++i, rest /= steps + 1) {
            point[i] = box[i].lo + (box[i].hi - box[i].lo) * (rest % (steps + 1)) / steps;
        }
        const double y = value(point.data());
        if (std::isnan(y)) {
            return {undefined, undefined};
        }
        seen = {std::min(seen.lo, y), std::max(seen.hi, y)};
    }
    return seen;
}

std::vector<Range> ordinary_box(Random& random, const Function& f) {
    std::vector<Range> box(f.arity);
    for (Range& side : box) {
        const double scale = random() % 2 == 0 ? 1 : 6;
        side.lo = scale * between(random, -1, 1);
        side.hi = side.lo + scale * log_between(random, 1e-4, 1);
    }
    return box;
}

/// Where a grid misses the extremes: jumps and poles, and rules that are loose by design.
bool escapes_a_grid(const Function& f, const std::vector<Range>& box) {
    return f.op == Op::hull || f.op == Op::within || f.op == Op::select || f.op == Op::equal ||
           f.name == "is_integer" || (f.op == Op::divide && box[1].contains(0)) ||
           (f.name == "atan2" && box[0].contains(0)) || (f.name == "lgamma" && box[0].lo < 0) ||
           (f.curvature != nullptr && !f.curvature(box[0], Arithmetic::fast).total);
}

bool hugs(Range enclosure, Range seen, double share) {
    const double slack = share * (seen.hi - seen.lo) + 1e-9 * std::max(-seen.lo, seen.hi) + 1e-13;
    return covers(seen, enclosure) || covers({seen.lo - slack, seen.hi + slack}, enclosure);
}

TEST_CASE("enclosures hold the true values, and are total only where those are defined") {
    for (const Function& f : functions()) {
        Random random{1, f.name.size()};
        const int trials = has_slow_reference(f) ? 250 : 1500;
        int compared = 0;
        for (int trial = 0; trial < trials; ++trial) {
            const std::vector<Range> box = awkward_box(random, f);
            const std::vector<double> point = point_of(random, box);
            const auto truth = reference::evaluate_at(f.name, point);
            if (!truth) {
                continue;
            }
            for (const Arithmetic arithmetic : policies) {
                const Range range = f.enclose(box.data(), arithmetic);
                INFO(show(f.name, box), " gave ", show(range), show(" at", point), " = ",
                     show(truth->nearest()));
                if (truth->is_nan()) {
                    CHECK((!range.total || is_indeterminate(f, point)));
                } else {
                    CHECK((range.lo <= *truth && *truth <= range.hi));
                }
            }
            compared += truth->is_nan() ? 0 : 1;
        }
        CHECK_MESSAGE(compared > trials / 5, f.name);
    }
}

TEST_CASE("fast enclosures hold the correctly rounded ones and the point values") {
    for (const Function& f : functions()) {
        Random random{2, f.name.size()};
        for (std::size_t trial = 0; trial < testing::repeats(2500); ++trial) {
            const std::vector<Range> box = awkward_box(random, f);
            const Range fast = f.enclose(box.data(), Arithmetic::fast);
            const Range correct = f.enclose(box.data(), Arithmetic::mpfr);
            INFO(show(f.name, box), " gave ", show(fast), " and ", show(correct));
            CHECK((covers(fast, correct) && fast.total == correct.total));
            if (f.op <= Op::square || f.op == Op::sqrt) {
                CHECK(covers(correct, fast));
            }
            const std::vector<double> point = point_of(random, box);
            const double value = f.value(point.data());
            CHECK_MESSAGE((std::isnan(value) ? !fast.total || is_indeterminate(f, point)
                                             : fast.contains(value)),
                          show("at", point), " = ", show(value));
        }
    }
}

TEST_CASE("the sign of a zero end does not matter") {
    for (const Function& f : functions()) {
        Random random{13, f.name.size()};
        for (int trial = 0; trial < 300; ++trial) {
            std::vector<Range> box = awkward_box(random, f);
            Range& side = box[random() % f.arity];
            const double other = awkward_number(random);
            if (other == 0) {
                continue;
            }
            side = {std::min(other, 0.0), std::max(other, 0.0)};
            const Range plain = f.enclose(box.data(), policies.at(trial % 2));
            (other > 0 ? side.lo : side.hi) = -0.0;
            const Range negative = f.enclose(box.data(), policies.at(trial % 2));
            CHECK_MESSAGE((covers(plain, negative) && covers(negative, plain)), show(f.name, box));
        }
    }
}

TEST_CASE("curvature holds the second differences") {
    for (const Function& f : functions()) {
        if (f.curvature == nullptr) {
            continue;
        }
        Random random{3, f.name.size()};
        const int trials = has_slow_reference(f) ? 80 : 250;
        int compared = 0;
        for (int trial = 0; trial < trials; ++trial) {
            const Range range = awkward_range(random);
            const double x = point_in(random, range);
            const auto truth = std::isinf(x) ? std::nullopt : second_difference(f.name, x);
            if (!truth) {
                continue;
            }
            const bool finite = !truth->value.is_nan() && !truth->value.is_infinite();
            for (const Arithmetic arithmetic : policies) {
                for (const Range part : {range, Range{x, x}}) {
                    const Range bend = f.curvature(part, arithmetic);
                    INFO(f.name, " ", show(part), " gave ", show(bend), " at ", show(x), " = ",
                         show(truth->value.nearest()));
                    if (finite) {
                        CHECK((bend.lo <= truth->value + truth->error &&
                               truth->value - truth->error <= bend.hi));
                    } else {
                        CHECK((!bend.total || std::abs(x) > 1e8));  // MPFR too overflows.
                    }
                }
            }
            compared += finite ? 1 : 0;
        }
        CHECK_MESSAGE(compared > trials / 6, f.name);
    }
}

/// Whether there was a plane to check.
bool check_plane(const Function& f, const std::vector<Range>& box, const std::vector<double>& point,
                 Arithmetic arithmetic) {
    const Plane plane = f.plane(box.data(), arithmetic);
    const auto truth =
        plane.error[0] < infinity ? reference::evaluate_at(f.name, point) : std::nullopt;
    if (!truth) {
        return false;
    }
    reference::Big gap = *truth - plane.value;
    double error = 0;
    for (std::size_t k = 0; k < f.arity; ++k) {
        gap = gap - plane.slope[k] * (reference::Big(point[k], 2200) - plane.from[k]);
        error += plane.error[k];
    }
    CHECK_MESSAGE(abs(gap) <= error, show(f.name, box));
    return true;
}

TEST_CASE("planes hold the true values") {
    for (const Function& f : functions()) {
        Random random{6, f.name.size()};
        int compared = 0;
        for (int trial = 0; f.plane != nullptr && trial < 2000; ++trial) {
            const std::vector<Range> box =
                trial % 2 == 0 ? ordinary_box(random, f) : awkward_box(random, f);
            compared +=
                check_plane(f, box, point_of(random, box), policies.at(trial / 2 % 2)) ? 1 : 0;
        }
        CHECK((f.plane == nullptr || compared > 200));
    }
}

TEST_CASE("the planes of a gamma law's tails hold on sides of any width") {
    for (const std::string_view name : {"log_gamma_p", "log_gamma_q"}) {
        std::uint64_t compared = 0;
        for (std::uint64_t seed = 0; seed < 1000 * testing::effort(); ++seed) {
            Random random{7, seed};
            const auto side_from = [&](double lo) {
                return Range{lo, lo * (random() % 8 == 0 ? 1 : 1 + log_between(random, 1e-3, 30)),
                             true};
            };
            const double a = log_between(random, 0.01, 30);
            const std::vector box{side_from(a), side_from(a * log_between(random, 0.01, 5))};
            compared +=
                check_plane(*find_function(name), box, point_of(random, box), Arithmetic::fast) ? 1
                                                                                                : 0;
        }
        CHECK(compared > 900 * testing::effort());
    }
}

TEST_CASE("enclosures and curvatures are tight") {
    for (const Function& f : functions()) {
        Random random{4, f.name.size()};
        int compared = 0;
        for (int trial = 0; trial < 1000 && compared < 60; ++trial) {
            const std::vector<Range> box = ordinary_box(random, f);
            const Range seen = sampled_range(box, f.value);
            if (seen.empty() || escapes_a_grid(f, box)) {
                continue;
            }
            ++compared;
            const Range range = f.enclose(box.data(), Arithmetic::fast);
            INFO(show(f.name, box));
            CHECK_MESSAGE((range.total && hugs(range, seen, 0.02)), show(range), " for ",
                          show(seen));
            if (f.curvature != nullptr) {
                const Range bend = f.curvature(box[0], Arithmetic::fast);
                const Range bend_seen = sampled_range(box, [&](const double* x) {
                    return f.curvature({*x, *x}, Arithmetic::fast).lo;
                });
                CHECK_MESSAGE(hugs(bend, bend_seen, 0.02), show(bend), " for ", show(bend_seen));
            }
        }
        CHECK_MESSAGE((compared == 60 || escapes_a_grid(f, {{0.5, 0.6}, {0.5, 0.6}})), f.name);
    }
}

TEST_CASE("point values are accurate") {
    for (const Function& f : functions()) {
        Random random{5, f.name.size()};
        const bool crosses_zero = f.op == Op::log_sum_exp || f.name == "log_beta";
        for (int trial = 0; trial < (has_slow_reference(f) ? 150 : 500); ++trial) {
            std::vector<double> point(f.arity);
            std::generate(point.begin(), point.end(), [&] { return awkward_number(random); });
            const auto truth = reference::evaluate_at(f.name, point);
            if (!truth) {
                continue;
            }
            const double expected = truth->nearest();
            const double value = f.value(point.data());
            const double absolute = f.name == "log_rising" ? 1e-16 * std::min(point[1], 1e3)
                                    : crosses_zero         ? 3e-16
                                                           : 0;
            const double relative = has_slow_reference(f) ? 1e-12 : 4 * epsilon;
            INFO(show(f.name, point), " gave ", show(value), " for ", show(expected));
            CHECK((value == expected || (std::isnan(value) && std::isnan(expected)) ||
                   std::abs(value - expected) <=
                       relative * std::min(std::abs(expected), largest) + absolute + 2e-323));
        }
    }
}

}  // namespace
}  // namespace modelc
