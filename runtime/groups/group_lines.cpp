// A baseline is integrated out once for each argument u of its group's kernel. The result is
// concave in u (Prekopa), and is kept as Chebyshev series on panels that are fitted when first
// needed. The panels depend on the group alone, so every thread has the same function.

#include "runtime/groups/group_lines.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace modelc {
namespace {

/// The first panels are [0, 1], [1, 2], [2, 4] and so on, and their mirror images.
constexpr std::size_t octaves = 40;

/// A power of Phi is analytic only up to its first zeros, at Im u = 2.816. A rate of a half keeps
/// the strip within 2.6.
Smoothness smoothness_of(const Function& kernel) {
    const std::optional<KernelGrowth> growth = growth_of(kernel);
    return growth == KernelGrowth::gaussian_tail
               ? Smoothness{0.5, 1}
               : Smoothness{growth == KernelGrowth::quadratic ? 0.0 : 1.0, 0};
}

/// Adds weight * part(multiplier * t).
void add_part(Smoothness part, double weight, double multiplier, Smoothness& total) {
    total.rate = std::max(total.rate, part.rate * std::abs(multiplier));
    total.rigid += part.rigid * std::abs(weight) * multiplier * multiplier;
}

}  // namespace

double GroupLine::predictor(std::size_t row) const {
    double total = rows.rows[row].offset + rows.rows[row].loading * origin;
    for (std::size_t k = 0; k < rows.width; ++k) {
        total += rows.design[row * rows.width + k] * shared[k];
    }
    return total;
}

GroupLines::GroupLines(const GroupedRows& groups, const SimdBackend& backend)
    : groups_(groups),
      exp_(function(Op::exp), false, backend),
      log_(function(Op::log), false, backend),
      baseline_(backend),
      panels_(groups.baselines.size()) {
    for (const Function* kernel : groups.kernels) {
        functions_.emplace_back(*kernel, false, backend);
        functions_.emplace_back(*kernel, true, backend);
        smoothness_.push_back(smoothness_of(*kernel));
    }
    for (std::size_t group = 0; group < groups.baselines.size(); ++group) {
        Smoothness total;
        for (std::size_t row = groups.inner.starts[group]; row < groups.inner.starts[group + 1];
             ++row) {
            const ConcaveRows::Row& own = groups.inner.rows[row];
            add_part(smoothness_[own.kernel], own.weight, groups.inner.design[row], total);
        }
        smoothness_.push_back(total);
    }
}

double GroupLines::cost(const GroupedRows& groups) {
    double total = 0;
    for (const ConcaveRows::Row& row : groups.outer.rows) {
        total += row.kernel >= groups.kernels.size()           ? 25
                 : groups.kernels[row.kernel]->op == Op::other ? 30
                                                               : 3;
    }
    return total + 4 * static_cast<double>(groups.effects.size());
}

void GroupLines::add_kernel(std::size_t kernel, bool is_slope, double weight, double offset,
                            double scale, std::span<const double> t, std::span<double> totals) {
    if (kernel < groups_.kernels.size()) {
        return functions_[2 * kernel + (is_slope ? 1 : 0)].add(weight, offset, scale, t, totals);
    }
    for (std::size_t k = 0; k < t.size(); ++k) {
        totals[k] +=
            weight * tabulated(kernel - groups_.kernels.size(), offset + scale * t[k], is_slope);
    }
}

void GroupLines::evaluate(const GroupLine& line, std::span<const double> t,
                          std::span<double> values) {
    const double pull = line.group < line.rows.groups() ? line.rows.pulls[line.group] : 0;
    const double level = pull * line.origin;
    const double slope = pull * line.scale;
    const double half_precision = 0.5 * line.precision;
    for (std::size_t k = 0; k < t.size(); ++k) {
        values[k] = level + t[k] * (slope - half_precision * t[k]);
    }
    if (t.size() > 1 && line.end() - line.first() > 2 && add_by_powers(line, t, values)) {
        return;
    }
    for (std::size_t row = line.first(); row < line.end(); ++row) {
        const ConcaveRows::Row& own = line.rows.rows[row];
        add_kernel(own.kernel, false, own.weight, line.predictor(row), own.loading * line.scale, t,
                   values);
    }
}

