// Each residual is A c, for one matrix A of data and a vector c of scalars. If A = Q R with
// orthonormal columns in Q, then (A c) . (A d) = (R c) . (R d): R stands for all the rows.

#include "stdlib/distributions/joint/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_mean_columns = 64;

/// Rebuilds a mean that is a sum of columns of data times scalars, with other columns in their
/// place. Its brackets stay, so that each scalar appears no more often than it did.
class ColumnSwap {
public:
    /// It may give no expression, to refuse a column.
    using Image = std::function<Expr(Expr column)>;

    explicit ColumnSwap(Image image) : image_(std::move(image)) {}

    /// Of x * column; no expression if that has no such form.
    Expr swapped(Expr whole, Expr column) {
        const Expr x = whole.unbroadcast();
        if (--steps_ < 0) {
            return {};
        }
        if (x.size() == 1) {
            return combined(Op::multiply, image_(column.unbroadcast()), x);
        }
        if (x.is_constant()) {
            return image_((column * x).unbroadcast());
        }
        if (x.kind() == Kind::stack) {
            const Expr picks = x.graph().constant(x.node().values);
            Expr total = x.graph().constant(0);
            for (std::size_t k = 0; total && k < x.arity(); ++k) {
                total =
                    combined(Op::add, total,
                             swapped(x.argument(k), column * equal(picks, static_cast<double>(k))));
            }
            return total;
        }
        return x.kind() == Kind::apply ? swapped_operation(x, column) : Expr{};
    }

private:
    static Expr combined(Op op, Expr a, Expr b) { return a && b ? call(op, {a, b}) : Expr{}; }

    Expr swapped_operation(Expr x, Expr column) {
        Expr a = x.argument(0);
        Expr b = x.argument(x.arity() - 1);
        const Op op = x.node().function->op;
        if (op == Op::negate) {
            return combined(Op::subtract, x.graph().constant(0), swapped(a, column));
        }
        if (op == Op::add || op == Op::subtract) {
            const Expr first = swapped(a, column);
            return combined(op, first, swapped(b, column));
        }
        if (op == Op::multiply && b.size() > 1 && !b.is_constant()) {
            std::swap(a, b);
        }
        if (op != Op::multiply && op != Op::divide) {
            return {};
        }
        if (b.size() == 1) {
            return combined(op, swapped(a, column), b);
        }
        return b.is_constant() ? swapped(a, call(op, {column, b})) : Expr{};
    }

    Image image_;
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
    Graph& graph = outcomes[0].graph();
    const Expr one = graph.constant(1);
    std::vector<Expr> columns;
    const auto place_of = [&](Expr column) {
        return static_cast<std::size_t>(std::ranges::find(columns, column) - columns.begin());
    };
    ColumnSwap survey([&](Expr column) {
        if (place_of(column) == columns.size()) {
            columns.push_back(column);
        }
        return column.is_finite_constant() && columns.size() <= most_mean_columns ? one : Expr{};
    });
    for (std::size_t j = 0; j < outcomes.size(); ++j) {
        if (!outcomes[j].is_finite_constant() || !survey.swapped(means[j], one)) {
            return std::nullopt;
        }
    }
    // With the constant first, only one row reads the means' intercepts.
    std::stable_partition(columns.begin(), columns.end(),
                          [](Expr column) { return column.size() == 1; });
    Scatter scatter{.explained = columns.size()};
    columns.insert(columns.end(), outcomes.begin(), outcomes.end());
    if (rows < columns.size()) {
        return std::nullopt;
    }
    const std::vector<std::vector<double>> triangle = triangle_of(columns, rows);
    ColumnSwap reduction([&](Expr column) { return graph.constant(triangle[place_of(column)]); });
    for (std::size_t j = 0; j < outcomes.size(); ++j) {
        const std::vector<double>& own = triangle[scatter.explained + j];
        scatter.residuals.push_back(graph.constant(own) - reduction.swapped(means[j], one));
        scatter.unexplained.push_back(own[scatter.explained + j]);
    }
    return scatter;
}

}  // namespace modelc
