#pragma once

#include <vector>

#include "compiler/rewrite/block.hpp"
#include "core/numeric/random.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// Write t for the log of a shared precision, and g(t) for the log of its prior density plus
/// half_rows * t. Then g(t) <= offset + exponent * t for all t, and so with S the sum of squares,
///     integral of exp(g(t) - S e^t / 2) dt <= exp(log_factor) S^-exponent.
/// If S may be 0 the bound is saturated: it is exp(log_factor) for every S, because t has a
/// greatest value.
struct ScaleBound {
    double exponent = 0;
    double log_factor = 0;
    double log_gamma = 0;  ///< Of the exponent.
    bool is_saturated = false;

    [[nodiscard]] double at(double squares) const;
};

/// The upper concave hull of g, from which a bound for any sum of squares is read off.
class ScaleTable {
public:
    ScaleTable(const SharedScale& scale, const SimdBackend& backend, Arithmetic arithmetic);

    /// The best bound near a sum of squares, among those with at least the given exponent.
    [[nodiscard]] ScaleBound near(double squares, double least_exponent) const;

    /// The best bound for all sums of squares from `floor` up.
    [[nodiscard]] ScaleBound above(double floor) const;

    [[nodiscard]] double greatest_log_precision() const { return vertices_.back().t; }

private:
    struct Vertex {
        double t;
        double g;
        double precision = 0;
        double slope = 0;  ///< To the next vertex.
    };
    class Tabulator;

    void add_vertex(double t, double g);
    [[nodiscard]] double offset(double exponent) const;

    std::vector<Vertex> vertices_;
    ScaleBound saturated_;
};

/// The value of the shared scale's coordinate at log precision t.
Expr scale_coordinate(const SharedScale& scale, Expr t);

/// g(t), which is -inf outside the coordinate's domain.
Expr scale_log_density(const SharedScale& scale, Expr t);

}  // namespace modelc
