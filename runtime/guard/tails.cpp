#include "runtime/guard/tails.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "runtime/tape/frame.hpp"

namespace modelc {
namespace {

/// A coordinate goes to sign * |x| * R^exponent. A sign of 0 keeps its own.
struct Move {
    std::size_t axis;
    double exponent;
    double sign = 0;
};

/// The first move is the one that a message names.
using Dilation = std::vector<Move>;

/// Evenly spaced values of R, in octaves, and log(p(g x) J) at each.
using Radii = std::array<int, 4>;
using LogMasses = std::array<double, 4>;

/// Squares of these are still doubles.
constexpr Radii within_doubles{160, 240, 320, 400};

/// The first are beyond any constant of the model. The others are for a flat coordinate that is
/// itself a logarithm, where even MPFR overflows.
constexpr std::array<Radii, 3> beyond_doubles{
    {{1100, 1300, 1500, 1700}, {14, 16, 18, 20}, {6, 7, 8, 9}}};

/// Below this, the rounding of a log density would hide how it falls.
constexpr double lowest_log_mass = -1e9;

bool are_finite(const LogMasses& masses) {
    return std::all_of(masses.begin(), masses.end(), [](double x) { return std::isfinite(x); });
}

/// Whether they follow a power of R that does not fall. A wave may rise for a while by chance, but
/// not by equal steps.
bool hold_up_steadily(const LogMasses& masses, double rounding) {
    constexpr double unevenness = 0.05;
    const double first = masses[1] - masses[0];
    for (std::size_t k = 1; k < masses.size(); ++k) {
        const double step = masses[k] - masses[k - 1];
        if (!(step > -rounding && std::abs(step - first) < unevenness)) {
            return false;
        }
    }
    return true;
}

bool can_grow(const Coordinate& x) { return !is_bounded(x.domain); }
bool can_shrink(const Coordinate& x) {
    return !x.integer && x.domain.lo <= smallest && x.domain.hi >= 0;
}

/// The ways in which one coordinate can leave the doubles. A normal law outweighs any likelihood
/// for which there is an envelope.
std::vector<Move> exits_of(const Block& block, std::size_t j) {
    const Coordinate& x = block.axes[j].coordinate;
    std::vector<Move> exits;
    const bool is_normal = x.law && x.law->gaussian();
    if (x.domain.hi == largest && !is_normal) {
        exits.push_back({j, 1, 1});
    }
    if (x.domain.lo == -largest && !is_normal) {
        exits.push_back({j, 1, -1});
    }
    if (x.domain.lo == smallest) {
        exits.push_back({j, -1, 1});
    }
    return exits;
}

std::vector<Dilation> dilations_of(const Block& block) {
    constexpr std::size_t most_axes_for_pairs = 6;
    std::vector<Dilation> singles;
    std::vector<Dilation> joint;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        const Coordinate& leader = block.axes[j].coordinate;
        for (const Move& exit : exits_of(block, j)) {
            singles.push_back({exit});
            // Locations spread as a standard deviation does, or as the root of a variance.
            Dilation with_deviation{exit};
            Dilation with_variance{exit};
            for (std::size_t k = 0; k < block.axes.size(); ++k) {
                const Coordinate& other = block.axes[k].coordinate;
                const bool is_flat = !other.law && can_grow(other);
                const double sign = other.domain.lo > -largest  ? 1
                                    : other.domain.hi < largest ? -1
                                                                : 0;
                if (k != j && is_flat && other.domain.lo != smallest) {
                    with_deviation.push_back({k, 1, sign});
                    with_variance.push_back({k, 0.5, sign});
                }
                if (k != j && block.axes.size() <= most_axes_for_pairs) {
                    // Between two flat locations, an endless ridge runs through the mode, and the
                    // sampler finds no bound for it.
                    if (is_flat && (leader.law || leader.domain.lo >= 0)) {
                        joint.push_back({exit, {k, 1, sign}});
                    }
                    if (!leader.law && (other.law || other.domain.lo >= 0) && can_shrink(other)) {
                        joint.push_back({exit, {k, -1}});
                    }
                }
            }
            if (with_deviation.size() > 1 && leader.domain.lo >= 0) {
                joint.insert(joint.end(), {with_deviation, with_variance});
            }
        }
    }
    // A message should blame a scale before the locations that move with it.
    std::stable_partition(joint.begin(), joint.end(), [&](const Dilation& dilation) {
        return block.axes[dilation[0].axis].coordinate.domain.lo >= 0;
    });
    singles.insert(singles.end(), joint.begin(), joint.end());
    return singles;
}

/// g x, as a point and the octaves by which to scale it.
struct Dilated {
    Dilated(std::vector<double> x, const Dilation& dilation, int radius)
        : point(std::move(x)), octaves(point.size()) {
        for (const Move& move : dilation) {
            double& own = point[move.axis];
            // From the far side of 1, the radii would not reach the tail.
            int power = 0;
            const double fraction = std::frexp(own, &power);
            own = power * move.exponent < 0 ? fraction : own;
            own = std::copysign(own == 0 ? 1 : own, move.sign == 0 ? own : move.sign);
            octaves[move.axis] = static_cast<int>(move.exponent * radius);
            log_jacobian += octaves[move.axis] * std::numbers::ln2;
        }
    }

