#include "runtime/curves/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/rewrite/terms.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Each sign that a varying column's scalar may have doubles the cost of a floor.
constexpr std::ptrdiff_t most_varying_columns = 5;

/// A term's rows, as a constant less the costs of their means.
struct CostlyRows {
    Expr mean;
    RowCosts costs;
    double constant = 0;
    Expr variances;
};

std::vector<double> rows_of(Expr constant, std::size_t rows) {
    std::vector<double> values(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        values[row] = constant.value(row);
    }
    return values;
}

bool share_coordinates(Expr a, Expr b) {
    return parameters_of(std::array{a, b}).size() <
           parameters_of(a).size() + parameters_of(b).size();
}

/// Takes the longest term out, if it is a sum of squares.
std::optional<CostlyRows> take_squares(std::vector<Term>& terms, bool may_have_noise) {
    const auto rows_in = [](const Term& term) {
        return std::pair(term.is_gate ? 0 : term.atom.size(), as_square(term).has_value());
    };
    const auto longest =
        std::max_element(terms.begin(), terms.end(),
                         [&](const Term& a, const Term& b) { return rows_in(a) < rows_in(b); });
    if (longest == terms.end() || !as_square(*longest)) {
        return std::nullopt;
    }
    CostlyRows rows{
        longest->atom.argument(0),
        {RowCosts::Kind::squares, rows_of(-2 * longest->weight, longest->atom.size()), {}}};
    const auto [residual, scale] = as_square(*longest).value_or(SquareTerm{});
    if (may_have_noise && !scale.is_constant() && residual.size() == rows.mean.size() &&
        !share_coordinates(residual, scale)) {
        rows.mean = residual;
        rows.variances = scale.is(Op::sqrt) ? scale.argument(0) : square(scale);
    }
    terms.erase(longest);
    return rows;
}

/// Takes out the terms that read no coordinates but those of the variances.
Expr take_noise_terms(Expr variances, std::vector<Term>& terms) {
    const std::size_t count = parameters_of(variances).size();
    const auto first = std::stable_partition(terms.begin(), terms.end(), [&](const Term& term) {
        return term.is_gate || parameters_of(std::array{variances, term.atom}).size() > count;
    });
    const Expr total = put_together(variances.graph(), {first, terms.end()});
    terms.erase(first, terms.end());
    return total;
}

/// The a of rows a log m, for a constant a >= 0; otherwise no expression.
Expr gain_of(const Term& term, Expr log_mean, std::size_t spare_index) {
    Graph& graph = log_mean.graph();
    const Expr bare = substitute(
        term.rows(), log_mean,
        graph.broadcast(graph.parameter(spare_index, {-largest, largest}, false), log_mean.size()));
    std::vector<bool> chosen(spare_index + 1);
    chosen[spare_index] = true;
    LinearParts parts(chosen);
    const std::optional<Coefficients>& found = parts.coefficients(bare);
    if (!found || found->empty()) {
        return {};
    }
    const Expr offset = parts.offset(bare);
    const Expr gain = found->at(spare_index);
    const bool has_no_offset =
        offset.is_finite_constant() && offset.range().lo == 0 && offset.range().hi == 0;
    return has_no_offset && gain.is_finite_constant() && gain.range().lo >= 0 ? gain : Expr{};
}

/// Takes -b m out of the terms, for the positive constant b that cancels the rows of m; returns b.
Expr take_mean(Expr mean, std::vector<Term>& terms, double& constant) {
    const auto term_of = [&](Expr atom) {
        return std::find_if(terms.begin(), terms.end(),
                            [&](const Term& term) { return !term.is_gate && term.atom == atom; });
    };
    std::vector<Term> parts;
    take_apart(mean, {}, parts);
    const auto with_rows = std::find_if(parts.begin(), parts.end(), [&](const Term& part) {
        return !part.is_gate && part.atom.size() > 1 && term_of(part.atom) != terms.end();
    });
    const Expr weight =
        with_rows == parts.end() ? Expr{} : -term_of(with_rows->atom)->weight / with_rows->weight;
    if (!weight || !weight.is_finite_constant() || !(weight.range().lo > 0)) {
        return {};
    }
    parts.clear();
    constant += take_apart(weight * mean, {}, parts);
    for (const Term& part : parts) {
        const auto known = part.is_gate ? terms.end() : term_of(part.atom);
        if (known == terms.end()) {
            terms.push_back(part);
            continue;
        }
        known->weight = known->weight + part.weight;
        if ((abs(known->weight) - 4 * epsilon * abs(part.weight)).range().hi <= 0) {
            terms.erase(known);
        }
    }
    return weight;
}

