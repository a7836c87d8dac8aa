#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// offset + sum(column * coefficient), with constants for the offset and the columns.
struct Predictor {
    Expr offset;
    std::map<std::size_t, Expr> columns;  ///< By coordinate. Empty if there is no predictor.
};

/// The part of x that is linear in the chosen coordinates, if x is a parameter or a linear node.
Predictor predictor_of(Expr x, const std::vector<bool>& chosen);

/// The constant c with a = c b in the columns of every row, to within rounding; if there is one.
std::optional<Expr> ratio_of(const Predictor& a, const Predictor& b);

/// The one predictor through which x, in normal form, depends on the chosen coordinates. Nothing if
/// it has several that are not in proportion, or sums over rows.
std::optional<Predictor> sole_predictor(Expr x, const std::vector<bool>& chosen);

/// Whether x reads the chosen coordinates only through multiples of the predictor.
bool reads_only(Expr x, const Predictor& predictor, const std::vector<bool>& chosen);

/// x with only constants, parameters and functions: `variable` stands for the predictor, and each
/// coordinate that is not chosen is replaced by its entry of `shapes`.
Expr in_terms_of(Expr x, const Predictor& predictor, Expr variable, const std::vector<bool>& chosen,
                 const std::vector<Expr>& shapes);

/// Chooses as many coordinates as it can, such that every term has a sole predictor.
std::vector<bool> choose_coefficients(std::span<const Term> terms, std::size_t dimension);

}  // namespace modelc
