#include "runtime/envelope/bins/smooth_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "core/graph/operators.hpp"
#include "core/graph/routines/routine.hpp"
#include "runtime/envelope/bins/taylor.hpp"

namespace modelc {
namespace {

/// Beyond the number of any coordinate.
constexpr std::size_t predictor_index = std::size_t{1} << 30U;

bool is_data(Expr x) { return x.is_finite_constant() && x.node().values.size() > 1; }

/// slope * variable + offset, if y is that line of x to within the rounding of a few operations.
Expr as_line(std::span<const double> y, std::span<const double> x, Expr variable) {
    const auto [least, most] = std::minmax_element(x.begin(), x.end());
    const auto low = static_cast<std::size_t>(least - x.begin());
    const auto high = static_cast<std::size_t>(most - x.begin());
    const std::size_t far = -x[low] > x[high] ? low : high;
    const double chord = (y[high] - y[low]) / (x[high] - x[low]);
    for (const auto& line : {std::pair(y[far] / x[far], 0.0), {chord, y[low] - chord * x[low]}}) {
        const double slope = line.first;
        const double offset = line.second;
        const auto is_on_line = [&](double own, double image) {
            return std::abs(slope * own + offset - image) <=
                   8 * epsilon * (std::abs(slope * own) + std::abs(offset));
        };
        if (std::equal(x.begin(), x.end(), y.begin(), is_on_line)) {
            return slope * variable + offset;
        }
    }
    return {};
}

/// Constants are folded, so `2 * pi * t`, `t^2` and `log(t)` are columns of their own. This seeks
/// each on Tukey's ladder of powers of the predictor, where 0 stands for the log.
Expr refold(Expr column, Expr predictor, Expr variable) {
    const std::vector<double>& y = column.node().values;
    if (const Expr line = as_line(y, predictor.node().values, variable)) {
        return line;
    }
    const double sign = predictor.range().hi > 0 ? 1 : -1;
    const Expr base = sign * variable;
    for (const double exponent : {2.0, 0.0, 0.5, -1.0, 3.0}) {
        std::vector<double> x = predictor.node().values;
        for (double& own : x) {
            own = exponent == 0 ? std::log(sign * own) : std::pow(sign * own, exponent);
        }
        if (const Expr line = as_line(y, x, exponent == 0 ? log(base) : power(base, exponent))) {
            return line;
        }
    }
    return {};
}

/// One row of the column, with the variable in place of the predictor; or no expression.
Expr formula_of(Expr column, Expr predictor, Expr variable) {
    std::unordered_map<NodeId, Expr> images;
    const auto image_of = [&](Expr x) { return x.size() == 1 ? x : images.at(x.id()); };
    for (const Expr x : vectors_under(column)) {
        std::vector<Expr> arguments;
        arguments.reserve(x.arity());
        for (std::size_t k = 0; k < x.arity(); ++k) {
            arguments.push_back(image_of(x.argument(k)));
        }
        Expr image;
        if (x.unbroadcast() != x) {
            image = x.unbroadcast();
        } else if (x.is_finite_constant()) {
            image = refold(x, predictor, variable);
        } else if (x.kind() == Kind::linear) {
            image = arguments[0];
            for (std::size_t k = 1; k < arguments.size(); k += 2) {
                image = image + arguments[k] * arguments[k + 1];
            }
        } else if (x.kind() == Kind::apply && !is_opaque(*x.node().function)) {
            image = rebuild(x.graph(), x, arguments);
        }
        if (!image) {
            return {};
        }
        images[x.id()] = image;
    }
    return image_of(column);
}

std::vector<double> in_order(Expr constant, std::span<const std::size_t> order) {
    std::vector<double> values(order.size());
    std::transform(order.begin(), order.end(), values.begin(),
                   [&](std::size_t row) { return constant.value(row); });
    return values;
}

/// Writes the columns as formulas of this predictor. False unless they are all smooth.
bool set_curves(SmoothRows& smooth, std::span<const Summand> curves, Expr predictor) {
    smooth.variable = predictor.graph().parameter(predictor_index, predictor.range(), false);
    smooth.curves.clear();
    for (const auto& [scalar, column] : curves) {
        // Bins take the curve between the rows, where it must be defined too.
        const Expr formula = formula_of(column, predictor, smooth.variable);
        if (!formula || !formula.range().total ||
            !taylor_coefficient(formula, smooth.variable, 2)) {
            return false;
        }
        smooth.curves.push_back({scalar, formula});
    }
    return true;
}

/// One of the data in the curves, of which the others are functions; or no expression.
Expr choose_predictor(SmoothRows& smooth, std::span<const Summand> curves) {
    constexpr std::size_t most_tried = 4;
    std::vector<Expr> tried;
    for (const Summand& curve : curves) {
        for (const Expr x : vectors_under(curve.column)) {
            if (is_data(x) && tried.size() < most_tried && std::ranges::count(tried, x) == 0) {
                if (set_curves(smooth, curves, x)) {
                    return x;
                }
                tried.push_back(x);
            }
        }
    }
    return {};
}

}  // namespace

std::optional<SmoothRows> find_smooth_rows(const Term& term) {
    const std::optional<SquareTerm> square = as_square(term);
    if (!square) {
        return std::nullopt;
    }
    Graph& graph = term.atom.graph();
    // A divisor that is known joins the weights, and one that varies by row joins the columns.
    const Expr one = graph.constant(1);
    const bool is_known = square->scale.is_constant();
    const bool is_shared = !is_known && square->scale.size() == 1;
    const Expr roots = sqrt(-2 * term.weight) / abs(is_known ? square->scale : one);
    std::vector<Summand> summands = superposition(
        without_enclosures(is_known || is_shared ? square->residual : term.atom.argument(0)));
    std::stable_partition(summands.begin(), summands.end(),
                          [](const Summand& part) { return part.scalar.is_constant(); });

    SmoothRows smooth{.scale = is_shared ? square->scale : one};
    std::vector<Expr> known;
    std::vector<Summand> curves;
    for (const Summand& part : summands) {
        if (part.column.is_finite_constant()) {
            known.push_back(part.column);
            smooth.known_scalars.push_back(part.scalar);
        } else {
            curves.push_back(part);
        }
    }
    const Expr predictor = choose_predictor(smooth, curves);
    if (!predictor || !roots.is_finite_constant() || !(roots.range().lo > 0)) {
        return std::nullopt;
    }
    std::vector<std::size_t> order(predictor.size());
    std::iota(order.begin(), order.end(), 0);
    const std::vector<double>& x = predictor.node().values;
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return x[a] < x[b]; });
    smooth.rows = {in_order(predictor, order), in_order(roots, order), {}};
    for (const Expr column : known) {
        smooth.rows.known.push_back(in_order(column, order));
    }
    return smooth;
}

}  // namespace modelc
