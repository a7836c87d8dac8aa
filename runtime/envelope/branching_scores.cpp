// How a Bounder shares a box's slack among its coordinates. All of it is heuristic: the scores only
// guide the splits.

#include <algorithm>
#include <cmath>

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/envelope/tuning.hpp"

namespace modelc {
namespace {

bool calls_routines(const Block& block) {
    const std::vector<Expr> nodes =
        reachable(std::vector{block.rest, block.scale ? block.scale->fit : block.rest});
    return std::any_of(nodes.begin(), nodes.end(), routine_of);
}

}  // namespace

/// From the relaxations, and from priors that a line bounds.
void Bounder::take_score() {
    for (std::size_t j = 0; j < result_.score.size(); ++j) {
        result_.score[j] = std::fmin(
            relaxer_.rest().score[j] + relaxer_.squares_weight() * relaxer_.squares().score[j],
            1e290);
        if (relaxer_.is_shaped()[j] && !tapes_.priors[j].gaussian) {
            result_.score[j] +=
                std::clamp(relaxer_.prior(j).excess, 0.0, box_tuning::most_prior_score);
        }
    }
}

/// For a box whose constant envelope has won.
void Bounder::score_constant() {
    // A constant pays for all of the rise across a side. The cap keeps the sides' proportions.
    const auto rise_across = [&](std::size_t j) {
        return result_.is_doubtful && relaxer_.frame()[j].bounded
                   ? std::fmin(std::abs(relaxer_.rest().slope[j]), most_score)
                   : 0;
    };
    double share = box_tuning::rise_score_share;
    for (std::size_t j = 0; j < result_.score.size(); ++j) {
        share = std::min(share, box_tuning::most_rise_score / rise_across(j));
    }
    for (std::size_t j = 0; j < result_.score.size(); ++j) {
        const bool lacks_tail = !relaxer_.frame()[j].bounded && relaxer_.is_shaped()[j] &&
                                candidate_.log_mass == infinity;
        result_.score[j] += lacks_tail && tapes_.kind != Bounds::constant ? 1 : 0;
        result_.score[j] += share * rise_across(j);
    }
}

void Bounder::score_vanishing_scales() {
    if (!(relaxer_.range(BlockTapes::rest).hi > box_tuning::lifted_bound)) {
        return;
    }
    for (std::size_t j = 0; j < result_.score.size(); ++j) {
        if (tapes_.bounds.is_scale(j) && relaxer_.frame()[j].side.lo == smallest) {
            result_.score[j] *= box_tuning::vanishing_scale_precedence;
        }
    }
}

/// Folding the rest into the sum of squares, as shape_student does, is loose where the rest is far
/// below its top. That loss is charged to the coordinates that move the rest.
void Bounder::score_fold(double top, double floor_share) {
    const Relaxation& rest = relaxer_.rest();
    const double exponent = candidate_.scale.exponent;
    const double fall = std::max(top - rest.value, 0.0);
    const double loss = fall - exponent * std::log1p(fall * std::min(floor_share, 1.0) / exponent);
    const auto movement = [&](std::size_t j) {
        const Range side = relaxer_.offsets()[j];
        const double slope = rest.slope[j];
        const double curvature = rest.curvature[j * (rest.slope.size() + 1)];
        return std::min(rise(slope, side), curvature > 0 ? 0.5 * slope * slope / curvature : 1e100);
    };
    double total = 0;
    for (std::size_t j = 0; j < rest.slope.size(); ++j) {
        total += movement(j);
    }
    for (std::size_t j = 0; total > 0 && std::isfinite(loss * total) && j < rest.slope.size();
         ++j) {
        result_.score[j] += loss * movement(j) / total;
    }
}

/// Doubtful scores are evened out, so that no side that matters is starved. Until the sum of
/// squares has a floor, a linear coordinate's range may be the way to prove one; seldom if its
/// prior is normal, since a quadratic then does better.
void Bounder::spread_score() {
    std::vector<double>& score = result_.score;
    const double most = score.empty() ? 0 : *std::max_element(score.begin(), score.end());
    const bool lacks_floor = tapes_.scale_table && result_.envelope.scale.is_saturated;
    double log_prior_mass = 0;
    for (std::size_t j = 0; j < score.size(); ++j) {
        log_prior_mass += tapes_.block.axes[j].coordinate.law ? relaxer_.prior(j).log_mass : 0;
    }
    for (std::size_t j = 0; j < score.size(); ++j) {
        if (tapes_.bounds.is_linear(j) && tapes_.priors[j].gaussian && lacks_floor) {
            // Far out in the priors' tails, giving it an end rules out most fits at once.
            const bool needs_end =
                log_prior_mass < box_tuning::log_far_tail && !relaxer_.frame()[j].bounded;
            score[j] = std::max(score[j],
                                (needs_end ? 1 : box_tuning::least_score_share_if_normal) * most);
        } else if (score[j] > box_tuning::noticeable_score ||
                   (lacks_floor && tapes_.bounds.is_linear(j))) {
            score[j] = std::max(score[j], box_tuning::least_score_share * most);
        }
    }
}

/// Until a denominator has an end, its rows say nothing, and so they give no score either. Nor do
/// the wide outputs of a routine shape an envelope, and without one an endless flat side costs 700
/// nats.
void Bounder::score_endless_denominators() {
    std::vector<double>& score = result_.score;
    const double most = score.empty() ? 0 : *std::max_element(score.begin(), score.end());
    for (std::size_t j = 0; j < score.size(); ++j) {
        const bool is_shapeless = result_.is_doubtful && !tapes_.block.axes[j].coordinate.law;
        if (!relaxer_.frame()[j].bounded && (tapes_.bounds.is_in_denominator(j) ||
                                             (is_shapeless && calls_routines(tapes_.block)))) {
            score[j] = box_tuning::denominator_precedence * (most + 1);
        }
    }
}

}  // namespace modelc
