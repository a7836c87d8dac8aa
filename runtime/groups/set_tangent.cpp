// Let S be a set's covariance plus its floors, in the basis where that is the identity at the
// anchor, and T the slope of log det V in S there. The rise in log det V is at least tr(T log S).
// For single effects that is the bound. For pairs, let T have the eigenvalues t and t + t', the
// latter along w. By Jensen's inequality the rise is at least
//     t log det S - t' log(w' S^-1 w),
// which is concave in S. On a narrow box, S = L L' + floors is replaced by its tangent in L's first
// column, which is below it, so that the worst L is a vertex. On others each part is bounded alone.

#include "runtime/groups/set_tangent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace modelc {
namespace {

/// In floors. At less, the slopes would be differences of nearly equal numbers.
constexpr Wide least_single_anchor = 1e-5;
constexpr Wide least_pair_anchor = 1e-3;

struct Squares {
    explicit Squares(Range range) {
        const Range sizes = sizes_of(range);
        lo = Wide{sizes.lo} * sizes.lo;
        hi = Wide{sizes.hi} * sizes.hi;
    }

    Wide lo;
    Wide hi;
};

Wide width_of(Range range) {
    return Wide{std::min(range.hi, largest)} - std::max(range.lo, -largest);
}

}  // namespace

double slack_over(Wide width) {
    constexpr double bend = 4;
    const auto own = static_cast<double>(std::min(width, Wide{1e300}));
    return own < bend ? own * own / 16 : 1 + std::log(own / bend);
}

double slack_of_tilt(Wide nats) {
    constexpr double bend = 50;
    return static_cast<double>(nats < bend ? nats : bend + 10 * std::log1p(std::log(nats / bend)));
}

Wide anchor_between(Wide lo, Wide hi, Wide guess) {
    const Wide inset = std::min(std::sqrt(hi / lo), std::exp(1.0L));
    return std::max(std::min(guess, hi / inset), lo * inset);
}

SetTangent::SetTangent(const EffectSet& set, const std::array<Wide, 2>& floors,
                       std::span<const Range> factors, Wide noise, Wide most_floors)
    : set_(&set), floors_(floors), noise_(noise) {
    if (set.width() == 2) {
        anchor_pair(factors, most_floors);
        return;
    }
    const Squares own(range(factors, 0));
    const Wide floor = floors[0] * noise;
    const Wide variance = anchor_between(own.lo + floor, own.hi + floor, floor) - floor;
    anchor_.l0 = std::sqrt(std::clamp(variance, least_single_anchor * floor, most_floors * floor));
}

/// It is the box's mean covariance, or if the box spans decades a diagonal one near its low end.
void SetTangent::anchor_pair(std::span<const Range> factors, Wide most_floors) {
    constexpr Wide widest_ratio = 30;
    const auto middle = [&](std::size_t k) {
        return std::max(range(factors, k).lo, -largest) + width_of(range(factors, k)) / 2;
    };
    const auto spread = [&](std::size_t k) {
        return std::pow(width_of(range(factors, k)), 2) / 12;
    };
    const Symmetric floor = raised({}, noise_);
    const Symmetric low{Squares(range(factors, 0)).lo, 0,
                        Squares(range(factors, 1)).lo + Squares(range(factors, 2)).lo};
    centre_ = {middle(0), middle(1), middle(2)};
    Symmetric own = centre_.covariance();
    const auto is_moderate = [&](Wide variance, Wide least, Wide own_floor) {
        return variance < widest_ratio * (least + own_floor) && variance < most_floors * own_floor;
    };
    if (is_moderate(own.first, low.first, floor.first) &&
        is_moderate(own.second, low.second, floor.second)) {
        constexpr Wide swelling = 1 + 1e-4;
        own = raised({own.first * swelling + spread(0), own.both,
                      own.second * swelling + spread(1) + spread(2)},
                     least_pair_anchor * noise_);
        uses_vertices_ = true;
    } else {
        own = {
            std::clamp(low.first, least_pair_anchor * floor.first, most_floors * floor.first), 0,
            std::clamp(low.second, least_pair_anchor * floor.second, most_floors * floor.second)};
    }
    anchor_ = {std::sqrt(own.first), own.both / std::sqrt(own.first),
               std::sqrt(own.determinant() / own.first)};
}

