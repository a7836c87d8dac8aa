#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "core/graph/graph.hpp"
#include "core/numeric/law.hpp"

namespace modelc {

/// A coordinate that enters the predictors with constant multipliers. Its prior's log density is at
/// most log_height - ((x - mean) / sd)^2 / 2.
struct FixedEffect {
    std::size_t axis = 0;  ///< Among the block's.
    Range domain;
    double mean = 0;
    double sd = infinity;
    double log_height = 0;
    Expr log_density;  ///< Of parameter 0. None if that cap is the prior itself, on the whole line.

    [[nodiscard]] double log_cap(double x) const {
        return log_height - 0.5 * ((x - mean) / sd) * ((x - mean) / sd);
    }
};

/// A coordinate that is mean + sd * z, where the predictors hold z times a factor.
struct Effect {
    std::size_t axis = 0;
    double mean = 0;
    double sd = 1;
};

/// A matrix by rows, without its zeros.
struct SparseRows {
    struct Entry {
        std::size_t column;
        double value;
    };

    [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
    [[nodiscard]] std::span<const Entry> operator[](std::size_t row) const {
        return std::span(entries).subspan(starts[row], starts[row + 1] - starts[row]);
    }
    void end_row() { starts.push_back(entries.size()); }

    std::vector<std::size_t> starts{0};
    std::vector<Entry> entries;
};

/// Standard normal variates z with the same factors. With one factor l, the unknown of a column is
/// l z. With three, columns come in pairs, whose unknowns are l0 z0 and l1 z0 + l2 z1.
struct EffectSet {
    std::vector<std::size_t> factors;
    std::vector<Effect> effects;  ///< One for each column.
    std::size_t first_column = 0;

    [[nodiscard]] std::size_t width() const { return factors.size() == 1 ? 1 : 2; }
};

/// Rows of log density -((design . e - outcome) / s)^2 / 2 - log |s|, where s is a factor. The
/// unknowns e are the coefficients, then some factors, and then the sets' effects.
struct NormalRows {
    SparseRows design;
    std::vector<double> outcomes;
    std::vector<std::uint8_t> noise_of_row;
    std::vector<std::size_t> noises;   ///< The factor s of each class of rows.
    std::vector<std::size_t> offsets;  ///< The factors that are columns.
    std::vector<EffectSet> sets;
    std::size_t columns = 0;
};

/// How a kernel behaves off the real line, on which the error of its quadrature depends.
enum class KernelGrowth : std::uint8_t {
    quadratic,
    exponential,    ///< As exp, cosh or log1p_exp: its curvature c has |c'| <= |c|.
    gaussian_tail,  ///< The log of the normal CDF.
};

/// Nothing for a function whose integrals have no bound on their error.
inline std::optional<KernelGrowth> growth_of(const Function& kernel) {
    if (kernel.op == Op::exp || kernel.op == Op::log1p_exp || kernel.name == "expm1" ||
        kernel.name == "cosh") {
        return KernelGrowth::exponential;
    }
    if (kernel.name == "log_normal_cdf") {
        return KernelGrowth::gaussian_tail;
    }
    return kernel.op == Op::square ? std::optional(KernelGrowth::quadratic) : std::nullopt;
}

/// For each group a function of its effect b and of `width` shared numbers x, which is concave:
///     pull * b + sum(weight * kernel(offset + loading * b + design . x)).
struct ConcaveRows {
    struct Row {
        std::size_t kernel;
        double weight;
        double offset;
        double loading;
    };

    [[nodiscard]] std::size_t groups() const { return pulls.size(); }

    std::size_t width = 0;
    std::vector<Row> rows;
    std::vector<double> design;

    /// Of each group's rows, then of those that have no effect, and then their end.
    std::vector<std::size_t> starts{0};
    std::vector<double> pulls;
};

/// Groups with one effect b = scale * z each. The log density is tilt . x and the rows' functions.
struct GroupedRows {
    /// Kernel number kernels.size() + j is the log of the integral over group j's baseline.
    std::vector<const Function*> kernels;
    ConcaveRows outer;                 ///< Its x are the coefficients, and then the offsets.
    std::vector<std::size_t> offsets;  ///< Factors that multiply constant columns.
    std::vector<double> tilt;
    std::vector<Effect> effects;
    std::size_t scale = 0;  ///< A factor.

    /// A second coordinate of each group, with a fixed prior, or none. It is the b of the inner
    /// rows, and their x is the argument of the group's kernel, which has the tilt given here.
    std::vector<FixedEffect> baselines;
    ConcaveRows inner;
    std::vector<double> inner_tilts;

    /// If set, it is the law of z, there are no coefficients, and b = levels . factors + scale * z.
    /// Otherwise z is standard normal.
    LawPtr law;
    SparseRows levels;
};

/// A block's density as rows that are linear in all but a few of its coordinates, the
/// hyperparameters. The rows see those only through factors.
struct Hierarchy {
    std::vector<std::size_t> hyperparameters;  ///< Axes of the block.
    std::vector<std::size_t> idle;             ///< Axes on which the density does not depend.
    std::vector<FixedEffect> coefficients;
    std::variant<NormalRows, GroupedRows> rows;

    /// Its parameters are the hyperparameters, in order.
    std::shared_ptr<Graph> graph;
    Expr factors;  ///< A vector, whose first row is 1.
    Expr rest;     ///< What the block's `rest` holds besides the rows.
};

}  // namespace modelc
