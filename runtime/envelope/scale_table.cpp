#include "runtime/envelope/scale_table.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/envelope/tuning.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {
namespace {

/// Beyond this log precision the scale is 0 or inf as a double, and so the density is 0.
constexpr double widest_log_precision = 1500;

/// The coordinate's domain, less any part where the scale is no double.
Range usable_domain(const SharedScale& scale) {
    const Range domain = scale.axis.coordinate.domain;
    const double reach =
        scale.is_logarithm ? widest_log_precision / std::abs(scale.power) : infinity;
    return {std::max(domain.lo, scale.reference - reach),
            std::min(domain.hi, scale.reference + reach)};
}

}  // namespace

/// Cuts the range of y, the coordinate or its logarithm, into cells until a line bounds the log
/// prior closely on each. Both t and the log Jacobian are linear in y, so on a cell g(t) lies below
/// the segment between the cell's two points. That holds however the cells are cut.
class ScaleTable::Tabulator {
public:
    Tabulator(const SharedScale& scale, const SimdBackend& backend, Arithmetic arithmetic)
        : scale_(scale),
          domain_(widened({warp(usable_domain(scale).lo), warp(usable_domain(scale).hi)})),
          log_prior_(log_prior_of_y()),
          tape_({&log_prior_, 1}, 1, BoundTape::Use::line, backend),
          evaluator_(tape_, arithmetic),
          centre_(warp(scale.axis.centre)),
          peak_(evaluate(log_prior_, {&centre_, 1})[0]) {}

    std::vector<Vertex> tabulate() {
        cover(domain_, 0);
        if (scale_.power < 0) {
            std::reverse(points_.begin(), points_.end());
        }
        return std::move(points_);
    }

private:
    [[nodiscard]] double warp(double p) const { return scale_.is_logarithm ? p : std::log(p); }

    static Range widened(Range side) {
        return {side.lo - 4 * epsilon * std::abs(side.lo),
                side.hi + 4 * epsilon * std::abs(side.hi)};
    }

    [[nodiscard]] Expr log_prior_of_y() const {
        const Coordinate& coordinate = scale_.axis.coordinate;
        const Expr y = coordinate.value.graph().parameter(0, domain_, false);
        return substitute(coordinate.log_density, coordinate.value,
                          scale_.is_logarithm ? y : exp(y));
    }

    void cover(Range cell, int depth) {
        const FramedSide side = FramedSide::of(cell, cell.lo, 1);
        evaluator_.set_box({&side, 1});
        double slope = 0;
        double score = 0;
        const BoundEvaluator::Line line = evaluator_.line(0, {&slope, 1}, {&score, 1});
        const Range range = evaluator_.range(0);
        const double distance = std::max({cell.lo - centre_, centre_ - cell.hi, 0.0});
        const bool is_close =
            2 * line.remainder <= box_tuning::cell_nats + box_tuning::cell_nats * distance;
        const bool is_remote =
            range.empty() || (range.hi < peak_ - box_tuning::remote_cell_nats * (1 + distance));
        const int deepest = box_tuning::deepest_cell -
                            static_cast<int>(points_.size() / box_tuning::points_per_level);
        if (!is_close && !is_remote && depth < deepest) {
            // A long cell is cut near its end toward the centre, where the hull must be closest.
            const double reach = box_tuning::cell_growth * (1 + distance);
            const double cut = cell.hi - cell.lo < 4 * reach ? side.centre
                               : distance == 0 && cell.lo < centre_ && centre_ < cell.hi ? centre_
                               : cell.lo >= centre_ ? cell.lo + reach
                                                    : cell.hi - reach;
            cover({cell.lo, cut}, depth + 1);
            return cover({cut, cell.hi}, depth + 1);
        }
        const double top = line.centre + line.remainder + 4 * epsilon * std::abs(slope);
        add_point(cell.lo,
                  is_close ? top - slope * ((side.centre - cell.lo) / side.unit) : range.hi);
        add_point(cell.hi,
                  is_close ? top + slope * ((cell.hi - side.centre) / side.unit) : range.hi);
    }

    void add_point(double y, double log_prior) {
        const double t = scale_.power * (y - warp(scale_.reference));
        const double jacobian = (scale_.is_logarithm ? 0 : y) - std::log(std::abs(scale_.power));
        points_.push_back(
            {t, std::fmax(log_prior, -1e290) *
                        (log_prior < 0 ? 1 - margins::tabulated : 1 + margins::tabulated) +
                    jacobian + scale_.half_rows * t});
    }

    const SharedScale& scale_;
    Range domain_;
    Expr log_prior_;
    BoundTape tape_;
    BoundEvaluator evaluator_;
    double centre_;
    double peak_;
    std::vector<Vertex> points_;
};

