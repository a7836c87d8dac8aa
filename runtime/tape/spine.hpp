#pragma once

// A kernel is a function of one argument, such as a square or an exp, that a log density adds up.
// The backward sweep bounds kernels by parabolas. Where it stops affects only how tight it is.

#include <span>
#include <vector>

#include "core/graph/graph.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// A step of the backward sweep, still in terms of the graph.
struct SpineStep {
    Expr node;
    RelaxCode code;
    std::vector<Expr> inputs;  ///< For a leaf, the node itself.
    bool is_direct = false;    ///< A kernel that bounds its argument itself, by its affine form.

    /// Whether the rule looks at the input's affine form, and not only at its range.
    [[nodiscard]] bool reads_form(std::size_t input) const;

    /// Whether the rule may hand a weight on to the input.
    [[nodiscard]] bool gives_weight(std::size_t input) const;

    /// Whether the first input is a residual or a predictor: the argument of a kernel.
    [[nodiscard]] bool is_kernel() const;

    /// Whether it is convex or concave in two inputs. Its rule also reads their difference.
    [[nodiscard]] bool is_pair() const;
};

/// The part of an expression through which weights flow backward: from the root down to the kernels
/// of its likelihoods. Below that, leaves are bounded by their affine forms. Users come first.
std::vector<SpineStep> find_spine(Expr root);

/// A set of real coordinates in which every residual is jointly linear. They need no branching.
std::vector<bool> find_linear_coordinates(std::span<const SpineStep> spine, std::size_t dimension);

}  // namespace modelc
