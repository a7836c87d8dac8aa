#pragma once

#include <string_view>

#include "stdlib/distributions/formulas.hpp"

namespace modelc {

/// A law at location 0 and scale 1.
struct UnitForm {
    Formula log_kernel;  ///< The log density, less `log_constant`.
    Operand log_constant = 0.0;
    Formula peak_cap;       ///< Of log |z|: at least log |z| + log_kernel(z), and falling to -inf.
    Formula slope;          ///< Of log_kernel, if that is concave.
    Formula log_steepness;  ///< Of log |z|: at least log |log_kernel'(z)|, and never falling.
    Formula log_cdf;
    Formula log_ccdf;  ///< Left out if the law is symmetric.
    Formula quantile;
    std::string_view family;  ///< Left out if a draw needs the quantile.
    Expr shape;               ///< The argument before the location, if there is one.
};

/// The formulas of mu + scale Z, apart from its law.
Formulas located(const UnitForm& unit, Expr mu, Expr scale);

}  // namespace modelc
