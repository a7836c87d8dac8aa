#include "compiler/lower/infinite_data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// The arguments that parameters bear on, other than the ends of a range.
void list_predicted_arguments(const BoundDistribution& distribution, std::vector<Expr>& found) {
    for (const Value& argument : distribution.arguments) {
        if (argument.expr && !argument.expr.is_constant() && !distribution.is_truncation()) {
            found.push_back(argument.expr);
        }
    }
    for (const BoundDistribution& part : distribution.parts) {
        list_predicted_arguments(part, found);
    }
}

/// Half are draws from the priors. The others are small, where wide priors would overflow.
std::vector<double> trial_point(std::span<const Coordinate> coordinates, std::uint64_t number) {
    Random random{number};
    std::vector<double> point;
    for (const Coordinate& coordinate : coordinates) {
        const Range domain = coordinate.domain;
        const double step = std::pow(10.0, -3 * random.uniform());
        const double nearest = std::clamp(0.0, domain.lo, domain.hi);
        const bool rises = nearest == domain.lo || (nearest < domain.hi && random.uniform() < 0.5);
        const double x = coordinate.law && (number % 2 == 0 || coordinate.integer)
                             ? coordinate.law->draw(coordinate.law->support(), random)
                             : nearest + (rises ? step : -step);
        point.push_back(std::clamp(coordinate.integer ? std::round(x) : x, domain.lo, domain.hi));
    }
    return point;
}

}  // namespace

void refuse_infinite_predictor(const Value& log_density, const BoundDistribution* distribution,
                               std::span<const Coordinate> coordinates, const DataBinding& data) {
    if (data.infinite_columns().empty()) {
        return;
    }
    std::vector<Expr> roots(distribution == nullptr ? 1 : 0, log_density.expr);
    if (distribution != nullptr) {
        list_predicted_arguments(*distribution, roots);
    }
    const std::vector<Expr> nodes = reachable(roots);
    for (const InfiniteColumn& column : data.infinite_columns()) {
        std::vector<std::size_t> rows = column.rows;
        std::erase_if(rows, [&](std::size_t row) {
            return std::none_of(nodes.begin(), nodes.end(), [&](Expr x) {
                return x.is_constant() && x.size() == column.length && !std::isfinite(x.value(row));
            });
        });
        // The rows of a factor may hold censored ends, so it must fail at every point.
        const bool is_by_row = log_density.size() == column.length;
        const bool one_is_enough = is_by_row && distribution != nullptr;
        constexpr std::uint64_t points = 32;
        std::vector<std::size_t> failed;
        for (std::uint64_t number = 0;
             number < points && !rows.empty() && (failed.empty() || !one_is_enough); ++number) {
            std::vector<double> values =
                evaluate(log_density.expr, trial_point(coordinates, number));
            std::vector<std::size_t> failing = rows;
            std::erase_if(failing, [&](std::size_t row) {
                return std::isfinite(values[is_by_row ? row : 0]);
            });
            for (const std::size_t row : column.rows) {
                values[is_by_row ? row : 0] = 0;
            }
            if (!one_is_enough) {
                rows = failing;
            }
            if (std::all_of(values.begin(), values.end(),
                            [](double value) { return std::isfinite(value); })) {
                failed = failing;
            }
        }
        if (!failed.empty() && !rows.empty()) {
            const std::size_t row = one_is_enough ? failed[0] : rows[0];
            const Span cell = column.table.span_of(column.header, row * column.width);
            throw ModelError(
                diagnostic(log_density.span, "error",
                           fmt::format("{} is infinite in row {}, and this gives that no meaning",
                                       column.header.name, row + 1),
                           "correct the value, or write NA and pass --drop-missing") +
                    (cell.source ? "\n" + diagnostic(cell, "note", "the value comes from here")
                                 : ""),
                position_of(log_density.span));
        }
    }
}

}  // namespace modelc
