#pragma once

// The allowances for rounding where an envelope is computed in plain doubles, outside the interval
// and affine arithmetic, which count their own.
//
// One rule gives them all (Higham, Accuracy and Stability of Numerical Algorithms, lemma 3.1): a
// sum of products, reached in k roundings from exact inputs, is within k u / (1 - k u) times the
// sum of its terms' sizes, for u = epsilon / 2. Charging a whole epsilon for each rounding leaves a
// factor of two, which covers the denominator and the rounding of the margin itself. A margin that
// is too large by a factor of ten costs nothing that can be measured, so the counts are generous.

#include <cmath>

#include "core/numeric/range.hpp"

namespace modelc::margins {

/// The relative error after so many roundings.
constexpr double after(int roundings) { return roundings * epsilon; }

/// A call of exp, log, log1p or lgamma, in roundings: glibc lists at most 4 ulps for them, SLEEF
/// 3.5, and an ulp is two roundings.
inline constexpr int library_call = 8;

/// A formula of at most 48 operations, or 32 and two calls, relative to the sizes of its terms: an
/// arch added to a quadratic, the floor under a sum of squares, the level of a normal prior.
inline constexpr double short_formula = after(32 + 2 * library_call);

/// A log density or log mass put together from parts: at most 16 of them, each of 16 operations and
/// two calls. A constant envelope's level has three parts and a Student t's has five; the offset of
/// a proposal, which must agree with the level, has as many again.
inline constexpr double assembled = after(16 * (16 + 2 * library_call));

/// A tabulated log prior, moved from the coordinate's log to the log precision. That step rounds
/// a number of up to 1500, the widest log precision, and an exponential prior's log density changes
/// by its own size for each unit of it. There are three such roundings.
inline constexpr double tabulated = after(3 * 1500) + short_formula;

/// Parts of a log mass may cancel, and then the margins above, which go by what is left, miss their
/// error. No double has a log beyond 745, and this covers 6,000 such logs: six for each of the most
/// parameters that a model may have.
inline constexpr double cancelled_logs = after(6 * 1000 * 745);

/// For a level or a log volume, of the given size.
inline double of_log_mass(double size) { return cancelled_logs + assembled * std::abs(size); }

/// For a log mass that takes in the laws' own, which are tested to about this relative error.
inline double of_log_mass_with_laws(double size) {
    constexpr double law_error = 1e-12;
    return cancelled_logs + law_error * std::abs(size);
}

}  // namespace modelc::margins
