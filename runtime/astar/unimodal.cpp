#include "runtime/astar/unimodal.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include "core/graph/derivative.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/astar/mode_bracket.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_cells = 2000;

/// The ripples that all cells together can hide stay well within drill-down's margin.
constexpr double relative_ripple = paper::ModeBracket::margin / (5 * most_cells);

/// What a function may do on a cell. If it may do both, it rises first.
struct Trend {
    bool rises = false;
    bool falls = false;
    bool concave = false;
};

bool is_clearly_below(double a, double b) {
    return a < b && (std::isinf(b) || b - a > relative_ripple * (1 + std::abs(b)));
}

/// Halves the number of doubles, so that 64 cuts lead to neighbours on any domain.
double middle_double(Range side) {
    const auto rank = [](double x) {
        const auto magnitude = std::bit_cast<std::int64_t>(std::abs(x));
        return x < 0 ? -magnitude : magnitude;
    };
    const std::int64_t middle = std::midpoint(rank(side.lo), rank(side.hi));
    return middle < 0 ? -std::bit_cast<double>(-middle) : std::bit_cast<double>(middle);
}

/// Expressions that are 0 wherever x has a pole.
std::vector<Expr> pole_markers(Expr x) {
    std::vector<Expr> markers;
    for (const Expr y : x ? reachable(x) : std::vector<Expr>{}) {
        if (y.is(Op::divide) || y.is(Op::power)) {
            markers.push_back(y.argument(y.is(Op::divide) ? 1 : 0));
        } else if (y.kind() == Kind::apply && y.node().function->name == "tan") {
            markers.push_back(call(Op::cos, {y.argument(0)}));
        }
    }
    std::erase_if(markers, [](Expr y) { return y.node().positive || y.is_constant(); });
    return markers;
}

class TrendFinder {
public:
    TrendFinder(Expr value, Expr slope, Expr parameter)
        : value_(value),
          slope_(slope),
          curvature_(derivative(slope, parameter)),
          value_poles_(pole_markers(value)),
          slope_poles_(pole_markers(slope)),
          coordinates_(parameter.node().index + 1) {}

    /// None if the cell must be cut.
    [[nodiscard]] std::optional<Trend> on(Range cell) const {
        const double first = value_at(cell.lo);
        const double last = value_at(cell.hi);
        if (std::nextafter(cell.lo, cell.hi) == cell.hi) {
            return Trend{is_clearly_below(first, last), is_clearly_below(last, first)};
        }
        // At a pole on the cell's end, the range holds only the limit from inside.
        const Range value = range(value_, cell);
        const double lowest = std::fmin(value.lo, std::min(first, last));
        const double highest = std::fmax(value.hi, std::max(first, last));
        if (highest < paper::ModeBracket::least_value ||
            (value.total && !is_clearly_below(lowest, highest))) {
            return Trend{};
        }
        return value.total && avoids_zero(value_poles_, cell) ? from_derivatives(cell)
                                                              : std::nullopt;
    }

private:
    [[nodiscard]] std::optional<Trend> from_derivatives(Range cell) const {
        const Range slope = range(slope_, cell);
        if (!slope.total) {
            return std::nullopt;
        }
        if (slope.lo >= 0 || slope.hi <= 0) {
            return Trend{slope.hi > 0, slope.lo < 0};
        }
        if (curvature_ && avoids_zero(slope_poles_, cell)) {
            const Range curvature = range(curvature_, cell);
            if (curvature.total && curvature.hi <= 0) {
                return Trend{range(slope_, {cell.lo, cell.lo}).hi > 0,
                             range(slope_, {cell.hi, cell.hi}).lo < 0, true};
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] double value_at(double x) const {
        return std::fmax(evaluate(value_, std::vector(coordinates_, x))[0], -infinity);
    }

    [[nodiscard]] std::vector<Range> rows(Expr x, Range cell) const {
        return enclose(x, Box(coordinates_, cell), Arithmetic::fast);
    }

    [[nodiscard]] Range range(Expr x, Range cell) const { return rows(x, cell)[0]; }

    [[nodiscard]] bool avoids_zero(const std::vector<Expr>& markers, Range cell) const {
        return std::all_of(markers.begin(), markers.end(), [&](Expr marker) {
            const std::vector<Range> ranges = rows(marker, cell);
            return std::none_of(ranges.begin(), ranges.end(),
                                [](Range row) { return row.contains(0); });
        });
    }

    Expr value_;
    Expr slope_;
    Expr curvature_;
    std::vector<Expr> value_poles_;
    std::vector<Expr> slope_poles_;
    std::size_t coordinates_;
};

/// Fewer for long data, so that a proof that fails does so within seconds.
std::size_t cell_allowance(Expr x) {
    constexpr std::size_t most_operations = 100'000'000;
    std::size_t operations = 1;
    for (const Expr y : reachable(x)) {
        operations += y.size();
    }
    return std::min(most_cells, 1 + most_operations / operations);
}

}  // namespace

bool is_unimodal(Expr remainder, Expr parameter, Range domain) {
    const Expr slope = derivative(remainder, parameter);
    if (!slope) {
        return false;
    }
    const TrendFinder finder(remainder, slope, parameter);
    std::vector<Range> cells{{std::max(domain.lo, -largest), std::min(domain.hi, largest)}};
    bool has_fallen = false;
    bool after_concave = false;
    for (std::size_t left = cell_allowance(remainder); left > 0 && !cells.empty(); --left) {
        const Range cell = cells.back();
        cells.pop_back();
        const std::optional<Trend> trend = finder.on(cell);
        if (!trend) {
            const double middle = middle_double(cell);
            cells.insert(cells.end(), {{middle, cell.hi}, {cell.lo, middle}});
            continue;
        }
        // Concave neighbours are one concave piece, even if the mode is on their common end.
        if (has_fallen && trend->rises && !(after_concave && trend->concave)) {
            return false;
        }
        has_fallen = has_fallen || trend->falls;
        after_concave = trend->concave;
    }
    return cells.empty();
}

}  // namespace modelc
