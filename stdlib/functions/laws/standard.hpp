#pragma once

#include "stdlib/functions/laws/mass.hpp"

namespace modelc {

/// A continuous law in the coordinate where its density is smooth and log-concave: the logarithm
/// of a gamma variate, say. Far tails are then ordinary numbers, and one sampler serves them all.
class StandardLaw {
public:
    /// `scale` is about the shortest distance from the mode over which the density falls much.
    explicit StandardLaw(double mode = 0, double scale = 1, Range support = real_line)
        : mode_(mode), scale_(scale), support_(support) {}
    virtual ~StandardLaw() = default;

    [[nodiscard]] double mode() const { return mode_; }
    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] Range support() const { return support_; }

    /// For z in the support.
    [[nodiscard]] virtual double log_density(double z) const = 0;
    [[nodiscard]] virtual double log_cdf(double z) const = 0;

    /// By default, that of a law that is symmetric about 0.
    [[nodiscard]] virtual double log_ccdf(double z) const { return log_cdf(-z); }

    /// For a side within the support.
    [[nodiscard]] double log_mass(Range side) const;
    virtual double draw(Range side, Random& random) const;

    /// The point whose distribution function has these log odds.
    [[nodiscard]] double quantile(double log_odds) const;

private:
    double mode_;
    double scale_;
    Range support_;
};

/// From the density exp(-rate x) on [0, width], for a rate that is not negative.
double draw_decay(double rate, double width, Random& random);

/// From normal(mean, sd), given the side.
double draw_normal(double mean, double sd, Range side, Random& random);

}  // namespace modelc
