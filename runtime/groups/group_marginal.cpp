#include "runtime/groups/group_marginal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <utility>

namespace modelc {
namespace {

/// At this argument, a kernel that has an asymptote is on it to within rounding.
constexpr double far_argument = 1000;

constexpr double usual_nodes = 40;
constexpr std::array<double, 1> whole_weight{1};

std::vector<std::vector<std::size_t>> find_twins(const ConcaveRows& rows) {
    std::map<std::vector<double>, std::size_t> places;
    std::vector<std::vector<std::size_t>> twins;
    for (std::size_t group = 0; group < rows.groups(); ++group) {
        std::vector<double> key(rows.design.data() + rows.starts[group] * rows.width,
                                rows.design.data() + rows.starts[group + 1] * rows.width);
        key.push_back(rows.pulls[group]);
        for (std::size_t k = rows.starts[group]; k < rows.starts[group + 1]; ++k) {
            const ConcaveRows::Row& row = rows.rows[k];
            key.insert(key.end(),
                       {static_cast<double>(row.kernel), row.weight, row.offset, row.loading});
        }
        const auto [place, is_new] = places.try_emplace(std::move(key), twins.size());
        (is_new ? twins.emplace_back() : twins[place->second]).push_back(group);
    }
    return twins;
}

void add_copies(const LocalQuadratic& part, double copies, LocalQuadratic& total) {
    const auto add = [copies](double sum, double more) { return sum + copies * more; };
    total.value = add(total.value, part.value);
    total.note = add(total.note, part.note);
    std::ranges::transform(total.gradient, part.gradient, total.gradient.begin(), add);
    std::ranges::transform(total.precision, part.precision, total.precision.begin(), add);
}

}  // namespace

GroupMarginal::GroupMarginal(const GroupedRows& groups, const SimdBackend& backend, Poll poll)
    : groups_(groups),
      poll_(std::move(poll)),
      lines_(groups, backend),
      integral_(backend),
      openings_(groups.effects.size()),
      twins_(find_twins(groups.outer)),
      cost_(usual_nodes * GroupLines::cost(groups) * static_cast<double>(twins_.size()) /
            static_cast<double>(openings_.size())) {
    const ConcaveRows& rows = groups.outer;
    for (std::size_t group = 0; group < openings_.size(); ++group) {
        poll_();
        for (const double sign : {-1.0, 1.0}) {
            double slope = rows.pulls[group];
            double size = std::abs(slope);
            for (std::size_t k = rows.starts[group]; k < rows.starts[group + 1]; ++k) {
                const ConcaveRows::Row& row = rows.rows[k];
                slope += row.loading *
                         kernel_at(row, std::copysign(far_argument, sign * row.loading), true);
                size += std::abs(row.weight * row.loading);
            }
            openings_[group] = std::abs(slope) < 1e-10 * size ? sign : openings_[group];
        }
    }
}

std::size_t GroupMarginal::open_groups() const {
    return openings_.size() -
           static_cast<std::size_t>(std::count(openings_.begin(), openings_.end(), 0));
}

double GroupMarginal::kernel_at(const ConcaveRows::Row& row, double u, bool is_slope) {
    double total = 0;
    lines_.add_kernel(row.kernel, is_slope, row.weight, 0, 1, {&u, 1}, {&total, 1});
    return total;
}

double GroupMarginal::at(const GroupLine& line, double t) {
    double total = 0;
    lines_.evaluate(line, {&t, 1}, {&total, 1});
    return total;
}

GroupLine GroupMarginal::line(std::size_t group, std::span<const double> x, Removal removal) const {
    poll_();
    return {groups_.outer, group, x, 0, removal.scale, removal.precision};
}

/// With no guides, it is where the argument of the first row is 0, unless the prior is narrower.
GroupMarginal::Guess GroupMarginal::guess(const GroupLine& line, const Guides& guides) const {
    const double loading = line.rows.rows[line.first()].loading;
    double precision = loading * loading;
    double slope = 0;
    if (guides.values.empty()) {
        slope = -loading * line.predictor(line.first());
    } else {
        const double* const own = guides.values.data() + line.group * (line.shared.size() + 2);
        precision = std::max(own[0], 1e-4 * precision);
        slope = own[1];
        for (std::size_t k = 0; k < line.shared.size(); ++k) {
            slope -= own[k + 2] * (line.shared[k] - guides.origin[k]);
        }
    }
    const double total = precision * line.scale * line.scale + line.precision;
    return {slope * line.scale / total, 1 / std::sqrt(total)};
}

bool GroupMarginal::integrate(const GroupLine& line, const Guides& guides) {
    const Guess start = guess(line, guides);
    return lines_.integrate(line, start.centre, start.sd, integral_);
}

double GroupMarginal::value(std::span<const double> x, Removal removal, const Guides& guides) {
    double total = std::inner_product(x.begin(), x.end(), groups_.tilt.begin(), 0.0);
    for (const std::vector<std::size_t>& twins : twins_) {
        if (!integrate(line(twins[0], x, removal), guides)) {
            return integral_.is_negligible() ? -infinity : undefined;
        }
        total += static_cast<double>(twins.size()) * integral_.log_value();
    }
    return total + at(line(openings_.size(), x, removal), 0);
}

/// The gradient of a log integral is the mean of the integrand's. For the precision, each row gets
/// a constant curvature, which is its mean. Returns the mean slope in b.
double GroupMarginal::add_slopes(const GroupLine& line, std::span<const double> t,
                                 std::span<const double> weights, LocalQuadratic& total,
                                 Guides* found) {
    constexpr double nudge = 1e-3;
    const std::size_t width = line.shared.size();
    const bool is_group = line.group < openings_.size();
    double slope = is_group ? line.rows.pulls[line.group] : 0;
    std::vector<double> guide(found == nullptr ? 0 : width + 2);
    for (std::size_t k = line.first(); k < line.end(); ++k) {
        const ConcaveRows::Row& row = line.rows.rows[k];
        const double* const design = line.rows.design.data() + k * width;
        const auto mean_slope = [&](double shift) {
            slopes_.assign(t.size(), 0);
            lines_.add_kernel(row.kernel, true, row.weight, line.predictor(k) + shift,
                              row.loading * line.scale, t, slopes_);
            double mean = 0;
            for (std::size_t node = 0; node < t.size(); ++node) {
                mean += weights[node] > 0 ? weights[node] * slopes_[node] : 0;
            }
            return mean;
        };
        const double own = mean_slope(0);
        slope += own * row.loading;
        for (std::size_t j = 0; j < width; ++j) {
            total.gradient[j] += own * design[j];
        }
        if (found == nullptr) {
            continue;
        }
        const double curvature =
            std::max((own - mean_slope(nudge)) / nudge, 1e-12 * std::abs(row.weight));
        guide[0] += curvature * row.loading * row.loading;
        for (std::size_t j = 0; j < width; ++j) {
            guide[j + 2] += curvature * row.loading * design[j];
            for (std::size_t i = 0; i < width; ++i) {
                // A slight ridge outlasts the cancellation below.
                total.precision[j * width + i] +=
                    curvature * design[i] * design[j] * (i == j ? 1 + 1e-10 : 1);
            }
        }
    }
    if (found != nullptr && is_group) {
        const double variance =
            line.scale * line.scale / (guide[0] * line.scale * line.scale + line.precision);
        for (std::size_t k = 0; k < width * width; ++k) {
            total.precision[k] -= guide[k / width + 2] * guide[k % width + 2] * variance;
        }
        guide[1] = slope + guide[0] * line.scale *
                               std::inner_product(t.begin(), t.end(), weights.begin(), 0.0);
        std::copy(guide.begin(), guide.end(), found->values.data() + line.group * guide.size());
    }
    return slope;
}

/// Each row is below its asymptote, and their slopes in b cancel.
void GroupMarginal::add_limit(const GroupLine& line, LocalQuadratic& total) {
    const std::size_t width = line.shared.size();
    for (std::size_t k = line.first(); k < line.end(); ++k) {
        const ConcaveRows::Row& row = line.rows.rows[k];
        const double far = std::copysign(far_argument, openings_[line.group] * row.loading);
        const double slope = kernel_at(row, far, true);
        total.value += kernel_at(row, far, false) + slope * (line.predictor(k) - far);
        for (std::size_t j = 0; j < width; ++j) {
            total.gradient[j] += slope * line.rows.design[k * width + j];
        }
    }
}

bool GroupMarginal::add_group(GroupLine own, Removal::Method method, const Guides& guides,
                              LocalQuadratic& total, Guides* found) {
    if (method == Removal::Method::closed_integral && openings_[own.group] != 0) {
        add_limit(own, total);
        return true;
    }
    if (method == Removal::Method::tangent) {
        const double t = guess(own, guides).centre;
        const double slope = add_slopes(own, {&t, 1}, whole_weight, total, found);
        own.precision = 0;
        total.value += at(own, t) - slope * own.scale * t;
        total.note += slope * slope;
        return true;
    }
    if (!integrate(own, guides)) {
        return false;
    }
    const std::span<const double> t = integral_.nodes();
    total.value += integral_.log_value();
    for (std::size_t node = 0; node < t.size(); ++node) {
        total.note += integral_.weights()[node] * t[node] * t[node];
    }
    add_slopes(own, t, integral_.weights(), total, found);
    return true;
}

LocalQuadratic GroupMarginal::tangent(std::span<const double> x, Removal removal,
                                      const Guides& guides, Guides* found) {
    work_ += (found == nullptr ? 2 : 3) * cost_;
    const std::size_t stride = x.size() + 2;
    LocalQuadratic total{
        std::inner_product(x.begin(), x.end(), groups_.tilt.begin(), 0.0), groups_.tilt, {}};
    if (found != nullptr) {
        total.precision.resize(x.size() * x.size());
        *found = {{x.begin(), x.end()}, std::vector<double>(openings_.size() * stride)};
    }
    const LocalQuadratic nothing{0, std::vector<double>(x.size()), total.precision};
    LocalQuadratic part;
    for (const std::vector<std::size_t>& twins : twins_) {
        part = nothing;
        if (!add_group(line(twins[0], x, removal), removal.method, guides, part, found)) {
            total.value = undefined;
            return total;
        }
        add_copies(part, static_cast<double>(twins.size()), total);
        for (std::size_t k = 1; found != nullptr && k < twins.size(); ++k) {
            std::copy_n(found->values.data() + twins[0] * stride, stride,
                        found->values.data() + twins[k] * stride);
        }
    }
    const GroupLine others = line(openings_.size(), x, removal);
    total.value += at(others, 0);
    add_slopes(others, std::array{0.0}, whole_weight, total, found);
    return total;
}

double GroupMarginal::draw(std::span<const double> x, double scale, const Guides& guides,
                           Random& random, std::span<double> point) {
    double total = 0;
    for (const std::vector<std::size_t>& twins : twins_) {
        const GroupLine own = line(twins[0], x, {.scale = scale});
        if (!integrate(own, guides)) {
            return undefined;
        }
        for (const std::size_t group : twins) {
            const auto [t, log_density] = lines_.draw(own, integral_, random);
            const Effect& effect = groups_.effects[group];
            point[effect.axis] = effect.mean + effect.sd * t;
            total +=
                log_density - integral_.log_value() +
                0.5 * (t * t + std::log(2 * std::numbers::pi)) +
                lines_.draw_baseline(group, own.predictor(own.first()) + scale * t, random, point);
        }
    }
    return total;
}

}  // namespace modelc