void SetTangent::choose_form(std::span<const Range> factors, Wide least_noise) {
    if (uses_vertices_) {
        const Wide by_vertices = highest(factors, 1, least_noise, least_noise);
        uses_vertices_ = false;
        uses_vertices_ = by_vertices < highest(factors, 1, least_noise, least_noise);
    }
}

Symmetric SetTangent::raised(Symmetric covariance, Wide noise) const {
    return {covariance.first + floors_[0] * noise, covariance.both,
            covariance.second + floors_[1] * noise};
}

Wide SetTangent::complete(const Symmetric& moments, const Symmetric& covariances, Wide noise,
                          Wide rounding) {
    const bool is_pair = set_->width() == 2;
    const std::size_t members = set_->effects.size() / set_->width();
    const Symmetric precision = anchor_.precision();
    const Symmetric lost = precision.around(covariances);
    pulls_ = precision.around(moments);
    slopes_ = {members * precision.first - lost.first, members * precision.both - lost.both,
               is_pair ? members * precision.second - lost.second : 0};
    raised_ = raised(anchor_.covariance(), noise);
    rounding_ = rounding + (is_pair ? 1e-7L : 1e-9L) * members;
    const Wide half_trace = slopes_.dot(raised_) / 2;
    const Wide product = slopes_.determinant() * raised_.determinant();
    const Wide half_gap = std::sqrt(std::max(half_trace * half_trace - product, 0.0L));
    // Rounding is made to widen w w', which is then no longer singular.
    const Symmetric whole = raised_.around(slopes_);
    const Wide shift = std::max(half_trace - half_gap - rounding_, 0.0L);
    extra_count_ = 2 * (half_trace - shift);
    direction_ = {(whole.first - shift * raised_.first) / extra_count_,
                  (whole.both - shift * raised_.both) / extra_count_,
                  (whole.second - shift * raised_.second) / extra_count_};
    least_count_ = shift;
    return slopes_.dot(raised({}, noise));
}

Wide SetTangent::charged(Wide slope, Wide log_ratio) const {
    return slope * log_ratio - rounding_ * std::abs(log_ratio);
}

Wide SetTangent::rise(Wide determinant, Wide inverse_form) const {
    return charged(least_count_, std::log(determinant / raised_.determinant())) +
           charged(extra_count_, -std::log(inverse_form));
}

Wide SetTangent::adjugate_form(const Symmetric& covariance) const {
    const Wide sizes = direction_.first * covariance.second + direction_.second * covariance.first;
    return sizes * (1 + 1e-15L) - 2 * direction_.both * covariance.both;
}

// The second bound on w' S^-1 w holds however wide the box is. With the correlation r, a covariance
// is above (1 - |r|) times its diagonal; and it is above the floors plus l2's part.
Wide SetTangent::least_rise(std::span<const Range> factors, Wide noise) const {
    const Squares a(range(factors, 0));
    const Squares b(range(factors, 1));
    const Squares c(range(factors, 2));
    const Symmetric floor = raised({}, noise);
    const Wide determinant = (a.lo + floor.first) * (c.lo + floor.second) + floor.first * b.lo;
    const Wide share =
        1 - 1e-15L - std::sqrt(a.hi / (a.hi + floor.first) * b.hi / (b.hi + c.lo + floor.second));
    const auto on_diagonal = [&](Wide first, Wide second) {
        return direction_.first / first + direction_.second / second;
    };
    Wide form = most_at_vertices(factors, [&](const Loadings& l) {
        return adjugate_form(raised(l.covariance(), noise)) / determinant;
    });
    form = std::min(form, on_diagonal(floor.first, floor.second + c.lo));
    if (share > 0) {
        form = std::min(form, on_diagonal(a.lo + floor.first, b.lo + c.lo + floor.second) / share);
    }
    return rise(determinant, form);
}

