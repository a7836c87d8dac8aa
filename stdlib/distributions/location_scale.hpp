#pragma once

#include <string_view>

#include "stdlib/distributions/formulas.hpp"

namespace modelc {

/// An interval, less the location and over the scale.
struct UnitInterval {
    Expr lo;
    Expr hi;
    Expr middle;
    Expr width;
};

/// A law at location 0 and scale 1.
struct UnitForm {
    ValueFormula log_kernel;  ///< The log density, less `log_constant`.
    Operand log_constant = 0.0;
    ValueFormula peak_cap;  ///< Of log |z|: at least log |z| + log_kernel(z), and falling to -inf.
    ValueFormula slope;     ///< Of log_kernel, if that is concave.
    ValueFormula log_steepness;  ///< Of log |z|: at least log |log_kernel'(z)|, and never falling.
    ValueFormula log_cdf;
    ValueFormula log_ccdf;                              ///< Left out if the law is symmetric.
    std::function<Expr(const UnitInterval&)> log_mass;  ///< May be left out.
    ValueFormula quantile;
    std::string_view family;  ///< Left out if a draw needs the quantile.
    Expr shape;               ///< The argument before the location, if there is one.
};

inline Expr normal_peak_cap(Expr log_z) { return 0.5 * (fall_from_peak(2.0 * log_z) - 1.0); }

/// log(Phi(hi) - Phi(lo)), in a form that suits an interval that may be narrow.
Expr log_normal_mass(const UnitInterval& side);

/// As by_range_if_remote, for the log density of x. Scales far below the spread of the data count
/// as one, so that a location which may equal any datum is split before they are.
Expr by_range_if_far(Expr log_density, Expr x, Expr mu, Expr scale);

/// The formulas of mu + scale Z, apart from its law.
Formulas located(const UnitForm& unit, Expr mu, Expr scale);

}  // namespace modelc
