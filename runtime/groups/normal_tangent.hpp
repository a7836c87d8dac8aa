#pragma once

#include <span>
#include <vector>

#include "runtime/groups/set_tangent.hpp"

namespace modelc {

/// Bounds on the marginal of normal rows, from one solution at an anchor.
class NormalTangent final : public MarginalBound {
public:
    /// The level is infinite if the equations cannot be solved at any anchor.
    NormalTangent(const NormalModel& model, NormalSystem& system, std::span<const Range> factors);

    /// At least the log marginal on ranges within the first ones.
    [[nodiscard]] double highest(std::span<const Range> factors) const;

    [[nodiscard]] double slack(std::span<const Range> factors) const;

private:
    struct Noise {
        Wide anchor;
        Wide count;  ///< The slope of log det V in its log.
        Wide pull;   ///< |a|^2 over its rows.
    };

    struct Pin {
        Wide anchor;
        Wide slope;
        Wide precision;  ///< A guess.
    };

    NormalSetting choose_anchor(std::span<const Range> factors, Wide most_ratio);
    void take_slopes(const NormalSetting& anchor, const NormalSolution& solution);
    [[nodiscard]] Range noise_sizes(std::span<const Range> factors, std::size_t k) const;
    [[nodiscard]] Wide highest_at(std::span<const Range> factors, Wide multiple, Wide fit) const;

    const NormalModel& model_;
    std::vector<Noise> noises_;
    std::vector<SetTangent> sets_;
    std::vector<Pin> pins_;
    Wide floor_noise_ = 0;  ///< With several classes, the variance that the floors take from each.
    Wide log_scale_ = 0;
    Wide squares_ = 0;
    Wide penalty_ = 0;
    Wide least_squares_ = 0;  ///< A floor under the squares on the first ranges, if they are wide.
    Wide rounding_ = 0;
};

}  // namespace modelc
