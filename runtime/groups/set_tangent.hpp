#pragma once

#include <array>
#include <span>

#include "runtime/groups/normal_system.hpp"

namespace modelc {

/// Roughly the slack of a tangent over a width in logs, for a function of unit curvature. It grows
/// slowly over many decades, so that an endless tail does not take every cut.
double slack_over(Wide width);

/// The same for a slope that rises by so many nats. A steep one says only that the box is far out.
double slack_of_tilt(Wide nats);

/// The point of [lo, hi] that is nearest to the guess, but no nearer an end than a factor of e or
/// the geometric middle.
Wide anchor_between(Wide lo, Wide hi, Wide guess);

/// One set's part in the tangents to the marginal at an anchor. normal_tangent.cpp derives them.
class SetTangent {
public:
    /// Chooses the anchor for these ranges of the factors, where the noise variance is about
    /// `noise`. It is at most `most_floors` times the floor.
    SetTangent(const EffectSet& set, const std::array<Wide, 2>& floors,
               std::span<const Range> factors, Wide noise, Wide most_floors);

    [[nodiscard]] const Loadings& anchor() const { return anchor_; }

    /// Takes the slopes from the solution at the anchor. The floors are scaled by `noise` there.
    /// Returns the slope of log det V in that scale's log.
    Wide complete(const Symmetric& moments, const Symmetric& covariances, Wide noise,
                  Wide rounding);

    /// After that, picks the tighter form of a pair's bound.
    void choose_form(std::span<const Range> factors, Wide least_noise);

    /// The most over the ranges of (weight * a' Z Sigma Z' a - the rise in log det V) / 2, with the
    /// floors scaled by `noise`. It is convex in that, if `least_noise` stays the same.
    [[nodiscard]] Wide highest(std::span<const Range> factors, Wide weight, Wide noise,
                               Wide least_noise) const;

    /// The most of a' Z Sigma Z' a.
    [[nodiscard]] Wide most_variance(std::span<const Range> factors) const;

    /// A diagonal covariance that is at least every one in the ranges.
    [[nodiscard]] Loadings ceiling(std::span<const Range> factors) const;

    [[nodiscard]] double slack(std::span<const Range> factors) const;

    /// The anchor's variance over its floor, plus 1.
    [[nodiscard]] Wide strength() const { return raised_.first / (floors_[0] * noise_); }

private:
    [[nodiscard]] Range range(std::span<const Range> factors, std::size_t k) const {
        return factors[set_->factors[k]];
    }
    [[nodiscard]] Symmetric raised(Symmetric covariance, Wide noise) const;
    [[nodiscard]] Wide rise(Wide determinant, Wide inverse_form) const;
    [[nodiscard]] Wide adjugate_form(const Symmetric& covariance) const;
    [[nodiscard]] Wide least_rise(std::span<const Range> factors, Wide noise) const;
    [[nodiscard]] Wide charged(Wide slope, Wide log_ratio) const;
    void anchor_pair(std::span<const Range> factors, Wide most_floors);

    template <class Value>
    [[nodiscard]] Wide most_at_vertices(std::span<const Range> factors, Value value) const;

    const EffectSet* set_;
    std::array<Wide, 2> floors_;
    Wide noise_;
    Loadings anchor_;
    Loadings centre_;  ///< Of the box.
    bool uses_vertices_ = false;
    Symmetric raised_;      ///< The anchor's covariance plus the floors.
    Symmetric slopes_;      ///< Of log det V in the covariance.
    Symmetric pulls_;       ///< The sum of (Z' a)(Z' a)'.
    Wide least_count_ = 0;  ///< The least eigenvalue of slopes * raised.
    Wide extra_count_ = 0;  ///< What the other has more.
    Symmetric direction_;   ///< w w', for the other's eigenvector.
    Wide rounding_ = 0;
};

}  // namespace modelc
