#include "stdlib/functions/laws/standard.hpp"

#include <cmath>

namespace modelc {
namespace {

/// An envelope of a log-concave density on one side of its peak: level as far as `reach`, and then
/// falling at the rate of the secant to there (Devroye, 1986, VII.2). Distances are from the peak.
struct Flank {
    double direction = 1;
    double extent = 0;
    double reach = 0;
    double rate = 0;
    double tail = 0;  ///< The area beyond `reach`, for a peak of height 1.
};

/// Finds, within a factor of 2, where the density has halved.
template <class Drop>
Flank fit_flank(const Drop& drop_at, double direction, double extent, double scale) {
    constexpr double enough = 0.7;  // About log 2.
    if (!(extent > 0)) {
        return {direction};
    }
    extent = std::min(extent, largest / 4);
    double reach = std::min(scale, extent);
    double drop = drop_at(direction * reach);
    while (drop < enough && reach < extent) {
        reach = std::min(2 * reach, extent);
        drop = drop_at(direction * reach);
    }
    while (drop > 2 * enough) {
        const double nearer = drop_at(direction * reach / 2);
        if (nearer < enough) {
            break;
        }
        reach /= 2;
        drop = nearer;
    }
    if (reach == extent || drop == infinity) {
        return {direction, extent, reach, std::max(drop, 0.0) / reach};
    }
    const double rate = drop / reach;
    return {direction, extent, reach, rate,
            std::exp(-drop) * -std::expm1(-rate * (extent - reach)) / rate};
}

/// From the density exp(-t (t / 2 + distance)) on [0, width]: a normal's tail (Robert, 1995).
double draw_normal_excess(double distance, double width, Random& random) {
    if (width * (width / 2 + distance) < 1) {
        for (;;) {
            const double t = width * random.uniform();
            if (random.exponential() >= t * (t / 2 + distance)) {
                return t;
            }
        }
    }
    const double lead = distance < 1e100 ? 2 / (distance + std::sqrt(distance * distance + 4)) : 0;
    for (;;) {
        const double t = random.exponential() / (distance + lead);
        if (t <= width && 2 * random.exponential() >= (t - lead) * (t - lead)) {
            return t;
        }
    }
}

}  // namespace

double StandardLaw::log_mass(Range side) const {
    if (const std::optional<double> mass = log_mass_from_tails(*this, side.lo, side.hi)) {
        return *mass;
    }
    return log_integral([this](double z) { return log_density(z); }, side, mode_);
}

double StandardLaw::draw(Range side, Random& random) const {
    const double peak = nearest_in(side, mode_);
    const double top = log_density(peak);
    if (top == -infinity) {
        return peak;
    }
    const auto drop_at = [&](double offset) {
        return top - log_density(nearest_in(side, peak + offset));
    };
    const Flank left = fit_flank(drop_at, -1, peak - side.lo, scale_);
    const Flank right = fit_flank(drop_at, 1, side.hi - peak, scale_);
    const double left_area = left.reach + left.tail;
    const double right_area = right.reach + right.tail;
    if (!(left_area + right_area > 0)) {
        return peak;
    }
    for (;;) {
        const bool go_left = random.uniform() * (left_area + right_area) < left_area;
        const Flank& flank = go_left ? left : right;
        double distance = random.uniform() * (flank.reach + flank.tail);
        const bool in_tail = distance > flank.reach;
        if (in_tail) {
            distance = flank.reach + draw_decay(flank.rate, flank.extent - flank.reach, random);
        }
        // The secant lies under the log density as far as `reach`, and over it after that.
        const double slack = random.exponential();
        const double secant = flank.rate * distance;
        const double offset = flank.direction * distance;
        if (in_tail ? slack >= drop_at(offset) - secant
                    : slack >= secant || slack >= drop_at(offset)) {
            return nearest_in(side, peak + offset);
        }
    }
}

double StandardLaw::quantile(double log_odds) const {
    if (std::isinf(log_odds)) {
        return log_odds < 0 ? support_.lo : support_.hi;
    }
    // The excess rises through 0 at the quantile. Its logarithms tame the steepest tails.
    const auto tamed = [](double log_tail) { return std::log1p(std::min(-log_tail, largest)); };
    const double target = tamed(-log1p_exp(std::abs(log_odds)));
    const auto excess = [&](double z) {
        return log_odds < 0 ? target - tamed(log_cdf(z)) : tamed(log_ccdf(z)) - target;
    };
    double near = mode_;
    double at_near = excess(near);
    const double direction = at_near < 0 ? 1 : -1;
    double step = 2 * scale_;
    double growth = 2;
    while (direction * at_near < 0) {
        const double far = nearest_in(overlap(support_, {-1e307, 1e307}), mode_ + direction * step);
        const double at_far = excess(far);
        if (direction * at_far >= 0) {
            return direction > 0 ? find_root(excess, {near, far}, {at_near, at_far}, scale_)
                                 : find_root(excess, {far, near}, {at_far, at_near}, scale_);
        }
        if (step == infinity) {
            return direction > 0 ? support_.hi : support_.lo;
        }
        near = far;
        at_near = at_far;
        step *= growth;
        growth *= 2;
    }
    return std::isnan(at_near) ? undefined : near;
}

double draw_decay(double rate, double width, Random& random) {
    const double drop = rate * width;
    if (drop < epsilon) {
        return width * random.uniform();
    }
    if (drop < 2) {
        return -std::log1p(random.uniform() * std::expm1(-drop)) / rate;
    }
    for (;;) {
        if (const double t = random.exponential(); !(t > drop)) {
            return t / rate;
        }
    }
}

double draw_normal(double mean, double sd, Range side, Random& random) {
    const double lo = (side.lo - mean) / sd;
    const double hi = (side.hi - mean) / sd;
    // Tails are drawn as a distance from the end, which keeps its digits however far the mean is.
    if (lo >= 0 || hi <= 0) {
        const double width = side.lo < side.hi ? (side.hi - side.lo) / sd : 0;
        const double excess =
            sd * draw_normal_excess(std::min(std::max(lo, -hi), largest), width, random);
        return nearest_in(side, lo >= 0 ? side.lo + excess : side.hi - excess);
    }
    const bool is_short = hi - lo < 2;
    for (;;) {
        const double z = is_short ? lo + (hi - lo) * random.uniform() : random.normal();
        if (is_short ? 2 * random.exponential() >= z * z : lo <= z && z <= hi) {
            return nearest_in(side, mean + sd * z);
        }
    }
}

}  // namespace modelc
