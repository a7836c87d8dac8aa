#pragma once

/// What the sweeps' heuristics go by. These choose among valid bounds or set branching scores, so
/// none bears on whether a bound holds.
namespace modelc::sweep_tuning {

/// The width of a factor whose sign is in doubt: more octaves than the doubles span.
inline constexpr double unsigned_octaves = 4096;

/// The score of a logarithm that reaches -inf, which it does only on a sliver of its argument's
/// range.
inline constexpr double logarithm_score = 20;

/// The share of a row's highest score that a square gives, if such a logarithm is in its residual.
inline constexpr double lost_row_share = 0.01;

/// A leaf is bounded by its range only if that is lower than its form by this share of its size.
/// In a tie the form is the better, since it has a slope.
inline constexpr double clear_range_gain = 1e-9;

/// A large weight stands for many rows. The cap on one row's score is multiplied by the weight
/// over the first of these, up to the second.
inline constexpr double weight_per_row = 4;
inline constexpr double most_rows_per_weight = 1e3;

/// Caps in nats for the scores of log_sum_exp: on the width of one term, and on a row's gap beyond
/// its height above 0. How far a row might fall matters less than how high it has risen.
inline constexpr double widest_term = 1e3;
inline constexpr double deepest_row_fall = 10;

/// The step of a difference quotient, as a share of the room in the range, and at most as a share
/// of 1 + |x|. A longer step meets more change in f'', and a shorter one more rounding.
inline constexpr double step_share_of_room = 1e-2;
inline constexpr double step_share_of_size = 1e-4;

}  // namespace modelc::sweep_tuning
