#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "stdlib/distributions/distribution.hpp"

namespace modelc {

/// What an argument must be.
enum class Constraint : std::uint8_t {
    finite,
    positive,      ///< and finite
    non_negative,  ///< and finite
    probability,
    proportion,  ///< Strictly between 0 and 1.
    integer,
    count,
    log_scale,  ///< A log rate: it may be -inf.
    any,        ///< A log odds: it may be infinite.
    weights,    ///< A whole vector, not negative, with a positive sum.
    increasing  ///< A whole vector, finite, each element above the one before.
};

struct Role {
    std::string_view name;     ///< As in a signature: "sd".
    std::string_view meaning;  ///< As in a message: "the scale".
    Constraint constraint = Constraint::finite;
    bool above_previous = false;  ///< In a discrete family, the two may also be equal.
};

struct Formulas;

/// A built-in distribution, apart from `mixture` and `flat`.
struct Family {
    std::string_view name;
    std::span<const Role> roles;
    Formulas (*define)(std::span<const Expr> arguments) = nullptr;
    bool discrete = false;

    /// Its last argument is a whole vector, and does not broadcast against the rows.
    bool takes_vector = false;

    [[nodiscard]] bool is_whole(std::size_t argument) const {
        return takes_vector && argument + 1 == roles.size();
    }
};

std::span<const Family> families();

/// Null if there is none.
const Family* find_family(std::string_view name);

/// "normal(mu, sd)"
std::string signature(const Family& family);

/// One argument for each role, of sizes that agree.
DistributionPtr make_distribution(const Family& family, std::span<const Expr> arguments);

/// One weight for each component; a weight may have a value for each row. The weights are divided
/// by their sum, unless that is seen to be 1, as in [w, 1 - w].
DistributionPtr mixture(std::span<const Expr> weights, std::span<const DistributionPtr> components);

/// Renormalised to [lo, hi], both ends included. The ends may be infinite.
DistributionPtr truncated(DistributionPtr distribution, Expr lo, Expr hi);

/// 1 where x meets the constraint, which allows x to be infinite only if the constraint does.
Expr meets(Constraint constraint, Expr x);

/// Why a constant can never be valid: "normal: the scale is -1, but must be positive".
struct Invalid {
    std::string message;
    std::size_t argument = 0;  ///< Which one is at fault, from 0.
    std::size_t row = 0;       ///< From 0. The message names it too, if there are several.
};

/// Each check takes what the function above it would be given, and looks at the constants only.
std::optional<Invalid> check_arguments(const Family& family, std::span<const Expr> arguments);

/// `argument` is the number of the weight. Components must be all discrete or all continuous: if
/// they are not, it is the number of weights plus that of the component.
std::optional<Invalid> check_mixture(std::span<const Expr> weights,
                                     std::span<const DistributionPtr> components);

/// `argument` is 0 for lo and 1 for hi.
std::optional<Invalid> check_truncation(const DistributionPtr& distribution, Expr lo, Expr hi);

/// Whether `x` may be observed. Finds nothing if x is not constant, or if the distribution was not
/// made by the functions above.
std::optional<Invalid> check_outcome(const Distribution& distribution, Expr x);

}  // namespace modelc
