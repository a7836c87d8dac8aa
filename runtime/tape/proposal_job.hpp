#pragma once

// What a SIMD backend is given to draw from envelopes. Each lane has an envelope of its own: see
// runtime/envelope/envelope.hpp for the formula. These are plain structs for the reason in
// programs.hpp.

#include <cstddef>
#include <cstdint>

namespace modelc {

/// The packs that describe the envelopes as wholes.
namespace envelope_field {
enum : std::size_t { level, floor, stretch, log_gamma, square_count, count };
}

/// The packs for coordinate j, and for square j. The square's row follows them.
namespace factor_field {
enum : std::size_t { lo, hi, origin, slope, is_exponential, pivot, pivot_entry, target, count };
}

/// A proposal is its coordinates, then a flag for each that is drawn from its prior, then these.
/// The offset is minus the log density of proposing it, without the laws.
namespace proposal_field {
enum : std::size_t { offset, variate, exponent, is_saturated, count };
}

/// The words of generator state that each lane has.
inline constexpr std::size_t generator_words = 4;

/// Beyond this size, a coordinate counts as on an edge.
inline constexpr double near_overflow = 1e300;

enum class Landing : std::uint8_t { outside, inside, on_edge };

struct ProposalJob {
    std::size_t dimension;
    bool has_scale;
    double greatest_log_precision;
    const double* envelopes;
    const double* factors;
    double* generators;  ///< Bits, not numbers.

    /// The caller sets the flags, the coordinates that they mark, the exponent and is_saturated.
    double* proposals;
    Landing* landings;
};

}  // namespace modelc
