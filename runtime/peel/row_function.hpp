#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// A log density f(u, t) of one predictor u and some shapes t, for each of several classes of rows
/// that differ in their data. Immutable, so threads share it.
class RowFunction {
public:
    /// f has a row for each class, and only constants and functions above its parameters.
    /// Parameter k is shape k, and parameter `shapes` is the predictor.
    RowFunction(Expr f, std::size_t shapes);

    [[nodiscard]] std::size_t classes() const { return classes_; }

    /// Rough nanoseconds to enclose one value and slope: for a new class, and for a new predictor.
    [[nodiscard]] double class_cost() const { return costs_[by_class]; }
    [[nodiscard]] double predictor_cost() const { return costs_[by_predictor]; }

private:
    friend class RowEvaluator;

    /// What a step must be done again for.
    enum Stage : std::uint8_t { by_slab, by_class, by_predictor, stage_count };

    struct Step {
        Expr node;
        std::array<std::size_t, max_arity> arguments{};
        std::uint32_t depends = 0;  ///< A bit for each parameter.
        Stage stage = by_slab;
        bool enters_slopes = false;  ///< Its value is a factor or an argument of some derivative.
        bool is_cap = true;          ///< It only helps to enclose the value, so it needs no slope.
    };

    std::size_t shapes_;
    std::size_t classes_;
    std::vector<Step> steps_;
    std::array<double, stage_count> costs_{};
};

/// Encloses a row function and its derivatives, by forward differentiation in interval arithmetic.
/// Wherever a derivative's range has a finite end, f is continuous and the mean value theorem
/// holds. It belongs to one thread.
class RowEvaluator {
public:
    enum class Slopes : std::uint8_t { none, of_shapes, of_predictor };

    /// At points, caps narrow a value only where its parts overflow. Doubted caps are used, but may
    /// be false where the model has no density.
    enum class Caps : std::uint8_t { used, doubted, skipped };

    RowEvaluator(const RowFunction& function, Arithmetic arithmetic, Caps caps);

    /// These go in order. The first two enclose the shapes' slopes if asked to.
    void set_shapes(std::span<const Range> shapes, bool with_slopes);
    void set_class(std::size_t index);
    void run(std::span<const Range> predictors, Slopes slopes);

    /// For predictors[item].
    [[nodiscard]] Range value(std::size_t item) const { return field(root(), 0)[item]; }
    [[nodiscard]] Range slope(std::size_t parameter, std::size_t item) const;

    /// Whether a doubted cap narrowed the value, so that the slopes may not be followed from it.
    [[nodiscard]] bool is_doubtful(std::size_t item) const;

private:
    struct Column {
        Range* first;
        std::size_t stride;  ///< 0 if all items share it.

        Range& operator[](std::size_t item) const { return first[item * stride]; }
    };

    [[nodiscard]] std::size_t root() const { return function_.steps_.size() - 1; }

    /// Field 0 is the value, and field 1 + k the slope along parameter k.
    [[nodiscard]] Column field(std::size_t step, std::size_t index) const;

    void run_stage(RowFunction::Stage stage, std::size_t count, std::uint32_t wanted);
    void set_values(std::size_t step, std::size_t count);
    void set_slopes(std::size_t step, std::size_t count, std::uint32_t wanted);
    void set_selected_slopes(std::size_t step, std::size_t count, std::size_t parameter);
    void set_partials(std::size_t step, std::size_t k, std::size_t count);

    const RowFunction& function_;
    Arithmetic arithmetic_;
    Caps caps_;
    std::uint32_t shape_bits_ = 0;  ///< Those whose slopes the fixed steps hold.
    std::size_t class_ = 0;
    std::size_t capacity_ = 1;
    mutable std::vector<Range> fixed_;
    mutable std::vector<Range> varying_;
    std::vector<Range> partials_;
};

}  // namespace modelc
