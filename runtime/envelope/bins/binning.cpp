// By Bessel's inequality, a sum of squares is at least that of the residuals' projections on any
// orthonormal directions. projection.hpp gives directions that hold all of the residuals but the
// curves' errors of interpolation, and bounds those errors. Here the bounds become intervals in the
// graph. Each column has its own, so an amplitude still enters linearly and may have any size.

#include "runtime/envelope/bins/binning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "runtime/envelope/bins/projection.hpp"
#include "runtime/envelope/bins/strata.hpp"
#include "runtime/envelope/bins/taylor.hpp"

namespace modelc {
namespace {

/// Nodes in a bin. Every box pays for the derivative of that order, and a squeeze pays once.
constexpr std::size_t order_for_bounds = 6;
constexpr std::size_t order_for_squeeze = 12;

/// Each stratum has bins and a graph of its own, which few rows would not repay.
constexpr std::size_t most_strata = 64;
constexpr std::size_t fewest_rows_in_stratum = 500;

/// Some number within the radii of 0. Its value at a point is 0.
Expr within_radii(Graph& graph, const std::vector<double>& radii) {
    const Expr radius = graph.constant(radii);
    return call(Op::hull, {0.0, call(Op::hull, {-radius, radius})});
}

/// The projected rows of one term.
struct BinnedRows {
    BinnedRows(const SmoothRows& smooth, std::size_t bins, std::size_t order) {
        Graph& graph = smooth.variable.graph();
        const Projection projection = project(smooth.rows, bins, order);
        const Expr node = graph.constant(projection.node);
        const Expr bin =
            call(Op::hull, {graph.constant(projection.lo), graph.constant(projection.hi)});
        known = graph.constant(0);
        for (std::size_t j = 0; j < projection.known.size(); ++j) {
            known = known + smooth.known_scalars[j] * graph.constant(projection.known[j]);
        }
        for (const auto& [scalar, formula] : smooth.curves) {
            const Expr at_node = substitute(formula, smooth.variable, node);
            const Expr in_bin = substitute(formula, smooth.variable, bin);
            Expr error = within_radii(graph, projection.by_variation) * (in_bin - at_node);
            if (const Expr top = taylor_coefficient(formula, smooth.variable, order)) {
                error = call(Op::within, {error, within_radii(graph, projection.by_derivative) *
                                                     substitute(top, smooth.variable, bin)});
            }
            curves.push_back({scalar, graph.constant(projection.gain) * at_node,
                              error + within_radii(graph, projection.by_size) * in_bin});
        }
    }

    [[nodiscard]] Expr residual(bool with_errors) const {
        Expr total = known;
        for (const Curve& curve : curves) {
            total =
                total + curve.scalar * (with_errors ? curve.column + curve.error : curve.column);
        }
        return total;
    }