template <class Value>
Wide SetTangent::most_at_vertices(std::span<const Range> factors, Value value) const {
    const auto end = [&](std::size_t k, unsigned vertex) {
        const Range own = k == 2 ? sizes_of(range(factors, k)) : range(factors, k);
        return Wide{std::clamp((vertex >> k & 1U) != 0 ? own.hi : own.lo, -largest, largest)};
    };
    const bool is_point = std::ranges::all_of(
        set_->factors, [&](std::size_t k) { return factors[k].lo == factors[k].hi; });
    Wide most = -std::numeric_limits<Wide>::infinity();
    for (unsigned vertex = 0; vertex < (is_point ? 1U : 8U); ++vertex) {
        most = std::max(most, value(Loadings{end(0, vertex), end(1, vertex), end(2, vertex)}));
    }
    return most;
}

Wide SetTangent::most_variance(std::span<const Range> factors) const {
    if (set_->width() == 1) {
        return pulls_.first * Squares(range(factors, 0)).hi;
    }
    return most_at_vertices(factors, [&](const Loadings& l) {
        const Symmetric own = l.covariance();
        return pulls_.dot(own) + 1e-12L * (pulls_.first * own.first + pulls_.second * own.second);
    });
}

Wide SetTangent::highest(std::span<const Range> factors, Wide weight, Wide noise,
                         Wide least_noise) const {
    if (set_->width() == 1) {
        const auto at = [&](Wide variance) {
            return weight * pulls_.first * variance -
                   charged(slopes_.first * raised_.first,
                           std::log((variance + floors_[0] * noise) / raised_.first));
        };
        const Squares own(range(factors, 0));
        return 0.5L * (own.lo == own.hi ? at(own.lo) : std::max(at(own.lo), at(own.hi)));
    }
    if (!uses_vertices_) {
        return 0.5L * (weight * most_variance(factors) - least_rise(factors, least_noise));
    }
    return 0.5L * most_at_vertices(factors, [&](const Loadings& l) {
               const Symmetric own = l.covariance();
               const Symmetric gap = Loadings{l.l0 - centre_.l0, l.l1 - centre_.l1, 0}.covariance();
               const Symmetric tangent = raised(
                   {own.first - gap.first, own.both - gap.both, own.second - gap.second}, noise);
               const Wide determinant = tangent.determinant() - 1e-15L * own.first * own.second;
               return tangent.first > 0 && determinant > 0
                          ? weight * pulls_.dot(own) -
                                rise(determinant, adjugate_form(tangent) / determinant)
                          : std::numeric_limits<Wide>::infinity();
           });
}

Loadings SetTangent::ceiling(std::span<const Range> factors) const {
    const auto most = [&](std::size_t k) {
        const Range own = range(factors, k);
        return std::max(-own.lo, own.hi) > largest ? 1e1000L : Squares(own).hi;
    };
    if (set_->width() == 1) {
        return {std::sqrt(most(0)), 0, 1};
    }
    const Wide swelling = 1 + std::sqrt(most(1) / (most(1) + Squares(range(factors, 2)).lo));
    return {std::sqrt(swelling * most(0)), 0, std::sqrt(swelling * (most(1) + most(2)))};
}

double SetTangent::slack(std::span<const Range> factors) const {
    const Squares own(range(factors, 0));
    const Symmetric floor = raised({}, noise_);
    Wide width = std::log((own.hi + floor.first) / (own.lo + floor.first));
    const Wide count = std::max(slopes_.dot(raised_), 0.0L);
    Wide slope = std::abs(count - pulls_.dot(raised_)) / 2;
    if (set_->width() == 2) {
        const Squares last(range(factors, 2));
        const Wide turned = width_of(range(factors, 1)) +
                            sizes_of(range(factors, 1)).lo * std::min(width / 2, 1.0L);
        width = std::hypot(width + std::log((last.hi + floor.second) / (last.lo + floor.second)),
                           2 * std::asinh(turned / std::sqrt(last.lo + floor.second)));
        slope = slope / 2 + std::sqrt(count) / 2;
    }
    const double curved = slack_over(width);
    return static_cast<double>((1 + count) * curved + slack_of_tilt(2 * slope * std::sqrt(curved)));
}

}  // namespace modelc