/// exp(u + z t) = exp(u) exp(z t), so rows whose loadings are z or -z share their exponentials, and
/// those of single trials share a log too. False, with nothing added, if t is too far out for that.
bool GroupLines::add_by_powers(const GroupLine& line, std::span<const double> t,
                               std::span<double> values) {
    constexpr double largest_log = 700;
    constexpr double most_trials = 4;
    const double unit = std::abs(line.rows.rows[line.first()].loading);
    const auto [lowest, highest] = std::minmax_element(t.begin(), t.end());
    const double extent = unit * std::abs(line.scale) * std::max(-*lowest, *highest);
    if (!(extent < largest_log / 8)) {
        return false;
    }
    rising_.assign(t.size(), 0);
    exp_.add(1, 0, unit * line.scale, t, rising_);
    falling_.resize(t.size());
    std::transform(rising_.begin(), rising_.end(), falling_.begin(),
                   [](double x) { return 1 / x; });
    products_.assign(t.size(), 1);
    double log_product = 0;
    const auto flush = [&] {
        log_.add(-1, 0, 1, products_, values);
        std::fill(products_.begin(), products_.end(), 1);
        log_product = 0;
    };
    for (std::size_t row = line.first(); row < line.end(); ++row) {
        const ConcaveRows::Row& own = line.rows.rows[row];
        const Op op =
            own.kernel < groups_.kernels.size() ? groups_.kernels[own.kernel]->op : Op::other;
        const double u = line.predictor(row);
        const bool is_trial = op == Op::log1p_exp && own.weight >= -most_trials &&
                              own.weight == std::floor(own.weight);
        if (std::abs(own.loading) != unit || !(std::abs(u) < largest_log / 8) ||
            !(op == Op::exp || is_trial)) {
            add_kernel(own.kernel, false, own.weight, u, own.loading * line.scale, t, values);
            continue;
        }
        const double factor = std::exp(u);
        const double* const powers = (own.loading > 0 ? rising_ : falling_).data();
        for (std::size_t k = 0; op == Op::exp && k < t.size(); ++k) {
            values[k] += own.weight * factor * powers[k];
        }
        for (int trial = 0; is_trial && trial < -own.weight; ++trial) {
            const double log_factor = 1 + std::max(u + extent, 0.0);
            if (log_product + log_factor > largest_log) {
                flush();
            }
            log_product += log_factor;
            double* const products = products_.data();
            for (std::size_t k = 0; k < t.size(); ++k) {
                products[k] *= 1 + factor * powers[k];
            }
        }
    }
    if (log_product > 0) {
        flush();
    }
    return true;
}

Smoothness GroupLines::smoothness(const GroupLine& line) const {
    Smoothness total;
    for (std::size_t row = line.first(); row < line.end(); ++row) {
        const ConcaveRows::Row& own = line.rows.rows[row];
        add_part(smoothness_[own.kernel], own.weight, own.loading * line.scale, total);
    }
    return total;
}

// The line lacks constants and the coefficients' linear terms. With large counts those are large,
// so it may be very low where the density is not.
bool GroupLines::integrate(const GroupLine& line, double centre, double sd,
                           LineIntegral& integral) {
    constexpr double farthest_argument = 1000;
    const double pull = std::abs(line.rows.pulls[line.group]);
    double weights = 0;
    double span = 0;
    for (std::size_t row = line.first(); row < line.end(); ++row) {
        const ConcaveRows::Row& own = line.rows.rows[row];
        weights += std::abs(own.weight);
        if (span == 0 && own.loading != 0) {
            span = (farthest_argument + std::abs(line.predictor(row))) / std::abs(own.loading);
        }
    }
    return integral.fit([this, &line](auto t, auto values) { evaluate(line, t, values); },
                        smoothness(line), centre, sd,
                        -1e9 - farthest_argument * weights - pull * span);
}

std::pair<double, double> GroupLines::draw(const GroupLine& line, LineIntegral& integral,
                                           Random& random) {
    const double t =
        integral.draw([this, &line](auto at, auto values) { evaluate(line, at, values); }, random);
    double value = 0;
    evaluate(line, {&t, 1}, {&value, 1});
    return {t, value};
}

GroupLine GroupLines::baseline_line(std::size_t group, const double& u) const {
    const FixedEffect& prior = groups_.baselines[group];
    return {groups_.inner, group, {&u, 1}, prior.mean, 1, 1 / prior.sd / prior.sd};
}

/// The search starts where the argument of a row is 0.
bool GroupLines::integrate_baseline(const GroupLine& line) {
    std::size_t row = line.first();
    while (line.rows.rows[row].loading == 0) {
        ++row;
    }
    const double loading = line.rows.rows[row].loading;
    return integrate(line, -line.predictor(row) / loading,
                     std::min(1 / std::abs(loading), groups_.baselines[line.group].sd), baseline_);
}

