#pragma once

#include <optional>

#include "compiler/rewrite/block.hpp"
#include "compiler/rewrite/independence.hpp"

namespace modelc {

/// Where a gate asks that a coordinate be positive, narrows its domain, so that it can be a scale.
void narrow_to_positive(ModelIr& ir);

/// Bounds log(1 + k z) / k as one function, and so too (1 + k z)^(1 / k).
void bend_logs(ModelIr& ir);

/// Bounds each row a v - exp(v) or a v - b log(1 + exp(v)) by its peak.
void cap_peaked_rows(ModelIr& ir);

/// Rows v - log_sum_exp(a, b, ...) of linear predictors, with v taken inside; or no expression.
Expr as_softmax(Expr rows, const std::vector<Coordinate>& coordinates);

/// Adds a statement's terms. Its peaks are found first, since a linear part is summed over the rows
/// once they are taken apart.
void add_with_peaks(ModelIr& ir, Expr log_density, const Span& span);

/// Writes rows that are a quadratic form in two residuals, or a square over a scale that is a
/// product, as normal densities on sufficient rows.
void pool_quadratic_forms(ModelIr& ir);

/// Gives each quotient F / (a - b), whose top vanishes at a = b, the enclosure of a derivative.
/// Also writes x^h / (k^h + x^h) and its like so that each parameter appears once.
void improve_quotients(ModelIr& ir);

/// If a mixture's labels are interchangeable, keeps one order of them. It adds coordinates that
/// shuffle the labels. It does not see a swap within a fused predictor.
void use_label_symmetry(ModelIr& ir);

/// Null unless the component is a mixed model whose effects can be integrated out. The axes of the
/// result are the component's coordinates, in order.
std::shared_ptr<const Hierarchy> find_hierarchy(const ModelIr& ir, const Component& component);

/// Integrates out normal coordinates that each shift the mean of their own group of normal rows.
/// Each becomes a standard normal that nothing else depends on. It serves means that are not
/// linear, and the methods that need the marginal as an expression.
void integrate_normal_groups(ModelIr& ir);

/// Integrates out beta rates with binomial counts, and gamma rates with Poisson counts, if they
/// share other coordinates. Each becomes a uniform coordinate that nothing else depends on.
void integrate_count_groups(ModelIr& ir);

/// Where a linear model has no spare rows and its noise may reach 0, samples its standardised
/// residuals in place of as many coefficients.
void standardise_exact_fits(ModelIr& ir);

/// Makes one node of each vector that is linear in the coordinates, with constant coefficients.
void fuse_linear_predictors(ModelIr& ir);

/// x as one such node; no expression if it is not linear, or is too large.
Expr as_one_linear_node(Expr x, const std::vector<Coordinate>& coordinates);

/// Replaces correlated coefficients of linear predictors by uncorrelated combinations of them.
void rotate_coefficients(ModelIr& ir);

/// Writes each residual y - N / D as (y D - N) / D. An error in bounding D then scales the
/// residual, which is small, and not the whole curve.
void clear_denominators(std::vector<Term>& terms, ModelIr& ir);

/// Replaces each sum of squares of known columns times scalars by one over a row for each column.
void reduce_to_sufficient_rows(std::vector<Term>& terms, std::vector<std::string>& notes);

/// A shared scale, still numbered as in the IR, with the terms of minus half its sum of
/// squares.
struct FoundScale {
    SharedScale scale;
    std::vector<Term> squares;
};

/// Takes the coordinate, and its terms, out of the component.
std::optional<FoundScale> take_shared_scale(ModelIr& ir, Component& component);

/// The coordinate with a guess at its centre and scale.
BlockAxis make_axis(const Coordinate& coordinate, std::size_t place);

}  // namespace modelc