    [[nodiscard]] std::vector<double> in_doubles() const {
        std::vector<double> scaled(point.size());
        std::transform(point.begin(), point.end(), octaves.begin(), scaled.begin(),
                       [](double x, int power) { return std::ldexp(x, power); });
        return scaled;
    }

    std::vector<double> point;
    std::vector<int> octaves;
    double log_jacobian = 0;
};

std::vector<double> log_masses_in_doubles(const BlockDensity& density, const std::vector<double>& x,
                                          const std::vector<Dilation>& dilations, int radius) {
    Points points;
    std::vector<double> masses;
    for (const Dilation& dilation : dilations) {
        const Dilated far(x, dilation, radius);
        points.push_back(far.in_doubles());
        masses.push_back(far.log_jacobian);
    }
    const std::vector<double> values = density.values.totals_at(points);
    std::transform(masses.begin(), masses.end(), values.begin(), masses.begin(), std::plus());
    return masses;
}

bool is_endless(const BlockDensity& density, const std::vector<double>& x, const Dilation& dilation,
                const Poll& poll) {
    const Dilated edge(x, dilation, within_doubles.back());
    const Range range =
        enclose(density.log_density(), box_at(edge.in_doubles()), Arithmetic::fast)[0];
    if (range.empty() || range.hi < lowest_log_mass) {
        return false;
    }
    const auto log_mass_at = [&](int radius) {
        const Dilated far(x, dilation, radius);
        return evaluate_precisely(density.log_density(), far.point, poll, far.octaves) +
               far.log_jacobian;
    };
    for (const Radii& radii : beyond_doubles) {
        const double outer = log_mass_at(radii.back());
        if (outer < lowest_log_mass) {
            return false;
        }
        if (std::isfinite(outer)) {
            return hold_up_steadily(
                {log_mass_at(radii[0]), log_mass_at(radii[1]), log_mass_at(radii[2]), outer},
                -4 * epsilon * lowest_log_mass);
        }
        if (density.block.axes[dilation[0].axis].coordinate.law) {
            return false;  // Nearer in, a wide law may not have begun to fall.
        }
    }
    return false;
}

[[noreturn]] void refuse_dilation(const Block& block, const Dilation& dilation) {
    const Move& move = dilation[0];
    const Coordinate& x = block.axes[move.axis].coordinate;
    const bool is_zero = move.exponent < 0;
    const std::string company =
        dilation.size() == 1
            ? ""
            : fmt::format(" and {} moves with it", block.axes[dilation[1].axis].coordinate.name);
    throw model_error(
        x.span,
        fmt::format("the mass cannot be bounded as {} nears {}{}: the density does not fall fast "
                    "enough there, so the posterior is improper",
                    x.name,
                    is_zero         ? "0"
                    : move.sign < 0 ? "-infinity"
                                    : "infinity",
                    company),
        fmt::format("give {} a proper prior with a lighter tail, or a range such as `in {}`",
                    x.name, x.domain.lo >= 0 ? "[1e-6, 1e6]" : "[-100, 100]"));
}

}  // namespace

void refuse_endless_tails(const BlockDensity& density, const std::vector<double>& x,
                          const Poll& poll) {
    const std::vector<Dilation> all = dilations_of(density.block);
    // Most tails have long since fallen to nothing at the last radius.
    const std::vector<double> last = log_masses_in_doubles(density, x, all, within_doubles.back());
    std::vector<Dilation> dilations;
    std::vector<LogMasses> masses;
    for (std::size_t k = 0; k < all.size(); ++k) {
        if (!(last[k] < lowest_log_mass)) {
            dilations.push_back(all[k]);
            masses.emplace_back().back() = last[k];
        }
    }
    for (std::size_t rung = 0; rung + 1 < within_doubles.size(); ++rung) {
        const std::vector<double> own =
            log_masses_in_doubles(density, x, dilations, within_doubles[rung]);
        for (std::size_t k = 0; k < own.size(); ++k) {
            masses[k][rung] = own[k];
        }
    }
    for (std::size_t k = 0; k < dilations.size(); ++k) {
        constexpr double rounding_in_doubles = 1e-3;
        const bool is_suspect =
            !are_finite(masses[k]) || hold_up_steadily(masses[k], rounding_in_doubles);
        if (is_suspect && is_endless(density, x, dilations[k], poll)) {
            refuse_dilation(density.block, dilations[k]);
        }
    }
}

bool shows_tails(const BlockDensity& density, const std::vector<double>& x) {
    return density.values.totals_at({x})[0] > 1e-3 * lowest_log_mass;
}

}  // namespace modelc
