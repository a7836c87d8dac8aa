#include "runtime/astar/model_target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/precise.hpp"
#include "runtime/sampler/partition.hpp"

namespace modelc {

TargetTapes::TargetTapes(const Block& block, const Options& options, const SimdBackend& backend)
    : bounds(block, options, backend),
      points({&block.rest, 1}, block.axes.size(), backend, PointTape::Use::few_points) {
    for (const BlockAxis& axis : block.axes) {
        if (!axis.coordinate.law && !is_bounded(axis.coordinate.domain)) {
            throw model_error(
                axis.coordinate.span,
                fmt::format(
                    "this method proposes from the prior, and that of {} cannot be drawn from",
                    axis.coordinate.name),
                "give it a finite range or a built-in prior, or use the default method");
        }
    }
}

ModelTarget::ModelTarget(const TargetTapes& tapes)
    : block_(tapes.bounds.block),
      arithmetic_(tapes.bounds.arithmetic),
      bounder_(tapes.bounds),
      points_(tapes.points),
      anchor_(block_.axes.size()) {}

Box ModelTarget::domain() const { return whole_region(block_).box; }

bool ModelTarget::is_integer(std::size_t coordinate) const {
    return block_.axes[coordinate].coordinate.integer;
}

std::string ModelTarget::name(std::size_t coordinate) const {
    return block_.axes[coordinate].coordinate.name;
}

double ModelTarget::log_mass(const Box& box) {
    double total = 0;
    for (std::size_t j = 0; j < box.size(); ++j) {
        total += block_.axes[j].log_mass(box[j]);
    }
    return total;
}

void ModelTarget::propose(const Box& box, Random& random, std::span<double> x) {
    for (std::size_t j = 0; j < box.size(); ++j) {
        const LawPtr& law = block_.axes[j].coordinate.law;
        const double draw = law ? law->draw(side_for_law(box[j]), random)
                                : std::lerp(box[j].lo, box[j].hi, random.uniform());
        x[j] = std::clamp(draw, box[j].lo, box[j].hi);
    }
}

double ModelTarget::remainder(std::span<const double> x) {
    constexpr double as_good_as_zero_density = -1e100;
    points_.run_at(x);
    double value = *points_.result(0);
    if (!std::isfinite(value)) {
        value = recover_log_density(block_.rest, x, as_good_as_zero_density);
    }
    return std::isnan(value) ? -infinity : value;
}

double ModelTarget::bound(const Box& box) {
    for (std::size_t j = 0; j < box.size(); ++j) {
        anchor_[j] = is_bounded(box[j]) ? 0.5 * box[j].lo + 0.5 * box[j].hi : block_.axes[j].centre;
    }
    return bounder_.constant_bound(box, anchor_);
}

void ModelTarget::check_excess(std::span<const double> x, double bound) {
    Box point;
    for (const double value : x) {
        point.push_back({value, value});
    }
    const double least = enclose(block_.rest, point, arithmetic_)[0].lo;
    if (least > bound) {
        throw BoundError(fmt::format(
            "internal error: the log density is {} above its bound; please report this model",
            least - bound));
    }
}

}  // namespace modelc
