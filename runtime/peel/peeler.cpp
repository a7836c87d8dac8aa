#include "runtime/peel/peeler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/special.hpp"
#include "runtime/peel/descent.hpp"
#include "runtime/peel/tuning.hpp"

namespace modelc {

Peeler::Peeler(const Regression& regression, const Block& block, Arithmetic arithmetic,
               const Poll& poll)
    : regression_(regression), search_(regression, poll), rows_(regression, arithmetic, poll) {
    for (const LinkedAxis& axis : regression.coefficients) {
        log_law_mass_ += block.axes[axis.index].log_mass(block.axes[axis.index].coordinate.domain);
    }
}

/// A wide slab's mass lies in a part of it, which is narrower the more slack it has.
double Peeler::guess_evidence(const Slab& slab, const Anchor& anchor) const {
    double log_mass = anchor.log_mass + rows_.shape_terms_at_centre();
    for (std::size_t k = 0; k < slab.sides.size(); ++k) {
        const double width =
            std::min(slab.sides[k].hi - slab.sides[k].lo, regression_.shapes[k].spread);
        log_mass += std::log(width) - 0.5 * std::log1p(rows_.slack()[k]);
    }
    return log_mass < infinity ? log_mass : -infinity;
}

std::optional<Layer> Peeler::cone_shell(const Slab& slab, const Expansion& expansion,
                                        std::span<const double> widths, double lift,
                                        double log_mass) {
    ++bounds_;
    const std::optional<RadialBound> cone =
        bound_by_cone(regression_, rows_, expansion, widths, lift);
    return cone ? shell_of(*cone, slab, log_mass) : std::nullopt;
}

std::optional<Layer> Peeler::plateau_shell(const Slab& slab, const Expansion& expansion,
                                           std::span<const double> widths, double drop) {
    const double own_scale = regression_.own_scale();
    constexpr double farthest = peel_tuning::farthest_reach;
    bool is_far_out = false;
    for (double reach = 6; reach <= farthest && drop < infinity;
         reach = reach == farthest ? infinity : std::min(std::pow(reach, 1.6), farthest)) {
        if (reach > 30 && !std::exchange(is_far_out, true)) {
            rows_.tabulate(SlabRows::Resolution::far_out, expansion.predictors, widths,
                           regression_.supports);
        }
        ++bounds_;
        std::optional<BoundBeyond> found =
            bound_by_plateau(regression_, rows_, expansion, widths, reach * own_scale, drop);
        if (!found && reach < 1e4) {
            found = bound_by_slope(regression_, rows_, expansion, widths, reach * own_scale, drop);
        }
        if (found) {
            return layer_of_laws(std::move(found->bound), found->radius, slab, log_law_mass_);
        }
    }
    return std::nullopt;
}

/// No envelope on this slab can be lighter than its bound near the anchor.
bool Peeler::will_be_split(const PeeledSlab& peeled, double log_light) const {
    const std::optional<Metric>& metric = peeled.anchor.metric;
    const double least_log_mass = rows_.height() +
                                  log_tilted_volume(rows_.tilt(), peeled.envelope.slab) +
                                  (metric ? metric->log_volume() : 0);
    const double slack = rows_.total_slack();
    const double tolerable =
        peel_tuning::slack_for_peeling + static_cast<double>(regression_.shapes.size());
    return (peeled.log_evidence + 0.5 * slack > log_light && slack > tolerable) ||
           (least_log_mass > log_light && rows_.lift() > peel_tuning::lift_for_peeling &&
            slack > 1);
}

void Peeler::cover(PeeledSlab& result, bool is_far, double log_light) {
    SlabEnvelope& envelope = result.envelope;
    const Slab& slab = envelope.slab;
    const Anchor& anchor = result.anchor;
    const Expansion expansion(regression_, anchor.coefficients);
    const std::vector<double> widths = search_.widths(anchor);
    rows_.tabulate(SlabRows::Resolution::whole_line, expansion.predictors, widths,
                   regression_.supports);
    result.log_evidence = is_far ? -infinity : guess_evidence(slab, anchor);
    log_light = std::max(log_light, result.log_evidence + peel_tuning::log_light_share);
    const double log_shell =
        std::max(result.log_evidence + peel_tuning::log_outer_share, log_light - 2);

    ++bounds_;
    envelope.layers = {layer_of_laws(bound_by_constant(regression_, rows_, expansion).bound, 0,
                                     slab, log_law_mass_)};
    envelope.log_mass = envelope.layers[0].log_mass;
    if (envelope.log_mass < log_light || log_light == -infinity ||
        will_be_split(result, log_light)) {
        return;
    }
    std::optional<Layer> shell =
        is_far ? std::nullopt
               : cone_shell(slab, expansion, widths, peel_tuning::tent_lift * anchor.temperature,
                            log_shell);
    if (!shell) {
        shell = plateau_shell(slab, expansion, widths, envelope.log_mass - log_shell);
    }
    if (!shell) {
        shell = cone_shell(slab, expansion, widths,
                           30 * peel_tuning::tent_lift * anchor.temperature, log_shell);
    }
    // Tents about an anchor that does not fit can be balanced only if they give up its misfit.
    if (const double misfit = std::abs(log_shell - rows_.height()); !shell && misfit > 100) {
        rows_.tabulate(SlabRows::Resolution::far_out, expansion.predictors, widths,
                       regression_.supports);
        shell = cone_shell(slab, expansion, widths, std::min(30 * misfit, 1e9), log_shell);
    }
    if (!shell) {
        return;
    }
    Descent descent(regression_, rows_, slab, anchor, widths, std::move(*shell),
                    {result.log_evidence, log_shell, log_light});
    descent.run(is_far);
    bounds_ += descent.bounds();
    if (descent.log_mass() < envelope.log_mass) {
        envelope.log_mass = descent.log_mass();
        envelope.layers = descent.take_layers();
    }
}

PeeledSlab Peeler::peel(const Slab& slab, const Anchor& start, double log_evidence) {
    const double work_before = search_.work() + rows_.work();
    bounds_ = 0;
    PeeledSlab result{{.slab = slab, .log_mass = -infinity}, start};
    rows_.set_slab(slab);
    if (rows_.level() > -infinity) {
        Anchor anchor =
            search_.improve(start, slab.centre, log_evidence - rows_.shape_terms_at_centre());
        // Far from the mass, the mode may be beyond the doubles, and the last good anchor serves.
        const bool is_far =
            anchor.log_mass == -infinity || anchor.temperature > peel_tuning::hottest;
        if (!is_far) {
            result.anchor = std::move(anchor);
        }
        // Tilts suit the rows' predictors at the mode, so they harm a bound that is far from it.
        rows_.limit_tilts(is_far ? 0 : peel_tuning::steepest_row_tilt);
        cover(result, is_far, log_evidence + peel_tuning::log_light_share);
    }
    result.slack = rows_.slack();
    result.bounds = bounds_;
    const auto d = static_cast<double>(regression_.coefficients.size());
    result.work = search_.work() + rows_.work() - work_before +
                  static_cast<double>(bounds_) *
                      (5000 + static_cast<double>(regression_.rows()) * d * (6 + d));
    return result;
}

}  // namespace modelc
