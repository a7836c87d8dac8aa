#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_set>

#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A coordinate's log prior at any x, inside its domain or not.
Expr log_prior_at(const Coordinate& coordinate, Expr x) {
    const double lo = coordinate.domain.lo;
    const double hi = coordinate.domain.hi;
    const Expr inside = substitute(coordinate.log_density, coordinate.value, x);
    const Expr above = lo > -largest ? supported_if(less_equal(lo, x), inside) : inside;
    return hi < largest ? supported_if(less_equal(x, hi), above) : above;
}

/// Writes the coefficients x of one predictor as centre + T u, for a triangular T that makes the
/// predictor's columns orthogonal. Their priors become terms, and u has density 1.
class Rotation {
public:
    Rotation(ModelIr& ir, Expr predictor, std::vector<bool>& is_rotated)
        : ir_(ir), graph_(ir.graph), predictor_(predictor), is_rotated_(is_rotated) {}

    void run() {
        look_at_uses();
        if (chosen_.size() < 2 || predictor_.size() <= chosen_.size() || !solve()) {
            return;
        }
        const std::vector<Coordinate> before = ir_.coordinates;
        make_coordinates();
        std::vector<Expr> images(before.size());
        for (const std::size_t j : chosen_) {
            images[j] = rotated(
                graph_.linear(std::array{graph_.constant(0), graph_.constant(1), before[j].value}));
        }
        ir_.rewrite_terms([&](Expr node, std::span<const Expr>) {
            if (node.kind() == Kind::linear) {
                return rotated(node);
            }
            return node.kind() == Kind::parameter ? images[node.node().index] : Expr{};
        });
        ir_.change_originals(images);
        for (const std::size_t j : chosen_) {
            ir_.add(log_prior_at(before[j], images[j]), before[j].span);
        }
        ir_.notes.push_back(fmt::format("{} are replaced by uncorrelated combinations of them",
                                        ir_.names(chosen_)));
    }

private:
    /// Chooses the coefficients that appear only in linear predictors, and whose tails can be
    /// bounded without their laws.
    void look_at_uses() {
        std::vector<bool> is_used_alone(ir_.coordinates.size());
        bool is_concave = true;
        for (const Expr node : reachable(atoms_of(ir_.terms))) {
            for (std::size_t k = 0; node.kind() != Kind::linear && k < node.arity(); ++k) {
                if (node.argument(k).kind() == Kind::parameter) {
                    is_used_alone[node.argument(k).node().index] = true;
                }
            }
            is_heavy_tailed_ = is_heavy_tailed_ || (node.is(Op::log1p_square) && node.size() > 1);
            is_concave = is_concave && !node.is(Op::log1p_square) && !node.is(Op::log_sum_exp) &&
                         !node.is(Op::sin) && !node.is(Op::cos);
        }
        for (std::size_t k = 2; k < predictor_.arity(); k += 2) {
            const std::size_t j = predictor_.argument(k).node().index;
            const Coordinate& coordinate = ir_.coordinates[j];
            const bool is_whole_line =
                coordinate.domain.lo == -largest && coordinate.domain.hi == largest;
            const bool is_tame = coordinate.log_density.is_constant() ||
                                 coordinate.law->gaussian() || (is_whole_line && is_concave);
            if (!is_used_alone[j] && !is_rotated_[j] && is_tame) {
                chosen_.push_back(j);
                columns_.push_back(graph_.broadcast(predictor_.argument(k - 1), predictor_.size()));
            }
        }
    }

    /// The factor of least squares, with a row for each prior. It also estimates the noise.
    Columns factorise() {
        const std::size_t count = chosen_.size();
        Columns columns;
        columns_.push_back(predictor_.argument(0));
        for (const Expr constant : columns_) {
            std::vector<double>& column = columns.emplace_back(predictor_.size());
            for (std::size_t row = 0; row < column.size(); ++row) {
                column[row] = constant.value(row);
            }
        }
        columns = triangular_factor(columns);
        const double residual = std::abs(columns[count][count]) /
                                std::sqrt(static_cast<double>(predictor_.size() - count));
        // Without an outcome in the predictor, it is likely a logit, whose noise is about 2.
        constexpr double exact_fit = 1e-12;
        constexpr double noise_of_logit = 2;
        noise_ = residual > exact_fit * length_of(columns[count]) ? residual : noise_of_logit;
        for (std::vector<double>& column : columns) {
            column.resize(2 * count + 1);
        }
        for (std::size_t k = 0; k < count; ++k) {
            const BlockAxis axis = make_axis(ir_.coordinates[chosen_[k]], 0);
            columns[k][count + 1 + k] = axis.coordinate.law ? noise_ / axis.scale : 0;
            columns[count][count + 1 + k] = -axis.centre * columns[k][count + 1 + k];
        }
        return triangular_factor(columns);
    }

    /// A column's share is the part of its length that the columns before it do not explain.
    [[nodiscard]] bool is_worthwhile(const Columns& triangle) const {
        double volume = 1;
        double least = 1;
        for (std::size_t k = 0; k < chosen_.size(); ++k) {
            const double share = unexplained_share(triangle, k);
            volume *= share;
            least = share < least || std::isnan(share) ? share : least;
        }
        // A Gaussian envelope follows correlation by itself, until rounding gets in its way.
        constexpr double singular = 1e-13;
        constexpr double too_thin_for_gaussian = 1e-3;
        constexpr double too_oblique_for_boxes = 0.3;
        return least > singular && (least < too_thin_for_gaussian ||
                                    (is_heavy_tailed_ && volume < too_oblique_for_boxes));
    }

