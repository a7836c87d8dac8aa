#pragma once

#include <deque>
#include <span>
#include <vector>

#include "core/graph/linear_parts.hpp"
#include "runtime/tape/form_layout.hpp"
#include "runtime/tape/spine.hpp"

namespace modelc {

/// The programs that bound some expressions on a box: one forward sweep for all of them, and
/// a backward sweep for each. Immutable, so threads share it. Building it adds nodes to the graph.
class BoundTape {
public:
    enum class Use {
        line,      ///< The roots' own affine forms are wanted.
        quadratic  ///< Their backward sweeps are. They must be scalars.
    };

    BoundTape(std::span<const Expr> roots, std::size_t dimension, Use use,
              const SimdBackend& backend);
    BoundTape(const BoundTape&) = delete;
    BoundTape& operator=(const BoundTape&) = delete;
    ~BoundTape() = default;

    [[nodiscard]] std::size_t dimension() const { return dimension_; }

    /// Whether a backward sweep can take the coordinate through its coefficients.
    [[nodiscard]] bool is_linear(std::size_t coordinate) const { return linear_[coordinate]; }

    /// Whether the scale of some squared residual depends on the coordinate, and the residual not.
    [[nodiscard]] bool is_scale(std::size_t coordinate) const { return scales_[coordinate]; }

    /// Whether it stands both above and below the line of a ratio that is squared.
    [[nodiscard]] bool is_in_denominator(std::size_t coordinate) const {
        return denominators_[coordinate];
    }
    [[nodiscard]] bool has_denominators() const { return has_denominators_; }

    /// Whether rows with two linear predictors are bounded by planes, which keep no curvature.
    [[nodiscard]] bool has_paired_predictors() const { return has_paired_predictors_; }

    /// Whether any coefficient of a linear coordinate depends on other coordinates.
    [[nodiscard]] bool has_varying_coefficients() const { return has_varying_coefficients_; }

    [[nodiscard]] std::size_t evaluator_bytes() const {
        return layout_.packs() * backend_.lanes * sizeof(double);
    }

    /// Bounds the relative error of a sum over all the rows.
    [[nodiscard]] double rounding() const { return rounding_; }

private:
    friend class BoundEvaluator;

    struct Pinned {
        Expr value;
        Coefficients coefficients;
    };

    void pin_linear_inputs(std::span<const SpineStep> steps, std::vector<Expr>& formed);
    std::vector<RelaxStep> lay_out(std::span<const SpineStep> spine);
    RelaxInput lay_out_input(const SpineStep& step, std::size_t index,
                             const std::vector<int>& coordinates);

    const SimdBackend& backend_;
    std::size_t dimension_;
    FormLayout layout_;
    std::vector<const FormLayout::Value*> roots_;
    std::vector<std::vector<RelaxStep>> sweeps_;
    std::deque<std::vector<RelaxInput>> inputs_;
    std::deque<std::vector<Coefficient>> coefficients_;
    std::unordered_map<NodeId, Pinned> pinned_;
    std::vector<bool> linear_;
    std::vector<bool> scales_ = std::vector<bool>(dimension_);
    std::vector<bool> denominators_ = std::vector<bool>(dimension_);
    bool has_varying_coefficients_ = false;
    bool has_denominators_ = false;
    bool has_paired_predictors_ = false;
    double rounding_ = 0;
    double tiny_ = 0;
};

}  // namespace modelc
