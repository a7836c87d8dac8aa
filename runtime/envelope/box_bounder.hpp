#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "runtime/envelope/envelope.hpp"
#include "runtime/envelope/split_rule.hpp"

namespace modelc {

/// What one bound evaluation finds.
struct Assessment {
    Envelope envelope;           ///< Its log_mass is -inf if the box has no mass.
    std::vector<double> anchor;  ///< The best point.
    std::vector<double> score;  ///< Roughly, the nats of slack that each coordinate's width causes.
    std::optional<Split> split;            ///< A cut that comes before any that the scores suggest.
    std::optional<double> log_mass_guess;  ///< At the true mass, if the scores give a poor one.
    bool is_doubtful = false;   ///< The scores come from a relaxation that the intervals beat.
    bool is_undefined = false;  ///< The density is undefined on all of the box.
};

/// Finds an envelope on a box. It belongs to one thread.
class BoxBounder {
public:
    virtual ~BoxBounder() = default;

    /// A guess at the block's evidence, from below. Boxes far from it need no care.
    virtual void expect(double /*log_evidence*/) {}

    /// The result lasts until the next call.
    virtual const Assessment& assess(std::span<const Range> box,
                                     std::span<const double> anchor) = 0;
};

/// Bounds that rest on a structure which only some blocks have. Threads share it.
class StructuredBounds {
public:
    virtual ~StructuredBounds() = default;

    [[nodiscard]] virtual std::unique_ptr<BoxBounder> make_bounder() const = 0;

    /// In counted nanoseconds, given those of a general bound.
    [[nodiscard]] virtual double cost(double general_cost) const = 0;
};

}  // namespace modelc