double GroupLines::draw_baseline(std::size_t group, double u, Random& random,
                                 std::span<double> point) {
    if (groups_.baselines.empty()) {
        return 0;
    }
    const GroupLine line = baseline_line(group, u);
    if (!integrate_baseline(line)) {
        return undefined;
    }
    const FixedEffect& prior = groups_.baselines[group];
    const auto [t, value] = draw(line, baseline_, random);
    const double log_ratio =
        value - baseline_.log_value() - prior.log_cap(point[prior.axis] = prior.mean + t);
    const double kernel = baseline_kernel(group, u);
    return std::abs(tabulated(group, u, false) - kernel) <
                   margin_for_group + 1e-11 * std::abs(kernel)
               ? log_ratio
               : undefined;
}

/// After the baseline has been integrated at this argument.
double GroupLines::baseline_kernel(std::size_t group, double u) const {
    return baseline_.log_value() + groups_.inner_tilts[group] * u +
           groups_.baselines[group].log_height;
}

/// False if the last terms are not negligible. Where the integral is lost, the series is NaN.
bool GroupLines::fit(std::size_t group, Panel& panel) {
    std::array<double, terms> values{};
    const auto angle = [](std::size_t k) {
        return std::numbers::pi * (static_cast<double>(k) + 0.5) / terms;
    };
    for (std::size_t k = 0; k < terms; ++k) {
        const double u = std::lerp(panel.lo, panel.hi, 0.5 + 0.5 * std::cos(angle(k)));
        if (!integrate_baseline(baseline_line(group, u))) {
            panel.series.fill(undefined);
            panel.series[0] = baseline_.is_negligible() ? -infinity : undefined;
            return false;
        }
        values[k] = baseline_kernel(group, u);
    }
    for (std::size_t n = 0; n < terms; ++n) {
        panel.series[n] = 0;
        for (std::size_t k = 0; k < terms; ++k) {
            panel.series[n] += (n == 0 ? 1.0 : 2.0) / terms * values[k] *
                               std::cos(static_cast<double>(n) * angle(k));
        }
    }
    return std::abs(panel.series[terms - 1]) + std::abs(panel.series[terms - 2]) <
           1e-8 + 1e-12 * std::abs(panel.series[0]);
}

const GroupLines::Panel& GroupLines::panel_at(std::size_t group, double u) {
    constexpr int most_halvings = 6;
    std::vector<Panel>& panels = panels_[group];
    for (std::size_t k = panels.size() / 2; k < octaves; ++k) {
        const double far = std::ldexp(1.0, static_cast<int>(k));
        const double near = k == 0 ? 0 : far / 2;
        panels.insert(panels.end(), {{.lo = near, .hi = far}, {.lo = -far, .hi = -near}});
    }
    const std::size_t octave = std::abs(u) < 1 ? 0 : static_cast<std::size_t>(std::ilogb(u) + 1);
    std::size_t place = 2 * octave + (u < 0 ? 1 : 0);
    for (int depth = 0;; ++depth) {
        const double middle = 0.5 * (panels[place].lo + panels[place].hi);
        if (!panels[place].is_fitted) {
            const bool is_close = fit(group, panels[place]);
            panels[place].is_fitted = true;
            if (!is_close && depth < most_halvings) {
                const Panel whole = panels[place];
                panels[place].halves = panels.size();
                panels.insert(panels.end(),
                              {{.lo = whole.lo, .hi = middle}, {.lo = middle, .hi = whole.hi}});
            }
        }
        if (panels[place].halves == 0) {
            return panels[place];
        }
        place = panels[place].halves + (u < middle ? 0 : 1);
    }
}

double GroupLines::reach(std::size_t group) const {
    if (groups_.baselines.empty()) {
        return infinity;
    }
    return smoothness_[groups_.kernels.size() + group].rate > 0 ? 4095 : 0x1p38;
}

/// By Clenshaw's recurrence. Beyond the last panel it is the tangent, which is above it.
double GroupLines::tabulated(std::size_t group, double u, bool is_slope) {
    if (!(std::abs(u) <= reach(group))) {
        const double end = std::copysign(reach(group), u);
        const double slope = tabulated(group, end, true);
        const double outward = std::abs(slope) < 1e-9 ? 0 : slope * (u - end);
        return is_slope ? slope : tabulated(group, end, false) + outward;
    }
    const Panel& panel = panel_at(group, u);
    if (panel.series[0] == -infinity) {
        return is_slope ? -u : -infinity;
    }
    const double per_unit = 2 / (panel.hi - panel.lo);
    const double x = (u - panel.lo) * per_unit - 1;
    double next = 0;
    double after = 0;
    for (std::size_t n = terms - 1; n > 0; --n) {
        const double term = panel.series[n] * (is_slope ? static_cast<double>(n) : 1);
        after = std::exchange(next, (term - after) + 2 * x * next);
    }
    return is_slope ? next * per_unit : panel.series[0] + x * next - after;
}

}  // namespace modelc
