#include "runtime/peel/predictors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Constants that differ by a few roundings of their parts count as equal, as in every rewrite.
constexpr double few_roundings = 8 * epsilon;

/// The nodes that read a chosen coordinate. A parameter that stands in a linear node is not listed
/// for that.
std::vector<Expr> readers_of_coefficients(Expr x, const std::vector<bool>& chosen) {
    std::vector<Expr> readers;
    const auto note = [&](Expr node) {
        if (!predictor_of(node, chosen).columns.empty() &&
            std::find(readers.begin(), readers.end(), node) == readers.end()) {
            readers.push_back(node);
        }
    };
    note(x);
    for (const Expr node : reachable(x)) {
        for (std::size_t k = 0; node.kind() != Kind::linear && k < node.arity(); ++k) {
            note(node.argument(k));
        }
    }
    return readers;
}

/// The column, or its first value if they all differ from it only by the rounding of `size`.
Expr levelled(Expr column, Expr size) {
    for (std::size_t row = 0; row < column.size(); ++row) {
        if (std::abs(column.value(row) - column.value(0)) >
            few_roundings * (size.value(row) + size.value(0))) {
            return column;
        }
    }
    return column.graph().constant(column.value(0));
}

Expr selection(Expr stack, std::span<const Expr> arguments) {
    const Expr picks = stack.graph().constant(stack.node().values);
    Expr chosen = arguments[0];
    for (std::size_t k = 1; k < arguments.size(); ++k) {
        chosen = select(equal(picks, static_cast<double>(k)), arguments[k], chosen);
    }
    return chosen;
}

}  // namespace

Predictor predictor_of(Expr x, const std::vector<bool>& chosen) {
    Predictor predictor{x.kind() == Kind::linear ? x.argument(0) : x.graph().constant(0), {}};
    if (x.kind() == Kind::parameter && chosen[x.node().index]) {
        predictor.columns.emplace(x.node().index, x.graph().constant(1));
    }
    for (std::size_t k = 1; x.kind() == Kind::linear && k < x.arity(); k += 2) {
        if (const std::size_t j = x.argument(k + 1).node().index; chosen[j]) {
            const auto [place, is_new] = predictor.columns.try_emplace(j, x.argument(k));
            place->second = is_new ? place->second : place->second + x.argument(k);
        }
    }
    return predictor;
}

std::optional<Expr> ratio_of(const Predictor& a, const Predictor& b) {
    Graph& graph = a.offset.graph();
    if (a.columns == b.columns) {
        return graph.constant(1);
    }
    std::size_t rows = 1;
    std::vector<std::pair<Expr, Expr>> pairs;
    for (const auto& [j, column] : b.columns) {
        const auto own = a.columns.find(j);
        pairs.emplace_back(own == a.columns.end() ? graph.constant(0) : own->second, column);
        rows = std::max({rows, column.size(), pairs.back().first.size()});
    }
    if (std::any_of(a.columns.begin(), a.columns.end(),
                    [&](const auto& entry) { return !b.columns.contains(entry.first); })) {
        return std::nullopt;
    }
    std::vector<double> ratios(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        const auto first = std::find_if(pairs.begin(), pairs.end(), [&](const auto& pair) {
            return pair.second.value(row) != 0;
        });
        ratios[row] = first == pairs.end() ? 0 : first->first.value(row) / first->second.value(row);
        for (const auto& [own, other] : pairs) {
            if (!(std::abs(own.value(row) - ratios[row] * other.value(row)) <=
                  few_roundings * std::abs(own.value(row)))) {
                return std::nullopt;
            }
        }
    }
    const Expr ratio = graph.constant(std::move(ratios));
    return levelled(ratio, abs(ratio));
}

