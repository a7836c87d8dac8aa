#include "runtime/guard/run_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "modelc/error.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/guard/tails.hpp"
#include "runtime/sampler/scatter.hpp"

namespace modelc {
namespace {

constexpr std::uint64_t guard_key = ~std::uint64_t{2};

/// More would cost over a tenth of a quick run on many rows.
constexpr std::size_t points_in_a_look = 4;

std::deque<BlockDensity> densities_of(const Problem& problem, const SimdBackend& backend) {
    std::deque<BlockDensity> densities;
    for (const Block& block : problem.blocks) {
        densities.emplace_back(block, backend);
    }
    return densities;
}

/// A generic point near the axes' centres.
std::vector<double> central_point(const Block& block, Random& random) {
    std::vector<double> point;
    for (const BlockAxis& axis : block.axes) {
        const Range domain = axis.coordinate.domain;
        const double toward = random.uniform() < 0.5 && axis.centre > domain.lo ? domain.lo
                              : axis.centre < domain.hi                         ? domain.hi
                                                                                : domain.lo;
        const double step = std::clamp(toward - axis.centre, -axis.scale, axis.scale) *
                            (0.25 + 0.5 * random.uniform());
        point.push_back(axis.coordinate.integer ? std::round(axis.centre + step)
                                                : axis.centre + step);
    }
    return point;
}

}  // namespace

RunGuard::RunGuard(const CompiledModel& model, const Problem& problem, const SimdBackend& backend,
                   Context& context)
    : problem_(problem),
      context_(context),
      blocks_(densities_of(problem, backend)),
      rewrites_(model, problem, blocks_, backend) {}

std::vector<double> RunGuard::prior_point(Random& random) const {
    std::vector<double> point(problem_.dimension);
    for (const BlockDensity& density : blocks_) {
        for (const BlockAxis& axis : density.block.axes) {
            point[axis.place] = scatter(axis, random);
        }
    }
    for (const BlockAxis& axis : problem_.untouched) {
        point[axis.place] = scatter(axis, random);
    }
    return point;
}

void RunGuard::check_model() {
    if (is_model_checked_) {
        return;
    }
    constexpr std::size_t affordable_numbers = 800;
    const std::size_t looks =
        std::clamp<std::size_t>(affordable_numbers / (1 + rewrites_.size()), 1, 8);
    Random random{context_.options.seed, context_.options.stream, guard_key};
    Points points(looks * points_in_a_look);
    std::generate(points.begin(), points.end(), [&] { return prior_point(random); });
    rewrites_.check(points);
    unseen_tails_.clear();
    for (const BlockDensity& density : blocks_) {
        if (density.block.hierarchy) {
            continue;  // Its cover follows the tails of the marginal.
        }
        const std::vector<double> centre = central_point(density.block, random);
        refuse_endless_tails(density, centre, [this] { context_.poll(); });
        if (!shows_tails(density, centre)) {
            unseen_tails_.push_back(&density);
        }
    }
    is_model_checked_ = true;
}

void RunGuard::check_draws(std::span<const double> points, std::size_t count) {
    Points draws;
    for (; draws.size() < count && draws_checked_ < points_in_a_look; ++draws_checked_) {
        const auto draw = points.subspan(draws.size() * problem_.dimension, problem_.dimension);
        draws.emplace_back(draw.begin(), draw.end());
    }
    if (draws.empty()) {
        return;
    }
    rewrites_.check(draws);
    for (const BlockDensity* density : std::exchange(unseen_tails_, {})) {
        refuse_endless_tails(*density, density->part_of(draws[0]));
    }
}

void check_evidence_order(const Summary& summary) {
    // After a draw or two, the standard error is itself a rough guess.
    const double doubt = 1 + 12 * summary.log_evidence_se;
    const double lower = summary.log_evidence_lower;
    const double upper = summary.log_evidence_upper;
    const auto is_above = [](double a, double b) {
        return a - b > margins::of_log_mass_with_laws(std::min(std::abs(a), std::abs(b)));
    };
    if (is_above(lower, upper) || is_above(lower, summary.log_evidence + doubt) ||
        is_above(summary.log_evidence - doubt, upper)) {
        throw BoundError(fmt::format(
            "internal error: the log evidence is estimated at {}, but its bounds are {} below and "
            "{} above; please report this model",
            summary.log_evidence, lower, upper));
    }
}

}  // namespace modelc
