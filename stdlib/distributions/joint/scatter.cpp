// Each residual is A c, for one matrix A of data and a vector c of scalars. If A = Q R with
// orthonormal columns in Q, then (A c) . (A d) = (R c) . (R d): R stands for all the rows.

#include "stdlib/distributions/joint/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_mean_columns = 64;

/// The means, as sums of shared columns times scalars of their own.
class MeanDesign {
public:
    struct Summand {
        std::size_t column;
        Expr coefficient;
    };

    /// False if the mean has no such form.
    bool add_mean(Expr mean) {
        const Expr one = mean.graph().constant(1);
        summands.emplace_back();
        return add(mean, one, one);
    }

    std::vector<Expr> columns;
    std::vector<std::vector<Summand>> summands;

private:
    /// Adds x * column * coefficient.
    bool add(Expr x, Expr column, Expr coefficient) {
        x = x.unbroadcast();
        if (--steps_ < 0) {
            return false;
        }
        if (x.size() == 1 || x.is_constant()) {
            return x.size() == 1 ? add_summand(column, coefficient * x)
                                 : add_summand(column * x, coefficient);
        }
        if (x.kind() == Kind::stack) {
            const Expr picks = x.graph().constant(x.node().values);
            bool fits = true;
            for (std::size_t k = 0; fits && k < x.arity(); ++k) {
                fits =
                    add(x.argument(k), column * equal(picks, static_cast<double>(k)), coefficient);
            }
            return fits;
        }
        return x.kind() == Kind::apply && add_operation(x, column, coefficient);
    }

    bool add_operation(Expr x, Expr column, Expr coefficient) {
        Expr a = x.argument(0);
        Expr b = x.argument(x.arity() - 1);
        if (x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate)) {
            return (x.is(Op::negate) || add(a, column, coefficient)) &&
                   add(b, column, x.is(Op::add) ? coefficient : -coefficient);
        }
        if (x.is(Op::multiply) && b.size() > 1 && !b.is_constant()) {
            std::swap(a, b);
        }
        if (!x.is(Op::multiply) && !x.is(Op::divide)) {
            return false;
        }
        const Op op = x.node().function->op;
        return b.size() == 1 ? add(a, column, call(op, {coefficient, b}))
                             : b.is_constant() && add(a, call(op, {column, b}), coefficient);
    }

    bool add_summand(Expr column, Expr coefficient) {
        column = column.unbroadcast();
        const auto place = static_cast<std::size_t>(
            std::find(columns.begin(), columns.end(), column) - columns.begin());
        if (place == columns.size()) {
            columns.push_back(column);
        }
        summands.back().push_back({place, coefficient});
        return column.is_finite_constant() && columns.size() <= most_mean_columns;
    }

    int steps_ = 2000;
};

/// The columns of R, by modified Gram-Schmidt in extended precision. What is left of a column
/// counts as 0 if the rounding of the data alone could have left it.
std::vector<std::vector<double>> triangle_of(std::span<const Expr> columns, std::size_t rows) {
    using Long = std::vector<long double>;
    const auto product = [](const Long& a, const Long& b) {
        return std::inner_product(a.begin(), a.end(), b.begin(), 0.0L);
    };
    std::vector<Long> basis;
    std::vector<std::vector<double>> triangle;
    for (const Expr column : columns) {
        Long rest(rows);
        for (std::size_t row = 0; row < rows; ++row) {
            rest[row] = column.value(row);
        }
        const long double whole = std::sqrt(product(rest, rest));
        std::vector<double>& entries = triangle.emplace_back(columns.size());
        for (std::size_t k = 0; k < basis.size(); ++k) {
            long double share = 0;
            for (int pass = 0; pass < 2; ++pass) {  // The second removes the error of the first.
                const long double part = product(basis[k], rest);
                for (std::size_t row = 0; row < rows; ++row) {
                    rest[row] -= part * basis[k][row];
                }
                share += part;
            }
            entries[k] = static_cast<double>(share);
        }
        const long double length = std::sqrt(product(rest, rest));
        const bool is_new = length > epsilon * whole;
        entries[basis.size()] = is_new ? static_cast<double>(length) : 0;
        for (long double& entry : rest) {
            entry = is_new ? entry / length : 0;
        }
        basis.push_back(std::move(rest));
    }
    return triangle;
}

}  // namespace

std::optional<Scatter> sufficient_scatter(std::span<const Expr> outcomes,
                                          std::span<const Expr> means, std::size_t rows) {
    MeanDesign design;
    for (std::size_t j = 0; j < outcomes.size(); ++j) {
        if (!outcomes[j].is_finite_constant() || !design.add_mean(means[j])) {
            return std::nullopt;
        }
    }
    Scatter scatter{.explained = design.columns.size()};
    design.columns.insert(design.columns.end(), outcomes.begin(), outcomes.end());
    if (rows < design.columns.size()) {
        return std::nullopt;
    }
    Graph& graph = outcomes[0].graph();
    const std::vector<std::vector<double>> triangle = triangle_of(design.columns, rows);
    for (std::size_t j = 0; j < outcomes.size(); ++j) {
        const std::vector<double>& own = triangle[scatter.explained + j];
        Expr residual = graph.constant(own);
        for (const auto& [column, coefficient] : design.summands[j]) {
            residual = residual - graph.constant(triangle[column]) * coefficient;
        }
        scatter.residuals.push_back(residual);
        scatter.unexplained.push_back(own[scatter.explained + j]);
    }
    return scatter;
}

}  // namespace modelc
