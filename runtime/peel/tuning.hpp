#pragma once

/// What peeling's heuristics go by. None of these bears on whether a bound holds.
namespace modelc::peel_tuning {

/// The nats by which a fine table's cells may lift the envelope. Halving it costs 1.4 times the
/// cells, and saves a tenth of the proposals.
inline constexpr double table_nats = 0.2;

/// To each side of one row's predictor, however wide its range is beside the posterior.
inline constexpr double most_fine_cells = 24;
inline constexpr double most_rough_cells = 8;

/// Across the predictors of one class.
inline constexpr double coarse_cells = 10;

/// In widths, of a plateau. Its metric goes as the inverse square, and must not underflow.
inline constexpr double farthest_reach = 1e115;

/// In nats across a slab. A row's tilt suits its own predictor, and raises its bound at others by
/// up to this much.
inline constexpr double steepest_row_tilt = 20;

/// A row that is level at its anchor may still vary with a shape elsewhere.
inline constexpr double least_slack_share = 0.01;

/// A slab that is sure to have mass is split without being peeled if its width costs more nats than
/// this, and one for each shape.
inline constexpr double slack_for_peeling = 2;

/// So is one whose bound at the anchor is heavy, and this many nats above the density at its
/// centre.
inline constexpr double lift_for_peeling = 15;

/// A slab's temperature rises by 1 for so many nats of shortfall in each coefficient. Its rows'
/// widths are then a fraction of their misfit.
inline constexpr double nats_per_degree = 10;

/// Beyond this temperature a slab is bounded by its rows' misfit, without its mode.
inline constexpr double hottest = 100;

/// The nats that tents give up for each coefficient, in return for a steeper cone.
inline constexpr double tent_lift = 10;

/// The log of the share of a slab's evidence that each outer shell may have.
inline constexpr double log_outer_share = -4;

/// The log of the share of the envelope that an inner shell takes.
inline constexpr double log_inner_share = -2.3;

/// A slab with this log share of the evidence needs no more peeling: hundreds make a few percent.
inline constexpr double log_light_share = -8;

}  // namespace modelc::peel_tuning
