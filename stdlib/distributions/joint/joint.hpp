#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "stdlib/distributions/families.hpp"

namespace modelc {

/// As a VariateSource, but told which component the variate serves.
using ComponentSource = std::function<Expr(std::size_t component, const Variate&)>;

/// The distribution of a vector. An outcome is given by its components, and they and the arguments
/// may each have a value for every row.
class JointDistribution {
public:
    virtual ~JointDistribution() = default;

    /// 1 in the rows where the arguments are valid.
    [[nodiscard]] virtual Expr is_valid() const = 0;

    /// For each row. It is undefined where an argument is invalid.
    [[nodiscard]] virtual Expr log_density(std::span<const Expr> x) const = 0;

    /// The sum of that over the rows, if it has a form with better bounds; else no expression.
    [[nodiscard]] virtual Expr pooled_log_density(std::span<const Expr> /*x*/) const { return {}; }

    /// The components of one outcome, for valid arguments. None if the arguments do not suffice.
    [[nodiscard]] virtual std::vector<Expr> draw(const ComponentSource& source) const = 0;

    /// Why constant arguments can never be valid, beyond the constraints on each by itself.
    [[nodiscard]] virtual std::optional<Invalid> check_arguments() const { return std::nullopt; }

    /// Why constant components can never be observed. `argument` is the component at fault.
    [[nodiscard]] virtual std::optional<Invalid> check_outcome(std::span<const Expr> x) const = 0;
};

enum class Rank : std::uint8_t { number, vector, matrix };

struct JointRole {
    Role role;
    Rank rank = Rank::vector;
};

struct JointFamily {
    std::string_view name;
    std::string_view signature;
    std::span<const JointRole> roles;  ///< The first is a vector, which gives the dimension.
    std::size_t least_arguments = 1;
    std::size_t least_dimension = 1;
    std::size_t most_dimension = 1;
    bool discrete = false;

    /// From the elements of all the arguments in turn, with a matrix by rows.
    std::unique_ptr<JointDistribution> (*make)(std::span<const Expr> elements,
                                               std::size_t dimension) = nullptr;
};

std::span<const JointFamily> joint_families();

/// Null if there is none.
const JointFamily* find_joint_family(std::string_view name);

/// The first constant among the values that breaks the constraint. `meaning` is as in "the count".
std::optional<Invalid> check_each(std::string_view family, std::string_view meaning,
                                  Constraint constraint, std::span<const Expr> values);

/// The first row in which a condition is known to fail, with the message.
std::optional<Invalid> check_rows(Expr condition,
                                  const std::function<std::string(std::size_t)>& message);

std::unique_ptr<JointDistribution> multi_normal(std::span<const Expr> elements,
                                                std::size_t dimension);
std::unique_ptr<JointDistribution> dirichlet(std::span<const Expr> elements, std::size_t dimension);
std::unique_ptr<JointDistribution> multinomial(std::span<const Expr> elements,
                                               std::size_t dimension);

}  // namespace modelc
