#include "runtime/guard/rewrite_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"
#include "modelc/error.hpp"

namespace modelc {
namespace {

/// A log density below this is as good as -inf. Rewrites may overflow a little short of doubles.
constexpr double log_of_none = -1e200;

/// A thousandth of a nat shows in no run. The relative part is for points far out in the prior,
/// where an ill-conditioned rewrite has lost up to half its digits.
double allowance(double size) { return 1e-3 + 8 * std::sqrt(epsilon) * size; }

std::vector<Expr> written_parts(const CompiledModel& model) {
    std::vector<Expr> parts;
    parts.reserve(model.coordinates.size());
    for (const Coordinate& coordinate : model.coordinates) {
        parts.push_back(coordinate.log_density);
    }
    for (const StatementDensity& statement : model.statements) {
        parts.push_back(statement.log_density);
    }
    return parts;
}

Expr change_of_variables(const Problem& problem) {
    std::vector<Expr> parts = problem.originals;
    parts.push_back(problem.log_jacobian);
    return problem.graph->stack(parts);
}

std::vector<Expr> untouched_laws(const Problem& problem) {
    std::vector<Expr> laws;
    laws.reserve(problem.untouched.size());
    for (const BlockAxis& axis : problem.untouched) {
        laws.push_back(axis.coordinate.log_density);
    }
    return laws;
}

/// Where a log density is undefined, the density is 0.
Range as_log_density(Range range) {
    return range.empty() ? Range{-infinity, -infinity}
                         : Range{range.total ? range.lo : -infinity, range.hi};
}

Range add_log_densities(Range a, Range b) {
    b = as_log_density(b);
    return a.hi == -infinity || b.hi == -infinity ? Range{-infinity, -infinity}
                                                  : as_log_density(enclose(Op::add, a, b));
}

Range enclose_total(std::span<const Expr> parts, const Box& box) {
    Range total{0, 0};
    for (const Expr part : parts) {
        for (const Range& row : enclose(part, box, Arithmetic::fast)) {
            total = add_log_densities(total, row);
        }
    }
    return total;
}

/// A keyed draw has a value but no enclosure. It is moved by the error of the functions it meets.
Range range_or_about(Range range, double value) {
    const double error = 1e-9 * std::abs(value);
    return range.total || !std::isfinite(value) ? range : Range{value - error, value + error};
}

double finite_width(Range range) {
    return std::isfinite(range.hi - range.lo) ? range.hi - range.lo : 0;
}

/// Rewrites round the data a few times, which moves a value by a few widths of its enclosure.
bool is_clearly_above(Range a, Range b, double log_jacobian) {
    constexpr double widths = 8;
    const double size = std::abs(a.lo) + (std::isfinite(log_jacobian) ? std::abs(log_jacobian) : 0);
    return a.lo > log_of_none &&
           a.lo - b.hi > allowance(size) + widths * (finite_width(a) + finite_width(b));
}

}  // namespace

RewriteCheck::RewriteCheck(const CompiledModel& model, const Problem& problem,
                           const std::deque<BlockDensity>& blocks, const SimdBackend& backend)
    : model_(model),
      problem_(problem),
      blocks_(blocks),
      written_(written_parts(model), model.coordinates.size(), backend),
      change_({change_of_variables(problem)}, problem.dimension, backend),
      untouched_(untouched_laws(problem), problem.dimension, backend) {}

std::size_t RewriteCheck::size() const {
    std::size_t total = 0;
    for (const Expr x : reachable(written_.roots())) {
        total += x.size();
    }
    return total;
}

void RewriteCheck::check(const Points& points) const {
    const Points mapped = change_.at(points);
    Points originals = mapped;
    for (std::vector<double>& point : originals) {
        point.pop_back();
    }
    const std::vector<double> written = written_.totals_at(originals);
    const std::vector<double> rewritten = rewritten_at(points);
    for (std::size_t k = 0; k < points.size(); ++k) {
        const bool is_inside =
            std::equal(originals[k].begin(), originals[k].end(), model_.coordinates.begin(),
                       [](double x, const Coordinate& own) { return own.domain.contains(x); });
        const double truth = is_inside ? written[k] + mapped[k].back() : -infinity;
        const bool has_none = !(truth > log_of_none) && !(rewritten[k] > log_of_none);
        const double size = std::min(std::abs(truth), std::abs(rewritten[k]));
        if (!has_none && !(std::abs(truth - rewritten[k]) <= allowance(size))) {
            judge(points[k], mapped[k]);
        }
    }
}

std::vector<double> RewriteCheck::rewritten_at(const Points& points) const {
    std::vector<double> totals = untouched_.totals_at(points);
    for (double& total : totals) {
        total += problem_.log_constant;
    }
    for (const BlockDensity& block : blocks_) {
        Points parts;
        for (const std::vector<double>& point : points) {
            parts.push_back(block.part_of(point));
        }
        const std::vector<double> own = block.values.totals_at(parts);
        std::transform(totals.begin(), totals.end(), own.begin(), totals.begin(), std::plus());
    }
    return totals;
}

Range RewriteCheck::enclose_rewritten(const Box& point) const {
    Range total = add_log_densities(enclose_total(untouched_.roots(), point),
                                    {problem_.log_constant, problem_.log_constant});
    for (const BlockDensity& block : blocks_) {
        total = add_log_densities(total, enclose_total(block.values.roots(), block.part_of(point)));
    }
    return total;
}

void RewriteCheck::judge(const std::vector<double>& point,
                         const std::vector<double>& mapped) const {
    const Box box = box_at(point);
    Box originals = enclose(change_.roots()[0], box, Arithmetic::fast);
    std::transform(originals.begin(), originals.end(), mapped.begin(), originals.begin(),
                   range_or_about);
    Range written = as_log_density(originals.back());
    originals.pop_back();
    for (std::size_t j = 0; j < originals.size(); ++j) {
        const Coordinate& coordinate = model_.coordinates[j];
        const Range domain = coordinate.domain;
        Range& x = originals[j];
        const double spread = coordinate.integer ? 0 : 2 * epsilon;
        x = {x.lo - spread * std::abs(x.lo), x.hi + spread * std::abs(x.hi)};
        // An end of a real domain stands for the mass beyond it, and has no density of its own.
        if (x.empty() ||
            (!coordinate.integer && (x.contains(domain.lo) || x.contains(domain.hi)))) {
            return;
        }
        if (x.hi < domain.lo || x.lo > domain.hi) {
            written = {-infinity, -infinity};
        }
    }
    written = add_log_densities(written, enclose_total(written_.roots(), originals));
    const Range rewritten = enclose_rewritten(box);
    if (!is_clearly_above(written, rewritten, mapped.back()) &&
        !is_clearly_above(rewritten, written, mapped.back())) {
        return;
    }
    constexpr std::size_t most_named = 8;
    std::string place;
    for (std::size_t j = 0; j < std::min(originals.size(), most_named); ++j) {
        place +=
            fmt::format("{}{} = {}", j == 0 ? " at " : ", ", model_.coordinates[j].name, mapped[j]);
    }
    throw BoundError(
        fmt::format("internal error: the log density is {:.10g} as written, but {:.10g} as "
                    "rewritten{}; please report this model",
                    written.hi, rewritten.hi, place));
}

}  // namespace modelc