    struct Curve {
        Expr scalar;
        Expr column;
        Expr error;
    };
    Expr known;
    std::vector<Curve> curves;
};

/// The most that the length of x can be on the box.
double most_length(Expr x, const Box& box) {
    const Range squares = enclose(sum(square(x)), box, Arithmetic::fast)[0];
    return squares.total ? std::sqrt(squares.hi) : infinity;
}

}  // namespace

std::unique_ptr<Binning> Binning::find(const Block& block, std::size_t fewest_rows) {
    const auto is_long = [&](Expr x) { return x.size() >= fewest_rows; };
    const Expr root = block.scale ? block.scale->fit : block.rest;
    if (std::ranges::none_of(reachable(root),
                             [&](Expr x) { return x.is(Op::square) && is_long(x); })) {
        return nullptr;
    }
    Binning binning(block);
    std::vector<Term> terms;
    binning.constant_ = take_apart(root, {}, terms);
    for (const Term& term : terms) {
        if (!is_long(term.atom) ||
            !binning.add_curves(term,
                                std::max(fewest_rows_in_stratum, term.atom.size() / most_strata))) {
            binning.others_.push_back(term);
        }
    }
    return binning.curves_.empty() ? nullptr : std::make_unique<Binning>(std::move(binning));
}

bool Binning::add_curves(const Term& term, std::size_t stratum_rows) {
    if (std::optional<SmoothRows> smooth = find_smooth_rows(term)) {
        curves_.push_back(std::move(*smooth));
        return true;
    }
    const std::vector<Term> strata = strata_of(term, term.atom.size() / stratum_rows);
    std::vector<Term> rough;
    for (const Term& stratum : strata) {
        if (!add_curves(stratum, stratum_rows)) {
            rough.push_back(stratum);
        }
    }
    if (rough.size() == strata.size()) {
        return false;
    }
    others_.insert(others_.end(), rough.begin(), rough.end());
    return true;
}

std::size_t Binning::rows() const {
    std::size_t total = 0;
    for (const SmoothRows& smooth : curves_) {
        total += smooth.rows.predictor.size();
    }
    return total;
}

Expr Binning::total_with(std::span<const Expr> residuals) const {
    Graph& graph = block_->rest.graph();
    std::vector<Term> terms = others_;
    for (std::size_t k = 0; k < curves_.size(); ++k) {
        terms.push_back({graph.constant(-0.5), square(residuals[k] / curves_[k].scale)});
    }
    return put_together(graph, terms) + constant_;
}

Block Binning::bounding_block(std::size_t bins) const {
    std::vector<Expr> residuals;
    residuals.reserve(curves_.size());
    for (const SmoothRows& smooth : curves_) {
        residuals.push_back(BinnedRows(smooth, bins, order_for_bounds).residual(true));
    }
    Block binned{block_->axes, block_->rest, block_->scale, {}};
    (binned.scale ? binned.scale->fit : binned.rest) = total_with(residuals);
    return binned;
}

// For estimated residuals r and errors e, the true sum of squares is between (|r| - |e|)^2 and
// (|r| + |e|)^2 + |e|^2. Half of it is thus within |e| (|r| + |e|) of half the estimate.
std::optional<Squeeze> Binning::squeeze(std::size_t bins, const Box& core) const {
    constexpr double most_relative_error = 1e-11;
    Graph& graph = block_->rest.graph();
    std::vector<Expr> residuals;
    double doubt = 0;
    std::size_t terms = 0;
    for (const SmoothRows& smooth : curves_) {
        const BinnedRows binned(smooth, bins, order_for_squeeze);
        double error = 0;
        double size = 0;
        for (const BinnedRows::Curve& curve : binned.curves) {
            error += most_length(curve.scalar * curve.error / smooth.scale, core);
            size += most_length(curve.scalar * curve.column / smooth.scale, core);
        }
        const double misfit = most_length(binned.residual(false) / smooth.scale, core);
        if (!(error <= most_relative_error * (size + misfit))) {
            return std::nullopt;
        }
        residuals.push_back(binned.residual(false));
        doubt += error * (misfit + error);
        terms += residuals.back().size() * smooth.curves.size();
    }
    Squeeze found{total_with(residuals), {}, terms};
    if (block_->scale) {
        // A ratio goes as the fit to the power -half_rows. Twice that allows for the scale's prior.
        found.fit = std::exchange(found.estimate, block_->rest);
        const double least_misfit = -enclose(found.fit, core, Arithmetic::fast)[0].hi - doubt;
        doubt = least_misfit > 0 ? 2 * block_->scale->half_rows * doubt / least_misfit : infinity;
    }
    // The rest covers rounding, and has one proposal in 500 checked against all the rows.
    constexpr double spare_doubt = 1e-3;
    found.doubt = graph.constant(doubt + spare_doubt);
    for (std::size_t j = 0; j < core.size(); ++j) {
        const Expr x = block_->axes[j].coordinate.value;
        found.doubt = select(both(less_equal(core[j].lo, x), less_equal(x, core[j].hi)),
                             found.doubt, infinity);
    }
    return doubt < infinity ? std::optional(found) : std::nullopt;
}

}  // namespace modelc
