#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compiler/lower/value.hpp"
#include "dsl/syntax.hpp"
#include "stdlib/distributions/families.hpp"

namespace modelc {

struct JointFamily;

/// A distribution as written, with its arguments lowered. Unlike a Distribution, it can be taken
/// apart by rows.
struct BoundDistribution {
    enum class Type : std::uint8_t { flat, family, user, mixture, truncation, choice, joint };

    Type type = Type::flat;
    Span span;
    const Family* family = nullptr;
    const Statement* definition = nullptr;

    /// Or a mixture's weights, the ends of a truncation or the condition of a choice. Those of a
    /// joint family are taken apart into their elements, and a matrix goes by rows.
    std::vector<Value> arguments;

    /// A mixture's components, what is truncated, or the two branches of a choice.
    std::vector<BoundDistribution> parts;

    const JointFamily* joint = nullptr;
    std::size_t dimension = 1;  ///< How many numbers one outcome has.

    [[nodiscard]] bool is_truncation() const { return type == Type::truncation; }
    [[nodiscard]] bool has_user_part() const;
    [[nodiscard]] bool is_constant() const;

    /// A user distribution counts as continuous, unless it is mixed with discrete ones.
    [[nodiscard]] bool is_discrete() const;

    /// Whether the argument has one value, or one for each outcome.
    [[nodiscard]] bool is_elementwise(std::size_t argument = 0) const {
        return type != Type::user && (type != Type::family || !family->is_whole(argument));
    }
};

void align(Alignment& alignment, const BoundDistribution& distribution);

/// Needs a distribution that is not flat and has no user part.
DistributionPtr build(const BoundDistribution& distribution);

/// The arguments of a user part are left whole.
BoundDistribution rows_of(Workspace& workspace, const BoundDistribution& distribution,
                          std::span<const std::size_t> rows);

/// The log density of a mixture, from those of its components at x.
Expr mix_log_densities(const BoundDistribution& distribution, std::span<const Expr> components,
                       Expr x);

/// The mean, or the median where the mean may not exist or lies far out. It has no expression if
/// neither is known.
Value centre_of(const BoundDistribution& distribution);

/// Fails if a constant argument can never be valid. The parts must have been checked already.
void check_constants(Workspace& workspace, const BoundDistribution& distribution);

}  // namespace modelc
