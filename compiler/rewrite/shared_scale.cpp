#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/rewrite/homogeneity.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A square, perhaps times or over other factors.
bool has_square_factor(Expr x, int depth = 3) {
    if (depth > 0 && (x.is(Op::multiply) || x.is(Op::divide))) {
        return has_square_factor(x.argument(0), depth - 1) ||
               (x.is(Op::multiply) && has_square_factor(x.argument(1), depth - 1));
    }
    return x.is(Op::square);
}

bool is_scaled_square(const Term& term, const Homogeneity& homogeneity) {
    const double power = homogeneity.of(term.atom).power;
    return !term.is_gate && std::isfinite(power) && power != 0 && term.weight.range().hi <= 0 &&
           term.atom.range().lo >= 0 && has_square_factor(term.atom);
}

std::optional<SharedScale> as_shared_scale(const Component& component,
                                           const Homogeneity& homogeneity) {
    SharedScale scale;
    double rate = 0;
    for (const Term& term : component.terms) {
        const Homogeneity::Shape shape = homogeneity.of(term.atom);
        if (is_scaled_square(term, homogeneity) &&
            (scale.power == 0 || scale.power == shape.power)) {
            scale.power = shape.power;
        } else if (homogeneity.depends(term.atom)) {
            rate += term.is_gate ? undefined : shape.rate * term.total_weight();
        }
    }
    scale.half_rows = rate / scale.power;
    // With no more rows than coordinates the residuals can vanish, and no floor could be proved.
    const bool has_spare_rows =
        2 * scale.half_rows >= static_cast<double>(component.coordinates.size());
    return std::isfinite(scale.half_rows) && has_spare_rows ? std::optional(scale) : std::nullopt;
}

/// A prior that pins the scale down better than the data do leaves little to branch on.
bool is_pinned_by_prior(const SharedScale& scale) {
    constexpr double narrow = 0.3;  // The prior's spread, over the likelihood's.
    const double spread =
        std::abs(scale.power) * scale.axis.scale / (scale.is_logarithm ? 1 : scale.axis.centre);
    return scale.axis.coordinate.law && spread * std::sqrt(scale.half_rows) < narrow;
}

/// The log of the size that the data give x in each row, where the scale's base is 1. It is not
/// finite where they give none. A sum is as large as its largest known summand, so a residual is as
/// large as its outcome. `unknown` stands for a part that varies: 0 in a factor, -inf in a summand.
Expr log_size_of(Expr x, const SharedScale& scale, double unknown, int depth = 12) {
    Graph& graph = x.graph();
    const auto part = [&](std::size_t k, double otherwise) {
        return log_size_of(x.argument(k), scale, otherwise, depth - 1);
    };
    const auto summand = [&](std::size_t k) {
        const Expr size = part(k, -infinity);
        return select(less(size, infinity), size, -infinity);
    };
    if (depth == 0) {
        return graph.constant(unknown);
    }
    if (x.is(Op::add) || x.is(Op::subtract)) {
        return call(Op::max, {summand(0), summand(1)});
    }
    if (x.is(Op::multiply) || x.is(Op::divide)) {
        return call(x.is(Op::divide) ? Op::subtract : Op::add,
                    {part(0, unknown), part(1, unknown)});
    }
    if (x.is(Op::square) || x.is(Op::sqrt) || x.is(Op::negate)) {
        return (x.is(Op::square) ? 2 : x.is(Op::sqrt) ? 0.5 : 1) * part(0, unknown);
    }
    const Expr known =
        substitute(x, scale.axis.coordinate.value, graph.constant(scale.is_logarithm ? 0 : 1));
    if (known.is_constant()) {
        return log(abs(known));
    }
    return x.kind() == Kind::linear ? part(0, unknown) : graph.constant(unknown);
}

/// A value of the coordinate at which the sum of squares neither overflows nor underflows: the base
/// 1, unless the outcomes are extreme. If they say nothing, or it is outside the coordinate's
/// domain, then the prior decides.
double reference_for(const SharedScale& scale, std::span<const Term> squares) {
    double log_size = -infinity;
    for (const Term& term : squares) {
        const Expr rows = log(-term.weight) + log_size_of(term.atom, scale, 0);
        for (const double row : rows.node().values) {
            log_size = std::isfinite(row) ? std::max(log_size, row) : log_size;
        }
    }
    const auto log_base_of = [&](double p) { return scale.is_logarithm ? p : std::log(p); };
    const Range domain = scale.axis.coordinate.domain;
    const double log_base = std::clamp(
        std::isfinite(log_size) ? -log_size / scale.power : log_base_of(scale.axis.centre),
        log_base_of(domain.lo), log_base_of(domain.hi));
    constexpr double safe_log_size = 230;  // Squares between 1e-100 and 1e100 have room to spare.
    if (std::abs(scale.power * log_base) < safe_log_size) {
        return scale.is_logarithm ? 0 : 1;
    }
    constexpr double safe_log = 700;
    return scale.is_logarithm ? log_base : std::exp(std::clamp(log_base, -safe_log, safe_log));
}