ScaleTable::ScaleTable(const SharedScale& scale, const SimdBackend& backend,
                       Arithmetic arithmetic) {
    for (const Vertex& point : Tabulator(scale, backend, arithmetic).tabulate()) {
        add_vertex(point.t, point.g);
    }
    for (Vertex& vertex : vertices_) {
        vertex.precision = std::exp(vertex.t);
    }
    vertices_.back().slope = -infinity;
    assert(std::is_sorted(vertices_.begin(), vertices_.end(),
                          [](const Vertex& a, const Vertex& b) { return a.slope > b.slope; }));

    // For any m > 0, exp(offset + m t) integrates to exp(offset + m T) / m up to the greatest T.
    const double last_slope = vertices_.size() > 1 ? vertices_[vertices_.size() - 2].slope : 0;
    const double exponent = std::max(last_slope, 1 / widest_log_precision);
    saturated_ = {exponent,
                  offset(exponent) + exponent * greatest_log_precision() - std::log(exponent), 0,
                  true};
}

/// Points come in order of t. Vertices that fall below the hull are dropped, so its slopes
/// decrease.
void ScaleTable::add_vertex(double t, double g) {
    if (!vertices_.empty() && t <= vertices_.back().t) {
        t = vertices_.back().t;
        g = std::max(g, vertices_.back().g);
        vertices_.pop_back();
    }
    const auto slope_from = [&](const Vertex& vertex) { return (g - vertex.g) / (t - vertex.t); };
    while (vertices_.size() > 1 &&
           slope_from(vertices_.back()) >= vertices_[vertices_.size() - 2].slope) {
        vertices_.pop_back();
    }
    if (!vertices_.empty()) {
        vertices_.back().slope = slope_from(vertices_.back());
    }
    vertices_.push_back({t, g});
}

/// At least the greatest value of g(t) - exponent t, which the hull takes where its slope passes
/// the exponent.
double ScaleTable::offset(double exponent) const {
    const Vertex& touched =
        *std::partition_point(vertices_.begin(), vertices_.end() - 1,
                              [&](const Vertex& vertex) { return vertex.slope > exponent; });
    const double rise = exponent * touched.t;
    return touched.g - rise +
           margins::assembled *
               (std::abs(touched.g) + std::abs(rise) + exponent * widest_log_precision);
}

// For any m > 0, exp(offset + m t - S e^t / 2) integrates to exp(offset) Gamma(m) (2 / S)^m. The
// best m has digamma(m) = t + log(S / 2) at the t where the hull's slope is m, and exp(digamma(m))
// is about m - 1 / 2.
ScaleBound ScaleTable::near(double squares, double least_exponent) const {
    assert(least_exponent > 0);
    const auto wanted = [&](const Vertex& vertex) {
        return 0.5 + 0.5 * squares * vertex.precision;
    };
    const auto touched =
        std::partition_point(vertices_.begin(), vertices_.end() - 1,
                             [&](const Vertex& vertex) { return vertex.slope > wanted(vertex); });
    const double most = touched == vertices_.begin() ? infinity : (touched - 1)->slope;
    const double exponent = std::fmax(std::min({wanted(*touched), most, 1e15}), least_exponent);
    int sign = 0;
    const double log_gamma = lgamma_r(exponent, &sign);
    return {exponent,
            offset(exponent) + log_gamma + margins::assembled * std::abs(log_gamma) +
                exponent * std::numbers::ln2,
            log_gamma, false};
}

ScaleBound ScaleTable::above(double floor) const {
    if (!(floor > 0)) {
        return saturated_;
    }
    const ScaleBound power_law = near(floor, 0.25);
    return power_law.at(floor) < saturated_.log_factor ? power_law : saturated_;
}

double ScaleBound::at(double squares) const {
    return is_saturated ? log_factor : log_factor - exponent * std::log(squares);
}

Expr scale_coordinate(const SharedScale& scale, Expr t) {
    return scale.is_logarithm ? scale.reference + t / scale.power
                              : scale.reference * exp(t / scale.power);
}

Expr scale_log_density(const SharedScale& scale, Expr t) {
    const Coordinate& coordinate = scale.axis.coordinate;
    const Expr p = scale_coordinate(scale, t);
    const Range domain = usable_domain(scale);
    const Expr jacobian =
        (scale.is_logarithm ? t.graph().constant(0) : log(p)) - std::log(std::abs(scale.power));
    return supported_if(
        both(less_equal(domain.lo, p), less_equal(p, domain.hi)),
        substitute(coordinate.log_density, coordinate.value, p) + jacobian + scale.half_rows * t);
}

}  // namespace modelc