    /// Finds the centre and T. False if the columns are not worth rotating.
    bool solve() {
        const std::size_t count = chosen_.size();
        const Columns triangle = factorise();
        matrix_ = triangular_inverse(triangle, count);
        centre_ = best_fit(triangle);
        bool is_finite = std::isfinite(length_of(centre_));
        for (std::vector<double>& column : matrix_) {
            for (double& entry : column) {
                entry *= noise_;
            }
            is_finite = is_finite && std::isfinite(length_of(column));
        }
        return is_finite && is_worthwhile(triangle);
    }

    void make_coordinates() {
        for (std::size_t k = 0; k < chosen_.size(); ++k) {
            Coordinate& coordinate = ir_.coordinates[chosen_[k]];
            coordinate.domain = {-largest, largest};
            coordinate.value = graph_.parameter(chosen_[k], coordinate.domain, false);
            coordinate.law = nullptr;
            coordinate.log_density = graph_.constant(0);
            is_rotated_[chosen_[k]] = true;
            ir_.log_constant += std::log(std::abs(matrix_[k][k]));
            ir_.log_jacobian = ir_.log_jacobian + std::log(std::abs(matrix_[k][k]));
        }
    }

    [[nodiscard]] Expr rotated(Expr linear) const {
        std::vector<Expr> arguments{linear.argument(0)};
        std::vector<Expr> coefficients(chosen_.size(), graph_.constant(0));
        for (std::size_t k = 1; k < linear.arity(); k += 2) {
            const auto place =
                std::find(chosen_.begin(), chosen_.end(), linear.argument(k + 1).node().index);
            if (place == chosen_.end()) {
                arguments.insert(arguments.end(), {linear.argument(k), linear.argument(k + 1)});
            } else {
                coefficients[static_cast<std::size_t>(place - chosen_.begin())] =
                    linear.argument(k);
            }
        }
        arguments[0] = combination(arguments[0], coefficients, centre_);
        for (std::size_t k = 0; k < chosen_.size(); ++k) {
            arguments.insert(arguments.end(),
                             {combination(graph_.constant(0), coefficients, matrix_[k]),
                              ir_.coordinates[chosen_[k]].value});
        }
        return graph_.broadcast(graph_.linear(arguments), linear.size());
    }

    /// start + sum(weight * column), in extended precision, since its terms nearly cancel.
    [[nodiscard]] Expr combination(Expr start, std::span<const Expr> columns,
                                   std::span<const double> weights) const {
        std::size_t rows = start.size();
        std::vector<const std::vector<double>*> values;
        for (const Expr column : columns) {
            rows = std::max(rows, column.size());
            values.push_back(&column.node().values);
        }
        std::vector<double> result(rows);
        for (std::size_t row = 0; row < rows; ++row) {
            long double total = start.value(row);
            for (std::size_t k = 0; k < values.size(); ++k) {
                total += static_cast<long double>(weights[k]) *
                         (*values[k])[values[k]->size() == 1 ? 0 : row];
            }
            result[row] = static_cast<double>(total);
        }
        return graph_.constant(std::move(result));
    }

    ModelIr& ir_;
    Graph& graph_;
    Expr predictor_;
    std::vector<bool>& is_rotated_;  ///< No coordinate is rotated twice.
    bool is_heavy_tailed_ = false;   ///< Such rows may have several modes, and so need boxes.
    std::vector<std::size_t> chosen_;
    std::vector<Expr> columns_;
    double noise_ = 1;
    std::vector<double> centre_;
    Columns matrix_;  ///< T, by columns.
};

/// The nodes inside a nonlinear mean or a divisor. A predictor there says little about the shape of
/// the posterior, and its coefficients are better left with their laws.
std::unordered_set<NodeId> buried_nodes(std::span<const Expr> nodes) {
    std::vector<Expr> roots;
    for (const Expr node : nodes) {
        if (node.is(Op::divide)) {
            roots.push_back(node.argument(1));
        }
        Expr residual = node.takes_residual() ? node.argument(0) : Expr{};
        while (residual && residual.is(Op::divide)) {
            residual = residual.argument(0);
        }
        if (residual && residual.kind() != Kind::linear) {
            roots.push_back(residual);
        }
    }
    std::unordered_set<NodeId> buried;
    for (const Expr node : reachable(roots)) {
        buried.insert(node.id());
    }
    return buried;
}

}  // namespace

void rotate_coefficients(ModelIr& ir) {
    std::unordered_set<NodeId> tried;
    std::vector<bool> is_rotated(ir.coordinates.size());
    for (;;) {
        const std::vector<Expr> nodes = reachable(atoms_of(ir.terms));
        const std::unordered_set<NodeId> buried = buried_nodes(nodes);
        const auto next = std::find_if(nodes.begin(), nodes.end(), [&](Expr node) {
            const std::size_t coefficients = node.arity() / 2;
            return node.kind() == Kind::linear && coefficients > 1 && node.size() > 1 &&
                   !buried.contains(node.id()) && tried.insert(node.id()).second;
        });
        if (next == nodes.end()) {
            return;
        }
        Rotation(ir, *next, is_rotated).run();
    }
}

}  // namespace modelc