/// Takes rows a log m - b m out of the terms.
std::optional<CostlyRows> take_counts(std::vector<Term>& terms, std::size_t spare_index) {
    for (auto term = terms.begin(); term != terms.end(); ++term) {
        const std::vector<Expr> nodes = vectors_under(term->atom);
        const auto log_mean =
            std::find_if(nodes.rbegin(), nodes.rend(), [](Expr node) { return node.is(Op::log); });
        const Expr gain = term->is_gate || log_mean == nodes.rend()
                              ? Expr{}
                              : gain_of(*term, *log_mean, spare_index);
        if (!gain) {
            continue;
        }
        terms.erase(term);
        CostlyRows rows{log_mean->argument(0)};
        const Expr weight = take_mean(rows.mean, terms, rows.constant);
        if (!weight) {
            return std::nullopt;
        }
        const std::size_t size = rows.mean.size();
        const Expr counts = gain / weight;
        const Expr tops = gain.graph().broadcast(weighted(gain, log(counts)) - gain, size);
        rows.costs = {RowCosts::Kind::counts, rows_of(weight, size), rows_of(counts, size)};
        rows.constant += sum(tops + 16 * epsilon * (abs(tops) + gain)).value();
        return rows;
    }
    return std::nullopt;
}

/// A count of 0 has a density at a negative mean too, unless a gate shuts that out.
bool has_no_negative_means(const CostlyRows& rows, std::span<const Term> terms) {
    const std::vector<double>& counts = rows.costs.counts;
    return rows.mean.range().lo >= 0 ||
           std::find(counts.begin(), counts.end(), 0.0) == counts.end() ||
           std::any_of(terms.begin(), terms.end(), [&](const Term& term) {
               const Expr test = term.atom;
               return term.is_gate && (test.is(Op::less) || test.is(Op::less_equal)) &&
                      test.argument(0).is_constant(0) && test.argument(1) == rows.mean;
           });
}

/// Such rows would have to be bounded together with the curve's. Logs of a noise scale count by
/// their weight, since equal ones are merged.
bool has_other_rows(const CurveFit& curve) {
    std::vector<Term> terms;
    take_apart(curve.others, {}, terms);
    return std::any_of(terms.begin(), terms.end(), [&](const Term& term) {
        const double rows = term.is_gate ? 0
                                         : std::max(static_cast<double>(term.atom.size()),
                                                    std::abs(term.total_weight()));
        return 2 * rows >= static_cast<double>(curve.rows());
    });
}

bool is_worth_floors(const CurveFit& curve, const Block& block) {
    const auto varying =
        std::count_if(curve.summands.begin(), curve.summands.end(),
                      [](const Summand& part) { return !part.column.is_constant(); });
    const bool is_finite =
        std::all_of(curve.summands.begin(), curve.summands.end(), [](const Summand& part) {
            return !part.column.is_constant() || part.column.is_finite_constant();
        });
    return is_finite && varying > 0 && varying <= most_varying_columns &&
           column_coordinates(curve).size() < block.axes.size();
}

}  // namespace

std::optional<CurveFit> find_curve(const Block& block) {
    std::vector<Term> terms;
    double constant = take_apart(block.scale ? block.scale->fit : block.rest, {}, terms);
    std::optional<CostlyRows> rows = take_squares(terms, !block.scale);
    if (!rows && !block.scale) {
        terms.clear();
        constant = take_apart(without_enclosures(block.rest), {}, terms);
        rows = take_squares(terms, true);
        rows = rows ? rows : take_counts(terms, block.width());
    }
    if (!rows || rows->mean.size() <= block.axes.size() || (block.scale && constant > 0) ||
        !has_no_negative_means(*rows, terms)) {
        return std::nullopt;
    }
    std::erase_if(terms, [](const Term& term) { return term.is_gate && term.atom.size() > 1; });
    CurveFit curve{superposition(rows->mean), std::move(rows->costs), block.rest, rows->variances};
    if (curve.variances) {
        curve.noise_terms = take_noise_terms(curve.variances, terms);
    }
    if (!block.scale) {
        curve.others = put_together(block.rest.graph(), terms) + (constant + rows->constant);
    }
    return !has_other_rows(curve) && is_worth_floors(curve, block) ? std::optional(std::move(curve))
                                                                   : std::nullopt;
}

std::vector<std::size_t> column_coordinates(const CurveFit& curve) {
    std::vector<Expr> columns(curve.summands.size());
    std::transform(curve.summands.begin(), curve.summands.end(), columns.begin(),
                   [](const Summand& part) { return part.column; });
    return parameters_of(columns);
}

}  // namespace modelc
