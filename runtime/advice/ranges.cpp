#include "runtime/advice/ranges.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

// Each rule is written for the upper end. The lower end is the upper end of the negated values.
namespace modelc {
namespace {

/// The values from the least to the most, and then their negations likewise.
struct BothWays {
    explicit BothWays(std::vector<double> values) : rising(std::move(values)) {
        std::sort(rising.begin(), rising.end());
        negated.resize(rising.size());
        std::transform(rising.rbegin(), rising.rend(), negated.begin(), std::negate<>());
    }

    std::vector<double> rising;
    std::vector<double> negated;
};

double share_point(const std::vector<double>& sorted, double share) {
    return sorted[static_cast<std::size_t>(share * static_cast<double>(sorted.size() - 1))];
}

/// Repeats the step from `from` to `to` so many times more. Near the limit, it repeats the ratio of
/// their distances from it instead, and a range that comes very near might as well reach it.
double extended(double from, double to, double times, double limit) {
    constexpr double very_near = 1e-4;
    if (std::isinf(limit)) {
        return to + times * (to - from);
    }
    if (!(to < limit)) {
        return limit;
    }
    const double left = std::pow((limit - to) / (limit - from), times);
    const double straight = to + times * (to - from);
    return straight < (to + limit) / 2 ? straight
           : left < very_near          ? limit
                                       : limit - (limit - to) * left;
}

double upper_end(const std::vector<double>& sorted, double limit, double sds) {
    const double median = share_point(sorted, 0.5);
    constexpr double two_sds = 0.977;
    return std::max(extended(median, share_point(sorted, two_sds), sds / 2 - 1, limit),
                    extended(median, sorted.back(), 0.5, limit));
}

/// The gap from the last draw to the end must be half that from the 95% point to the last draw.
double cleared_end(const std::vector<double>& sorted, double end, double limit) {
    const double inner = share_point(sorted, 0.95);
    return end >= extended(inner, sorted.back(), 0.5, limit) ? end : extended(inner, end, 2, limit);
}

double rounded_up(double end, double width, double limit) {
    if (!(end < limit)) {
        return limit;
    }
    const double unit =
        std::pow(10.0, std::floor(std::log10(std::min(width / 8, (limit - end) / 2))));
    return unit > 0 && std::isfinite(unit) ? std::ceil(end / unit) * unit : end;
}

}  // namespace

Range range_round(std::vector<double> values, Range support, double sds) {
    const BothWays sorted(std::move(values));
    return {-upper_end(sorted.negated, -support.lo, sds),
            upper_end(sorted.rising, support.hi, sds)};
}

Range clear_of(std::vector<double> draws, Range range, Range support) {
    const BothWays sorted(std::move(draws));
    return {-cleared_end(sorted.negated, -range.lo, -support.lo),
            cleared_end(sorted.rising, range.hi, support.hi)};
}

Range rounded_outward(Range range, Range support) {
    const double width = range.hi - range.lo;
    return {-rounded_up(-range.lo, width, -support.lo), rounded_up(range.hi, width, support.hi)};
}

}  // namespace modelc
