#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stdlib/distributions/conditions.hpp"
#include "stdlib/distributions/formulas.hpp"

namespace modelc {

/// A distribution of the library: a member of a family, a truncation or a mixture. The last two
/// may also hold distributions that a model defines.
class Builtin : public Distribution, public std::enable_shared_from_this<Builtin> {
public:
    [[nodiscard]] Expr draw(const VariateSource& source) const final;

    /// Null unless each argument is one valid number.
    [[nodiscard]] virtual LawPtr law() const = 0;

    /// For x in the support of law(), so it needs no guard.
    [[nodiscard]] virtual Expr log_density_inside(Expr x) const = 0;

    /// log P(lo <= X <= hi), for finite ends. It keeps its digits on a narrow interval.
    [[nodiscard]] virtual Expr log_mass(Expr lo, Expr hi) const = 0;

    /// A draw that does not use law().
    [[nodiscard]] virtual Expr dependent_draw(const VariateSource& source) const = 0;

    /// The same, given that lo <= X <= hi.
    [[nodiscard]] virtual Expr draw_between(const VariateSource& source, Expr lo,
                                            Expr hi) const = 0;

    /// Bounds on the log density at x after truncation to [lo, hi], the most general first. They
    /// serve where the density and the mass are both tiny, and their own bounds do not cancel.
    [[nodiscard]] virtual std::vector<Expr> truncated_caps(Expr x, Expr lo, Expr hi) const = 0;

    /// Why a row of the constant x can never be observed, or nothing.
    [[nodiscard]] virtual std::optional<std::string> objection(Expr x, std::size_t row) const = 0;

    /// The most rows that any of its arguments has.
    [[nodiscard]] virtual std::size_t rows() const = 0;

    /// Holds the support. Truncating to a wider range changes nothing.
    [[nodiscard]] virtual Range widest_support() const = 0;

    /// As in Formulas, or no expression.
    [[nodiscard]] virtual Expr log_deviation(Expr /*x*/) const { return {}; }

    /// For a distribution on a circle, the range that all its turns share.
    [[nodiscard]] virtual std::optional<Range> shared_turn() const { return std::nullopt; }
};

inline const Builtin* as_builtin(const Distribution& distribution) {
    return dynamic_cast<const Builtin*>(&distribution);
}

// As the members of Builtin. Of a distribution that a model defines, nothing is known: it has no
// law, caps, objection or turn, one row, and the whole line for its support.
LawPtr law_of(const Distribution& distribution);
std::vector<Expr> truncated_caps_of(const Distribution& distribution, Expr x, Expr lo, Expr hi);
std::optional<std::string> objection_of(const Distribution& distribution, Expr x, std::size_t row);
std::size_t row_count_of(const Distribution& distribution);
Range widest_support_of(const Distribution& distribution);
std::optional<Range> shared_turn_of(const Distribution& distribution);

/// Throws ModelError for a distribution that a model defines.
Expr draw_between(const Distribution& distribution, const VariateSource& source, Expr lo, Expr hi);

/// log P(lo <= X <= hi)
Expr log_mass_between(const Distribution& distribution, Expr lo, Expr hi);

/// The same, as Builtin::log_mass.
Expr log_mass_of(const Distribution& distribution, Expr lo, Expr hi);

/// The same, for a continuous distribution with no formula of its own: from its tails, or from its
/// density where they cancel.
Expr log_mass_by_tails(const Distribution& distribution, Expr lo, Expr hi);

/// The greatest point that `lo <= X` leaves out.
Expr just_below(const Distribution& distribution, Expr lo);

}  // namespace modelc