/// A shared scale needs its sum of squares S, and the precision e^t, to be doubles. As t falls, the
/// mass goes as prior(t) exp(t (half_rows - p / 2)), for p coordinates that are free to spread with
/// the noise. It must be negligible well before S overflows.
bool has_short_tail(const SharedScale& scale, const ModelIr& ir, const Component& component) {
    constexpr double far_log_precision = -600;
    constexpr double far_location = 1e100;
    constexpr double negligible_nats = 40;
    double spare_rows = scale.half_rows;
    for (const std::size_t j : component.coordinates) {
        const Coordinate& x = ir.coordinates[j];
        const bool is_free = !x.law && x.domain.hi - x.domain.lo > far_location;
        spare_rows -= is_free && j != scale.axis.place ? 0.5 : 0;
    }
    const Coordinate& own = scale.axis.coordinate;
    const auto log_mass_at = [&](double t) {
        const double step = t / scale.power;
        const double p =
            scale.is_logarithm ? scale.reference + step : scale.reference * std::exp(step);
        const std::vector<double> point(ir.coordinates.size(), p);
        return own.domain.contains(p) ? evaluate(own.log_density, point)[0] +
                                            (scale.is_logarithm ? 0 : step) + spare_rows * t
                                      : -infinity;
    };
    const double far = log_mass_at(far_log_precision);
    return !(far > log_mass_at(far_log_precision / 2) - negligible_nats);
}

/// A scale with a long tail stays an ordinary coordinate, whose edges the sampler watches.
std::optional<FoundScale> take_out(ModelIr& ir, Component& component, SharedScale scale,
                                   const Homogeneity& homogeneity) {
    std::vector<Term> squares;
    std::copy_if(component.terms.begin(), component.terms.end(), std::back_inserter(squares),
                 [&](const Term& term) { return is_scaled_square(term, homogeneity); });
    scale.reference = reference_for(scale, squares);
    if (!has_short_tail(scale, ir, component)) {
        return std::nullopt;
    }
    FoundScale found{scale, {}};
    for (Term term : std::exchange(component.terms, {})) {
        const bool is_square = is_scaled_square(term, homogeneity);
        term.atom =
            substitute(term.atom, scale.axis.coordinate.value, ir.graph.constant(scale.reference));
        if (is_square) {
            found.squares.push_back(term);
        } else {
            ir.log_constant += take_apart(term.rows(), term.span, component.terms);
        }
    }
    std::erase(component.coordinates, scale.axis.place);
    return found;
}

}  // namespace

std::optional<FoundScale> take_shared_scale(ModelIr& ir, Component& component) {
    const auto has_square = [](const Term& term) { return has_square_factor(term.atom); };
    if (component.coordinates.size() < 2 ||
        std::none_of(component.terms.begin(), component.terms.end(), has_square)) {
        return std::nullopt;
    }
    const std::vector<Expr> nodes = reachable(atoms_of(component.terms));
    std::optional<std::pair<SharedScale, Homogeneity>> best;
    for (const std::size_t j : component.coordinates) {
        const Coordinate& coordinate = ir.coordinates[j];
        for (const bool is_logarithm : {false, true}) {
            if (coordinate.integer || (!is_logarithm && coordinate.domain.lo <= 0)) {
                continue;
            }
            Homogeneity homogeneity(nodes, coordinate.value, is_logarithm);
            std::optional<SharedScale> scale = as_shared_scale(component, homogeneity);
            if (scale && (!best || scale->half_rows > best->first.half_rows)) {
                scale->axis = make_axis(coordinate, j);
                scale->is_logarithm = is_logarithm;
                if (!is_pinned_by_prior(*scale)) {
                    best.emplace(*scale, std::move(homogeneity));
                }
            }
        }
    }
    return best ? take_out(ir, component, best->first, best->second) : std::nullopt;
}

}  // namespace modelc
