#pragma once

// Affine arithmetic on single numbers (de Figueiredo and Stolfi). The unknowns u lie in [-1, 1].
// Wherever a value is defined it lies in its range, and
//     |value - centre - slopes . u| <= remainder,
// rounding included. The first unknowns are coordinates of a box. Those after them stand for errors
// that several values share.

#include <array>
#include <cstddef>
#include <span>

#include "core/numeric/function.hpp"

namespace modelc {

/// Where no form is known the remainder and radius are inf, and the centre and slopes 0.
struct AffineForm {
    static constexpr std::size_t most_coordinates = 12;
    static constexpr std::size_t most_errors = 6;

    /// Stands for an infinite score.
    static constexpr double endless = 1e100;

    Range range;
    double centre = 0;
    double remainder = 0;
    double radius = 0;  ///< At least the remainder plus the sum of |slopes|.
    std::array<double, most_coordinates + most_errors> slopes{};

    /// Roughly how much of the error each coordinate causes. These only guide splitting.
    std::array<double, most_coordinates> scores{};

    static AffineForm constant(double x);

    /// With no slopes, and all its error laid on the first coordinate.
    static AffineForm of_range(Range values);
};

/// f(x) - slope (x - from) lies in the band.
struct BandedLine {
    double slope = 0;
    double from = 0;
    Range band;
};

class AffineArithmetic {
public:
    AffineArithmetic(std::size_t coordinate_count, std::size_t error_count, Arithmetic chosen)
        : coordinates(coordinate_count), errors(error_count), arithmetic(chosen) {}

    /// The result must not be one of the arguments.
    void apply(const Function& f, std::span<const AffineForm* const> arguments,
               AffineForm& result) const;

    /// a + factor * b, by their forms alone. It has no scores.
    [[nodiscard]] AffineForm plus_multiple(const AffineForm& a, double factor,
                                           const AffineForm& b) const;

    /// The remainder, and the slopes of the shared errors.
    [[nodiscard]] double slack(const AffineForm& x) const;

    /// Sets the radius, and narrows the range to what the form implies.
    void settle(AffineForm& x) const;

    /// Keeps only the range.
    void flatten(AffineForm& x) const;

    /// Make the scores add up to `total`, or to at most `most`.
    void scale_scores(AffineForm& x, double total) const;
    void limit_scores(AffineForm& x, double most) const;

    std::size_t coordinates;
    std::size_t errors;
    Arithmetic arithmetic;

private:
    /// weight * (form - its centre), whose deviation is also to blame for `fault`.
    struct Part {
        const AffineForm& form;
        double weight;
        double fault;
    };

    void combine(Range range, double centre, double error, const Part& a, const Part& b,
                 AffineForm& result) const;
    void blame_summands(const Part& a, const Part& b, AffineForm& result) const;
    void blame_arguments(std::span<const AffineForm* const> arguments, AffineForm& result) const;
    void add(const AffineForm& a, const AffineForm& b, double sign, AffineForm& result) const;
    void multiply(const AffineForm& a, const AffineForm& b, Range range, AffineForm& result) const;
    void follow(const AffineForm& x, const BandedLine& line, Range range, AffineForm& result) const;
    void blend(Op op, const AffineForm& a, const AffineForm& b, Range range,
               AffineForm& result) const;
    bool raise(const AffineForm& base, const AffineForm& exponent, Range range,
               AffineForm& result) const;
};

}  // namespace modelc
