#include "runtime/api/user_measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/random/uniform_int_distribution.hpp>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/numeric/range.hpp"
#include "modelc/error.hpp"

namespace modelc {
namespace {

Range side_of_axis(const Axis& axis, bool uniform) {
    const Range side = axis.integer ? Range{std::ceil(axis.lower), std::floor(axis.upper)}
                                    : Range{axis.lower, axis.upper};
    const auto fault = [&](const char* cause) {
        return ModelError(
            fmt::format("the range [{}, {}] of '{}' {}", axis.lower, axis.upper, axis.name, cause));
    };
    if (!(side.lo < side.hi || (axis.integer && side.lo == side.hi && std::isfinite(side.lo)))) {
        throw fault("is empty");
    }
    const double reach = std::max(-side.lo, side.hi);
    if (uniform && reach >= (axis.integer ? 0x1p53 : infinity)) {
        throw fault("is too wide for a uniform measure; narrow it, or supply a Measure");
    }
    return side;
}

double log_length(Range side, bool integer) {
    const double length = side.hi - side.lo + (integer ? 1 : 0);
    return length < infinity ? std::log(length)
                             : std::log(side.hi / 2 - side.lo / 2) + std::numbers::ln2;
}

double draw_uniformly(Range side, bool integer, Random& random) {
    if (!integer) {
        return std::lerp(side.lo, side.hi, random.uniform());
    }
    const boost::random::uniform_int_distribution<std::int64_t> whole(
        static_cast<std::int64_t>(side.lo), static_cast<std::int64_t>(side.hi));
    return static_cast<double>(whole(random));
}

/// An inverted distribution function may miss its side by a rounding error.
double settle_in(Range side, double x, const Axis& axis) {
    constexpr double tolerance = 1e-9;
    const double inside = std::clamp(x, side.lo, side.hi);
    if (!(std::abs(x - inside) <= tolerance * (1 + std::abs(inside))) ||
        (axis.integer && inside != std::floor(inside))) {
        throw ModelError(fmt::format("the measure drew {} for '{}', which is not {} in [{}, {}]", x,
                                     axis.name, axis.integer ? "an integer" : "a number", side.lo,
                                     side.hi));
    }
    return inside;
}

}  // namespace

RandomSource::result_type RandomSource::operator()() { return (*random_)(); }

double RandomSource::uniform() { return random_->uniform(); }

std::vector<Interval> to_intervals(const Box& box) {
    std::vector<Interval> intervals(box.size());
    std::transform(box.begin(), box.end(), intervals.begin(),
                   [](Range side) { return Interval(side.lo, side.hi); });
    return intervals;
}

UserMeasure::UserMeasure(std::vector<Axis> axes, Measure measure)
    : axes_(std::move(axes)), measure_(std::move(measure)) {
    if (!measure_.log_mass != !measure_.draw) {
        throw ModelError("a Measure needs both log_mass and draw, or neither");
    }
    for (const Axis& axis : axes_) {
        domain_.push_back(side_of_axis(axis, !measure_.draw));
        integer_.push_back(axis.integer);
    }
}

double UserMeasure::log_mass(const Box& box) const {
    if (measure_.log_mass) {
        const double value = measure_.log_mass(to_intervals(box));
        if (!(value < infinity)) {
            throw ModelError(fmt::format(
                "the measure gave a box the log mass {}, but it must be finite or -inf", value));
        }
        return value;
    }
    double total = 0;
    for (std::size_t k = 0; k < box.size(); ++k) {
        total += log_length(box[k], integer_[k]);
    }
    return total;
}

void UserMeasure::draw(const Box& box, Random& random, std::span<double> x) const {
    if (measure_.draw) {
        RandomSource source(random);
        std::fill(x.begin(), x.end(), undefined);
        measure_.draw(to_intervals(box), source, x);
    }
    for (std::size_t k = 0; k < box.size(); ++k) {
        x[k] = measure_.draw ? settle_in(box[k], x[k], axes_[k])
                             : draw_uniformly(box[k], integer_[k], random);
    }
}

}  // namespace modelc
