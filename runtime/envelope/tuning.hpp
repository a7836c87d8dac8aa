#pragma once

#include <cstddef>

/// What the heuristics for boxes go by. They choose among valid envelopes and among cuts, so none
/// bears on whether a bound holds. The allowances that do are in margins.hpp.
namespace modelc::box_tuning {

// Which blocks get extra sweeps on each box. A small problem does not repay them.

inline constexpr std::size_t many_axes = 6;
inline constexpr std::size_t many_axes_with_scale = 4;
inline constexpr double many_rows = 100;

/// The rows that a subsample keeps, and the fewest that are worth subsampling.
inline constexpr std::size_t kept_rows = 128;
inline constexpr std::size_t fewest_rows = 4 * kept_rows;

// The search for an anchor.

/// A step after which the value fell is shortened by this factor.
inline constexpr double step_decrease = 0.25;

/// The longest step on an unbounded side, over the anchor's distance from the axes' centres. A
/// nearly straight model would otherwise send the anchor too far to come back from.
inline constexpr double most_step_growth = 100;

/// With a shared scale, a step that lowers the sum of squares by less than this share is the last.
inline constexpr double least_fit_gain = 0.03;

/// A plane loses its slope's error times the whole side, so its anchor is sought more closely.
inline constexpr double gain_share_for_planes = 0.02;

/// An end at distance r counts as this precision over r^2, about as a barrier there would.
inline constexpr double end_precision = 1.5;

/// An interior point step goes at most this share of the way to an end, where the barrier is -inf.
inline constexpr double to_boundary = 0.995;

/// A dual variable stays above this share of the barrier's own pull, and so stays positive.
inline constexpr double least_dual_share = 0.1;

/// The interior point method stops at a step of this share of the distances to the ends, or after
/// so many steps. A rough maximiser only loosens the bound.
inline constexpr double settled_step = 0.3;
inline constexpr int most_barrier_steps = 30;

// The shape of an envelope.

/// Arches cost mass, so the first is slight, in nats, and each later one is so many times the last.
inline constexpr double first_arch = 0.2;
inline constexpr double arch_growth = 8;
inline constexpr int arch_attempts = 8;

/// A slope that falls by fewer nats than this across its side is bounded by a constant.
inline constexpr double least_followed_drop = 1e-3;

/// A cell of a scale's table is close enough if its band is this many nats wide, and as many more
/// for each unit from the prior's centre. Far from there an error only tilts the hull a little.
inline constexpr double cell_nats = 0.01;

/// A cell that is this many nats below the centre, for each unit from it, is left at its range.
inline constexpr double remote_cell_nats = 100;

/// A long cell loses a part of this many times its distance, so parts grow geometrically outward.
inline constexpr double cell_growth = 4;

/// Cells are cut to this depth, less 1 for so many points in the table. A prior that resists is
/// thus left looser the more cells it has taken.
inline constexpr int deepest_cell = 24;
inline constexpr std::size_t points_per_level = 1000;

// Branching scores, in nats. Each cap keeps one cause of slack from hiding the others.

inline constexpr double most_prior_score = 2;
inline constexpr double most_shape_score = 3;
inline constexpr double most_rise_score = 1e6;

/// The share of a side's rise that is charged to it when a constant envelope wins.
inline constexpr double rise_score_share = 0.1;

/// A log density that may be this high is taken to be lifted by a scale near 0, which adds up to
/// 709 a row whatever the other sides are. Such a scale's score is multiplied by the precedence.
inline constexpr double lifted_bound = 500;
inline constexpr double vanishing_scale_precedence = 10;

/// Puts an unbounded side of a denominator ahead of all others.
inline constexpr double denominator_precedence = 100;

/// When scores are doubtful, a side that scores this much gets the least share of the top score.
inline constexpr double noticeable_score = 0.5;
inline constexpr double least_score_share = 0.02;
inline constexpr double least_score_share_if_normal = 1e-4;

/// A box with less log prior mass than this is far out in the priors' tails.
inline constexpr double log_far_tail = -12;

// The choice of a side to cut.

/// Width breaks ties between scores. With its cap, in scales, it adds at most 1e-6 nats.
inline constexpr double tie_weight = 1e-9;
inline constexpr double widest_tie = 1e3;

/// No exponential fits a side that is open at both ends, so its doubtful score counts for more.
inline constexpr double open_side_precedence = 4;

/// A doubtful score is weighed by min(warped width, widest_warp)^width_power. Width thus counts,
/// but less than in proportion, and an infinite side does not always win.
inline constexpr double widest_warp = 10;
inline constexpr double width_power = 0.7;

// The place of a cut.

/// A cut in an endless tail is at least this many times as far from the centre as the last.
inline constexpr double least_tail_growth = 4;

/// A side is cut at its geometric mean if its ends differ by more than this ratio: as distances
/// from the centre, or as values of a positive coordinate.
inline constexpr double wide_distance_ratio = 8;
inline constexpr double wide_positive_ratio = 4;

/// The side (0, h] is cut at h min(1 / 2, (h / centre)^dive_power), so few cuts reach the least
/// double.
inline constexpr double dive_power = 1.5;

/// Within this factor of the last double, those growing steps give way to geometric means.
inline constexpr double last_doubles_ratio = 1e6;

/// A positive domain that spans this ratio, or reaches this far, has its widths measured in logs.
/// Its low decades would otherwise look too thin to cut.
inline constexpr double many_decades = 1e6;
inline constexpr double as_good_as_endless = 1e30;

/// A box that is r scales out in one coordinate has the others' scales stretched by this times r.
inline constexpr double share_of_distance = 0.15;

}  // namespace modelc::box_tuning
