#include "stdlib/functions/laws/count.hpp"

#include <cstdint>
#include <numeric>

namespace modelc {
namespace {

/// Without bias wherever the integers of the side are all doubles.
double draw_integer(Range side, Random& random) {
    const double width = side.hi - side.lo;
    if (!(width < 0x1p53)) {
        return std::floor(point_along(side, random.uniform()));
    }
    const auto most = static_cast<std::uint64_t>(width);
    const std::uint64_t mask = std::bit_ceil(most + 1) - 1;
    for (;;) {
        if (const std::uint64_t offset = random() & mask; offset <= most) {
            return side.lo + static_cast<double>(offset);
        }
    }
}

class DiscreteUniformLaw final : public NamedLaw {
public:
    explicit DiscreteUniformLaw(Range support) : support_(support) {}

    [[nodiscard]] bool is_discrete() const override { return true; }
    [[nodiscard]] Range support() const override { return support_; }

    [[nodiscard]] double log_mass(Range side) const override {
        side = integers_in(overlap(side, support_));
        return side.lo <= side.hi ? log_count(side) - log_count(support_) : -infinity;
    }
    double draw(Range side, Random& random) const override {
        side = integers_in(overlap(side, support_));
        return side.lo < side.hi ? draw_integer(side, random) : side.lo;
    }

private:
    static double log_count(Range side) { return log1p_exp(log_width(side)); }

    Range support_;
};

}  // namespace

NamedLawPtr discrete_uniform_law(Range support) {
    return std::make_shared<DiscreteUniformLaw>(support);
}

double CountLaw::log_cdf(double k) const {
    if (k < support_.lo) {
        return -infinity;
    }
    return k < support_.hi ? log_lower_tail(k) : 0;
}

double CountLaw::log_ccdf(double k) const {
    if (k < support_.lo) {
        return 0;
    }
    return k < support_.hi ? log_upper_tail(k) : -infinity;
}

double CountLaw::log_sum_over(Range side) const {
    return log_sum([this](double k) { return log_pmf(k); }, side, turn_, support_);
}

double CountLaw::log_mass(Range side) const {
    side = integers_in(overlap(side, support_));
    if (!(side.lo <= side.hi) || side.lo == infinity) {
        return -infinity;
    }
    if (side.lo == side.hi) {
        return log_pmf(side.lo);
    }
    const std::optional<double> mass = log_mass_from_tails(*this, side.lo - 1, side.hi);
    return mass ? *mass : log_sum_over(side);
}

/// The least integer of the side at which a rising condition holds; the upper end if none does.
double CountLaw::first_where(const std::function<bool(double)>& holds, Range side) const {
    side.hi = std::min(side.hi, largest);
    double probe = nearest_in(side, turn_);
    double stride = std::max(stride_, std::floor(2 * epsilon * probe));
    while (side.lo < side.hi) {
        const bool is_high = holds(probe);
        (is_high ? side.hi : side.lo) =
            is_high ? probe : std::ceil(std::nextafter(probe, infinity));
        // Gallop away from the start until that overshoots the middle of what is left.
        const double middle = std::floor(std::midpoint(side.lo, side.hi));
        probe = is_high ? std::max(probe - stride, middle) : std::min(probe + stride, middle);
        probe = probe < side.hi ? std::max(probe, side.lo) : side.lo;
        stride *= 2;
    }
    return side.hi;
}

double CountLaw::quantile(double log_odds) const {
    if (log_odds == infinity) {
        return support_.hi;
    }
    const double log_tail = -log1p_exp(std::abs(log_odds));
    return first_where(
        [&](double k) { return log_odds < 0 ? log_cdf(k) >= log_tail : log_ccdf(k) <= log_tail; },
        support_);
}

/// Rejection from a uniform proposal, if the masses in the side differ little.
std::optional<double> CountLaw::draw_if_level(Range side, Random& random) const {
    if (side.hi == infinity) {
        return std::nullopt;
    }
    const double left = log_pmf(side.lo);
    const double right = log_pmf(side.hi);
    const double inner = side.lo < turn_ && turn_ < side.hi ? log_pmf(turn_) : left;
    const double top = std::max({left, inner, right});
    const double spread = top - std::min({left, inner, right});
    if (!(spread < 2 || (side.hi - side.lo < 6 && top > -infinity))) {
        return std::nullopt;
    }
    for (;;) {
        const double k = draw_integer(side, random);
        const double slack = random.exponential();
        if (slack >= spread || slack >= top - log_pmf(k)) {
            return k;
        }
    }
}

double CountLaw::draw(Range side, Random& random) const {
    side = integers_in(overlap(side, support_));
    if (!(side.lo < side.hi)) {
        return side.lo;
    }
    if (covers(side, support_)) {
        return sample(random);
    }
    if (const std::optional<double> k = draw_if_level(side, random)) {
        return *k;
    }
    // Each of these is exact given that it succeeds, so they may be tried in turn.
    for (int tries = 0; tries < 12; ++tries) {
        if (const double k = sample(random); side.lo <= k && k <= side.hi) {
            return k;
        }
    }
    const double target = log_mass(side) - random.exponential();
    double passed = -infinity;  // The mass below `next`, which is not summed again.
    double next = side.lo;
    const auto reaches_target = [&](double k) {
        const double total = log_sum_exp(passed, log_mass({next, k}));
        if (total < target) {
            passed = total;
            next = k + 1;
        }
        return total >= target;
    };
    return first_where(reaches_target, side);
}

}  // namespace modelc
