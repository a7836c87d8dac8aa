#include "runtime/envelope/line_bounder.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "runtime/envelope/envelope.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {
namespace {

std::vector<Expr> rest_and_laws(const Block& block) {
    std::vector<Expr> roots{block.rest};
    for (const BlockAxis& axis : block.axes) {
        roots.push_back(axis.coordinate.integer ? block.rest : axis.coordinate.log_density);
    }
    return roots;
}

}  // namespace

LineTape::LineTape(const Block& of, const SimdBackend& backend)
    : block(of), tape(rest_and_laws(of), of.axes.size(), BoundTape::Use::line, backend) {
    assert(!of.scale);
}

LineBounder::LineBounder(const LineTape& tape, Arithmetic arithmetic)
    : block_(tape.block),
      evaluator_(tape.tape, arithmetic),
      frame_(block_.axes.size()),
      slopes_(frame_.size()),
      score_(frame_.size()),
      prior_slopes_(frame_.size()),
      prior_score_(frame_.size()),
      prior_masses_(frame_.size()) {}

// Two brackets are intersected. Since |u| <= 1, the tilt moves the prior's log mass by at most
// |slope|. And the log prior lies between two lines, under which the integral has a closed form.
Range LineBounder::log_tilted_mass(std::size_t j, double slope) {
    const FramedSide& side = frame_[j];
    const Coordinate& coordinate = block_.axes[j].coordinate;
    Range mass{prior_masses_[j] - std::abs(slope), prior_masses_[j] + std::abs(slope)};
    if (slope != 0 && !coordinate.integer && evaluator_.range(1 + j).total) {
        const BoundEvaluator::Line prior = evaluator_.line(1 + j, prior_slopes_, prior_score_);
        const Range offsets{(side.side.lo - side.centre) / side.unit,
                            (side.side.hi - side.centre) / side.unit};
        const double under_line = prior.centre +
                                  log_exponential_mass(slope + prior_slopes_[j], offsets) +
                                  std::log(side.unit);
        // A side that reaches 0 has mass beyond its last double, of which the line knows nothing.
        const bool hides_mass = prior.centre + prior.remainder +
                                    log_exponential_mass(prior_slopes_[j], offsets) +
                                    std::log(side.unit) <
                                prior_masses_[j] - margins::cancelled_logs;
        mass = {std::fmax(mass.lo, under_line - prior.remainder),
                hides_mass ? mass.hi : std::fmin(mass.hi, under_line + prior.remainder)};
    }
    score_[j] = std::fmin(score_[j] + 0.5 * (mass.hi - mass.lo), 1e200);
    return mass;
}

// With |rest - centre - slopes . u| <= remainder and independent priors, the log mass is within the
// remainder of centre + the sum of the sides' tilted log masses. The range of `rest` gives a second
// bracket. Where `rest` may be undefined, there may be no mass at all.
Range LineBounder::log_mass(std::span<const Range> box) {
    double prior_mass = 0;
    for (std::size_t j = 0; j < box.size(); ++j) {
        frame_[j] = FramedSide::of(box[j], block_.axes[j].centre, block_.axes[j].scale);
        prior_mass += prior_masses_[j] = block_.axes[j].log_mass(box[j]);
    }
    evaluator_.set_box(frame_);
    const Range range = evaluator_.range(0);
    const BoundEvaluator::Line line = evaluator_.line(0, slopes_, score_);
    if (range.empty() || range.hi < log_nothing || prior_mass == -infinity) {
        return {-infinity, -infinity};
    }
    Range mass{line.centre - line.remainder, line.centre + line.remainder};
    for (std::size_t j = 0; j < box.size(); ++j) {
        const Range own = log_tilted_mass(j, slopes_[j]);
        mass = {mass.lo + own.lo, mass.hi + own.hi};
    }
    mass = {std::fmax(mass.lo, prior_mass + range.lo), std::fmin(mass.hi, prior_mass + range.hi)};
    return {range.total && mass.lo < infinity ? mass.lo - margins::of_log_mass_with_laws(mass.lo)
                                              : -infinity,
            mass.hi + margins::of_log_mass_with_laws(mass.hi)};
}

}  // namespace modelc
