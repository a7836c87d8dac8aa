#pragma once

#include <span>

#include "runtime/envelope/elimination.hpp"
#include "runtime/envelope/envelope.hpp"
#include "runtime/tape/frame.hpp"

namespace modelc {

/// Turns a quadratic with its squares completed into an envelope, in the coordinates' own units.
/// Both builders leave the laws' masses out of log_mass, and add the slack that the envelope's
/// shape causes to `score`.
struct EnvelopeBuilder {
    const Elimination& elimination;
    std::span<const FramedSide> frame;   ///< Anchored where the quadratic is expanded.
    const std::vector<bool>& is_shaped;  ///< False for a coordinate that is drawn from its law.
    std::span<double> score;

    /// For a log density of at most the quadratic.
    void gaussian(Envelope& envelope) const;

    /// For a log density of at most `level` + envelope.scale.at(-2 * the quadratic).
    void student(double level, Envelope& envelope) const;

private:
    /// Sets the factors and squares for log density rate * the quadratic's slopes, and returns how
    /// much the slopes that no factor follows can add to the quadratic.
    double set_factors(double rate, Envelope& envelope) const;

    /// Adds the margins, and sets the mass. `gaussian_mass` is the log of the integral over z.
    void finish(double gaussian_mass, Envelope& envelope) const;

    void score_chord(double power, double least, double span, double chord_rate,
                     const Envelope& envelope) const;
};

}  // namespace modelc
