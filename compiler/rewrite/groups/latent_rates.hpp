#pragma once

#include <optional>
#include <span>

#include "compiler/lower/compiled_model.hpp"

namespace modelc {

/// A scalar that is a beta or a gamma variate, given every coordinate but its own.
struct LatentRate {
    std::size_t coordinate = 0;
    bool is_beta = false;
    Expr first;   ///< The first shape of a beta, or the shape of a gamma.
    Expr second;  ///< The second shape of a beta, or the rate of a gamma.

    /// Of a logistic coordinate: the logit of the beta, or the log of the gamma times its rate.
    /// There is none if the coordinate has a gamma law itself, whose rate is `law_rate`.
    Expr quantile;
    double law_rate = 1;

    bool operator==(const LatentRate& other) const = default;

    /// The value of the coordinate at which that logit or log is t.
    [[nodiscard]] Expr coordinate_at(Expr t) const;
};

/// Knows the expressions that the library draws for the two families.
std::optional<LatentRate> as_latent_rate(Expr x, std::span<const Coordinate> coordinates);

}  // namespace modelc
