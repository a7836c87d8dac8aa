// With no more rows than coefficients, a linear model can fit exactly, and its density has a pole
// where the noise is 0. The pole is integrable, and it goes if the standardised residuals
//     z = root (offset + A b) / scale
// stand in for as many of the coefficients, since the Jacobian has a factor of scale for each row.

#include <fmt/core.h>

#include <Eigen/LU>
#include <cmath>
#include <numbers>

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A log density this high is taken for a pole.
constexpr double log_of_a_pole = 50;

constexpr std::size_t most_fitted_rows = 8;

/// Whether the density has a pole as the scale nears 0, which the prior of its one coordinate does
/// not hold down, and which a factor of the scale for each row would.
bool has_integrable_pole(Expr scale, std::size_t rows, const ModelIr& ir) {
    const std::vector<std::size_t> used = parameters_of(scale);
    if (used.size() != 1 || scale.size() != 1) {
        return false;
    }
    const Coordinate& coordinate = ir.coordinates[used[0]];
    const Expr log_jacobian = static_cast<double>(rows) * log(scale);
    Expr left = log_jacobian;
    for (const Term& term : ir.terms) {
        left = !term.is_gate && parameters_of(term.atom) == used ? left + sum(term.rows()) : left;
    }
    for (const double end : {1e-100, 1e100}) {
        const std::vector<double> point(ir.coordinates.size(), end);
        if (coordinate.domain.contains(end) &&
            evaluate(coordinate.log_density - log_jacobian, point)[0] > log_of_a_pole) {
            return evaluate(left, point)[0] < log_of_a_pole;
        }
    }
    return false;
}

/// The coordinates of a residual in which it is linear with a known column, and whose priors are
/// bounded.
Coefficients usable_coefficients(const SquareTerm& square, const ModelIr& ir) {
    Coefficients found;
    for (const std::size_t j : parameters_of(square.residual)) {
        std::vector<bool> alone(ir.coordinates.size());
        alone[j] = true;
        LinearParts parts(alone);
        const std::optional<Coefficients>& own = parts.coefficients(square.residual);
        const Coordinate& coordinate = ir.coordinates[j];
        if (own && !own->empty() && own->at(j).is_finite_constant() && !coordinate.integer &&
            coordinate.log_density.range().hi < log_of_a_pole &&
            j != parameters_of(square.scale)[0]) {
            found.emplace(j, own->at(j));
        }
    }
    return found;
}

/// One coefficient for each row, and the matrix of their columns. Nothing if those are dependent.
std::optional<std::pair<std::vector<std::size_t>, Eigen::MatrixXd>> pivots_of(
    const Coefficients& coefficients, Eigen::Index rows) {
    Eigen::MatrixXd columns(rows, static_cast<Eigen::Index>(coefficients.size()));
    std::vector<std::size_t> indices;
    for (const auto& [j, column] : coefficients) {
        for (Eigen::Index row = 0; row < rows; ++row) {
            columns(row, static_cast<Eigen::Index>(indices.size())) =
                column.value(static_cast<std::size_t>(row));
        }
        indices.push_back(j);
    }
    if (columns.cols() < rows) {
        return std::nullopt;
    }
    constexpr double least_pivot = 1e-8;
    Eigen::FullPivLU<Eigen::MatrixXd> factors(
        columns * columns.colwise().norm().cwiseMax(smallest).cwiseInverse().asDiagonal());
    if (factors.setThreshold(least_pivot).rank() < rows) {
        return std::nullopt;
    }
    std::vector<std::size_t> chosen;
    Eigen::MatrixXd square(rows, rows);
    for (Eigen::Index k = 0; k < rows; ++k) {
        const Eigen::Index column = factors.permutationQ().indices()[k];
        chosen.push_back(indices[static_cast<std::size_t>(column)]);
        square.col(k) = columns.col(column);
    }
    return std::pair(chosen, square);
}

void standardise(ModelIr& ir, std::size_t place, const SquareTerm& square,
                 const std::vector<std::size_t>& chosen, const Eigen::MatrixXd& columns) {
    const Term term = ir.terms[place];
    ir.terms.erase(ir.terms.begin() + static_cast<std::ptrdiff_t>(place));
    ir.notes.push_back(
        fmt::format("{} can fit {} exactly, so the standardised residuals are sampled instead",
                    ir.names(chosen), line_of(term.span)));
    std::vector<bool> is_chosen(ir.coordinates.size());
    for (const std::size_t j : chosen) {
        is_chosen[j] = true;
    }
    const Expr offset = LinearParts(is_chosen).offset(square.residual);
    const std::vector<Coordinate> before = ir.coordinates;
    Expr log_jacobian = static_cast<double>(chosen.size()) * log(square.scale) -
                        std::log(std::abs(columns.determinant()));
    std::vector<Expr> sides;
    for (std::size_t row = 0; row < chosen.size(); ++row) {
        const Coordinate& old = before[chosen[row]];
        ir.coordinates[chosen[row]] =
            ir.standard_coordinate(chosen[row], old.name, old.span, "normal", 0, 1);
        const double root = std::sqrt(-2 * term.weight.value(row));
        sides.push_back(square.scale * ir.coordinates[chosen[row]].value / root -
                        take_row(offset, row));
        log_jacobian = log_jacobian - std::log(root);
        ir.log_constant += 0.5 * std::log(2 * std::numbers::pi);
    }
    const Eigen::MatrixXd inverse = columns.inverse();
    std::vector<Expr> images(ir.coordinates.size());
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        Expr& image = images[chosen[k]] = ir.graph.constant(0);
        for (std::size_t row = 0; row < chosen.size(); ++row) {
            image = image + inverse(static_cast<Eigen::Index>(k), static_cast<Eigen::Index>(row)) *
                                sides[row];
        }
    }
    for (const std::size_t j : chosen) {
        const Coordinate& old = before[j];
        const Expr value = ir.graph.parameter(j, {-largest, largest}, false);
        const Expr is_inside =
            both(less_equal(old.domain.lo, value), less_equal(value, old.domain.hi));
        ir.add(supported_if(is_inside, substitute(old.log_density, old.value, value)), old.span);
    }
    ir.rewrite_terms(replacing_parameters(images));
    ir.add(log_jacobian, term.span);
    ir.change_originals(images);
    ir.log_jacobian = ir.log_jacobian + log_jacobian;
}

}  // namespace

void standardise_exact_fits(ModelIr& ir) {
    for (std::size_t place = 0; place < ir.terms.size(); ++place) {
        const std::optional<SquareTerm> square = as_square(ir.terms[place]);
        const std::size_t rows = ir.terms[place].atom.size();
        if (!square || rows > most_fitted_rows || square->residual.size() != rows ||
            !has_integrable_pole(square->scale, rows, ir)) {
            continue;
        }
        // Other squares over the same scale would keep it from 0, or else keep the pole.
        const auto sharing = std::count_if(ir.terms.begin(), ir.terms.end(), [&](const Term& term) {
            const std::optional<SquareTerm> other = as_square(term);
            return other && other->scale == square->scale;
        });
        const auto pivots = sharing == 1 ? pivots_of(usable_coefficients(*square, ir),
                                                     static_cast<Eigen::Index>(rows))
                                         : std::nullopt;
        if (pivots) {
            return standardise(ir, place, *square, pivots->first, pivots->second);
        }
    }
}

}  // namespace modelc
