#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "runtime/tape/bound_tape.hpp"
#include "runtime/tape/frame.hpp"
#include "runtime/tape/pack_memory.hpp"
#include "runtime/tape/row_forms.hpp"

namespace modelc {

/// With d the distance from the anchor in units, and up to rounding errors that `size` and the
/// diagonal of the curvature bound,
///     f <= value + slope . d - d' curvature d / 2 + kink . |d| + sum(drift d^2 / reach) / 2.
struct Relaxation {
    explicit Relaxation(std::size_t dimension)
        : slope(dimension),
          kink(dimension),
          drift(dimension),
          score(dimension),
          curvature(dimension * dimension) {}

    /// Whether no kink or drift is left.
    [[nodiscard]] bool is_quadratic() const {
        const auto is_zero = [](double x) { return x == 0; };
        return std::all_of(kink.begin(), kink.end(), is_zero) &&
               std::all_of(drift.begin(), drift.end(), is_zero);
    }

    double value = 0;
    double size = 0;
    std::vector<double> slope;
    std::vector<double> kink;
    std::vector<double> drift;
    std::vector<double> score;  ///< Roughly how much slack each coordinate's width causes.
    std::vector<double> curvature;
};

/// Guesses that make a backward sweep tight. None of them can make it wrong.
struct RelaxGuess {
    explicit RelaxGuess(std::size_t dimension) : variance(dimension), reach(dimension) {}

    std::vector<double> variance;  ///< Of d under the envelope, given the other coordinates.
    std::vector<double> reach;     ///< A typical |d|, if the coordinate is free; otherwise 0.
    bool allows_rays = true;       ///< For log1p_square. They aim at the mass, not the maximum.
    double most_gap = 0;           ///< The highest score that one row of one step may give.
};

/// One thread's memory for a bound tape.
class BoundEvaluator {
public:
    BoundEvaluator(const BoundTape& tape, Arithmetic arithmetic);

    /// The forward sweep. Without slopes it is plain interval arithmetic.
    void set_box(std::span<const FramedSide> frame, bool with_slopes = true);

    [[nodiscard]] Range range(std::size_t root) const;

    /// The root is within `remainder` of centre + slopes . u, for u in units from the box's centre.
    struct Line {
        double centre;
        double remainder;
    };
    Line line(std::size_t root, std::span<double> slopes, std::span<double> scores) const;

    /// For a root that is a vector of so many rows, or a scalar that they repeat.
    void read_rows(std::size_t root, std::size_t rows, RowForms& forms) const;

    /// Prepares the backward sweeps for the frame's anchor. Linear coordinates with a positive
    /// reach are free: they are taken through their coefficients, whatever their width.
    void set_anchor(std::span<const FramedSide> frame, const RelaxGuess& guess);

    /// If not rigorous, the result is only a local model for Newton's method.
    void relax(std::size_t root, const RelaxGuess& guess, bool rigorous, Relaxation& result);

private:
    void write_parameter(std::size_t index, const FramedSide& side, bool with_slope);
    void run(FormLayout::Stage stage);
    [[nodiscard]] double read(const FormPlace& place, std::size_t field) const;

    const BoundTape& tape_;
    FormSettings settings_;
    PackMemory memory_;
    PackMemory scratch_;
    std::vector<double> anchor_;
    std::vector<double> unit_;
    bool has_free_ = false;
};

}  // namespace modelc