std::optional<Predictor> sole_predictor(Expr x, const std::vector<bool>& chosen) {
    const std::vector<Expr> nodes = reachable(x);
    if (std::any_of(nodes.begin(), nodes.end(), [](Expr y) { return y.kind() == Kind::sum; })) {
        return std::nullopt;
    }
    std::vector<Predictor> found;
    for (const Expr reader : readers_of_coefficients(x, chosen)) {
        found.push_back(predictor_of(reader, chosen));
    }
    // One with a row of zeros is a multiple of the others, but they are not multiples of it.
    for (const Predictor& candidate : found) {
        if (std::all_of(found.begin(), found.end(),
                        [&](const Predictor& other) { return ratio_of(other, candidate); })) {
            return candidate;
        }
    }
    return found.empty() ? std::optional(Predictor{x.graph().constant(0), {}}) : std::nullopt;
}

bool reads_only(Expr x, const Predictor& predictor, const std::vector<bool>& chosen) {
    const std::vector<Expr> readers = readers_of_coefficients(x, chosen);
    return std::all_of(readers.begin(), readers.end(), [&](Expr reader) {
        return ratio_of(predictor_of(reader, chosen), predictor);
    });
}

Expr in_terms_of(Expr x, const Predictor& predictor, Expr variable, const std::vector<bool>& chosen,
                 const std::vector<Expr>& shapes) {
    Graph& graph = x.graph();
    const auto replace = [&](Expr node, std::span<const Expr> arguments) -> Expr {
        if (node.kind() == Kind::stack) {
            return selection(node, arguments);
        }
        if (node.kind() != Kind::linear && node.kind() != Kind::parameter) {
            return {};
        }
        const Predictor own = predictor_of(node, chosen);
        if (own.columns.empty() && node.kind() == Kind::parameter) {
            return shapes[node.node().index];
        }
        // A parameter that is no multiple of the predictor is read only by linear nodes.
        const Expr ratio = own.columns.empty()
                               ? graph.constant(0)
                               : ratio_of(own, predictor).value_or(graph.constant(0));
        const Expr shift = ratio * predictor.offset;
        Expr total = ratio * variable + levelled(own.offset - shift, abs(own.offset) + abs(shift));
        for (std::size_t k = 1; k < node.arity(); k += 2) {
            if (!chosen[node.argument(k + 1).node().index]) {
                total = total + node.argument(k) * arguments[k + 1];
            }
        }
        return total;
    };
    return transform(graph, {&x, 1}, replace)[0];
}

std::vector<bool> choose_coefficients(std::span<const Term> terms, std::size_t dimension) {
    // A coordinate is a likelier coefficient the fewer nodes read it, and the longer they are.
    std::vector<std::pair<int, int>> ranks(dimension);
    std::vector<bool> is_candidate(dimension);
    const std::vector<bool> all(dimension, true);
    for (const Term& term : terms) {
        if (term.is_gate || term.atom.size() == 1) {
            continue;
        }
        for (const Expr reader : readers_of_coefficients(term.atom, all)) {
            const Predictor predictor = predictor_of(reader, all);
            for (const auto& [j, column] : predictor.columns) {
                is_candidate[j] = is_candidate[j] || reader.size() > 1;
                ranks[j].first += reader.size() == 1 ? 1 : 0;
                ranks[j].second =
                    std::min(ranks[j].second, -static_cast<int>(predictor.columns.size()));
            }
        }
    }
    std::vector<std::size_t> order(dimension);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return ranks[a] < ranks[b]; });

    const auto is_valid = [&](const std::vector<bool>& chosen) {
        return std::all_of(terms.begin(), terms.end(), [&](const Term& term) {
            return term.is_gate || sole_predictor(term.atom, chosen);
        });
    };
    if (is_valid(is_candidate)) {
        return is_candidate;
    }
    std::vector<bool> chosen(dimension);
    for (const std::size_t j : order) {
        chosen[j] = is_candidate[j];
        chosen[j] = chosen[j] && is_valid(chosen);
    }
    return chosen;
}

}  // namespace modelc
