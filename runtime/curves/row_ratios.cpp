// A ratio is exp(L - L_r), for L the log of the column. Subtracting the two enclosures would lose
// all that they share, so the difference is carried through the graph, as slopes are in Krawczyk
// and Neumaier, "Interval slopes for rational functions and associated centered forms" (1985).

#include "runtime/curves/row_ratios.hpp"

#include <unordered_map>

#include "compiler/rewrite/fraction.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/unary_map.hpp"

namespace modelc {
namespace {

/// For each vector node, its value in the reference row, and each row's difference from that.
class RowDifferences {
public:
    RowDifferences(Graph& graph, std::size_t first_spare)
        : graph_(graph), first_spare_(first_spare) {}

    /// False if a node gathers its rows from scalars, or is a special function with no slope.
    bool derive(Expr root) {
        for (const Expr x : vectors_under(root)) {
            if ((x.kind() == Kind::stack && x.arity() > 1) ||
                (x.is(Op::other) && !by_mean_value(x))) {
                return false;
            }
            known_[x.id()] = x.unbroadcast() != x       ? of(x.unbroadcast())
                             : x.is_constant()          ? of_data(x)
                             : x.kind() == Kind::linear ? of_linear(x)
                                                        : of_function(x);
        }
        return true;
    }

    struct Parts {
        Expr reference;
        Expr difference;
    };

    [[nodiscard]] Parts of(Expr x) const {
        return x.size() == 1 ? Parts{x, graph_.constant(0)} : known_.at(x.id());
    }

    std::vector<Expr> data;

private:
    Parts of_data(Expr x) {
        const Expr reference =
            graph_.parameter(first_spare_ + data.size(), {-largest, largest}, false);
        data.push_back(x);
        return {reference, x - reference};
    }

    [[nodiscard]] Parts of_linear(Expr x) const {
        Parts total = of(x.argument(0));
        for (std::size_t k = 1; k < x.arity(); k += 2) {
            const Parts coefficient = of(x.argument(k));
            total.reference = total.reference + coefficient.reference * x.argument(k + 1);
            total.difference = total.difference + coefficient.difference * x.argument(k + 1);
        }
        return total;
    }

    [[nodiscard]] Parts of_function(Expr x) const {
        std::vector<Expr> references;
        references.reserve(x.arity());
        for (std::size_t k = 0; k < x.arity(); ++k) {
            references.push_back(of(x.argument(k)).reference);
        }
        const Expr reference = rebuild(graph_, x, references);
        const Expr exact = by_algebra(x);
        if (exact) {
            return {reference, exact};
        }
        const Expr enclosure = by_mean_value(x);
        return {reference,
                enclosure ? call(Op::within, {x - reference, enclosure}) : x - reference};
    }

    [[nodiscard]] Expr by_algebra(Expr x) const {
        const Expr a = x.argument(0);
        const Expr b = x.argument(x.arity() - 1);
        const Parts p = of(a);
        const Parts q = of(b);
        switch (x.node().function->op) {
            case Op::add:
            case Op::subtract:
                return call(x.node().function->op, {p.difference, q.difference});
            case Op::negate:
                return -p.difference;
            case Op::square:
                return a.is(Op::divide) && a.argument(1).size() == 1
                           ? difference_of_squares(a.argument(0)) / square(a.argument(1))
                           : difference_of_squares(a);
            case Op::multiply:
                return a.size() == 1 ? a * q.difference : b.size() == 1 ? p.difference * b : Expr{};
            case Op::divide:
                return b.size() == 1 ? p.difference / b : Expr{};
            default:
                return {};
        }
    }

    [[nodiscard]] Expr difference_of_squares(Expr x) const {
        return of(x).difference * (x + of(x).reference);
    }

    /// f(a) - f(r) is f'(t) (a - r) for some t between them, if only one argument is a vector.
    [[nodiscard]] Expr by_mean_value(Expr x) const {
        // The place's index is beyond that of any datum.
        const std::optional<UnaryMap> map = UnaryMap::of(
            x, graph_.parameter(first_spare_ + graph_.size(), {-largest, largest}, false));
        if (!map || !map->slope) {
            return {};
        }
        const Expr a = map->inner;
        const Expr at_hull = map->at(map->slope, call(Op::hull, {a, of(a).reference}));
        return defined_if(less(abs(at_hull), largest), at_hull * of(a).difference);
    }

    Graph& graph_;
    std::size_t first_spare_;
    std::unordered_map<NodeId, Parts> known_;
};

}  // namespace

std::optional<RowRatios> row_ratios(Expr column, std::size_t first_spare) {
    Graph& graph = column.graph();
    const Fraction fraction(column.is(Op::negate) ? column.argument(0) : column);
    Expr log_positive = graph.constant(0);
    Expr log_known = log_positive;
    Expr remaining = graph.constant(column.is(Op::negate) ? -1 : 1);
    for (const bool is_above : {true, false}) {
        const Op sign = is_above ? Op::add : Op::subtract;
        for (const Expr factor : is_above ? fraction.above : fraction.below) {
            if (!factor.is_constant() && factor.range().lo >= 0 && factor.range().total) {
                log_positive = call(sign, {log_positive, log(factor)});
                continue;
            }
            remaining = is_above ? remaining * factor : remaining / factor;
            log_known =
                factor.is_constant() ? call(sign, {log_known, log(abs(factor))}) : log_known;
        }
    }
    RowDifferences differences(graph, first_spare);
    if (log_positive.size() == 1 || !differences.derive(log_positive)) {
        return std::nullopt;
    }
    const RowDifferences::Parts parts = differences.of(log_positive);
    // Rounding outward would otherwise blur the reference's own ratio, without limit if a factor is
    // huge.
    Expr is_reference = graph.constant(1);
    for (const Expr datum : differences.data) {
        is_reference = is_reference * equal(datum, differences.of(datum).reference);
    }
    return RowRatios{exp(parts.reference),
                     exp(select(is_reference, 0.0, parts.difference)) * remaining,
                     log_positive + log_known, std::move(differences.data)};
}

}  // namespace modelc
