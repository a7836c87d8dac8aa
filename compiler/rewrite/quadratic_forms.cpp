// Rows that are a negative quadratic form in one or two residuals, with products of scalars for
// coefficients, are the exponent of a normal density. Completing the square,
//     A u^2 + B u v + C v^2 = A (u + B v / (2 A))^2 + C (1 - B^2 / (4 A C)) v^2.
// Each square becomes a pooled normal density, which has few rows and a bound as its scale falls to
// 0. The logs of the scales that this brings are taken from the statement's own, factor by factor.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "compiler/rewrite/rewrites.hpp"
#include "compiler/rewrite/superposition.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/distributions/joint/joint.hpp"

namespace modelc {
namespace {

/// constant * product(factor^power). Powers are multiples of a half.
struct Monomial {
    double constant = 1;
    std::map<NodeId, double> powers;

    void include(Expr whole, double power, int depth = 8) {
        const Expr x = whole.unbroadcast();
        if (x.size() == 1 && x.is_constant()) {
            constant *= std::pow(x.value(), power);
        } else if (depth > 0 && (x.is(Op::multiply) || x.is(Op::divide))) {
            include(x.argument(0), power, depth - 1);
            include(x.argument(1), x.is(Op::multiply) ? power : -power, depth - 1);
        } else if (depth > 0 && (x.is(Op::negate) || x.is(Op::square))) {
            constant *= x.is(Op::negate) ? std::pow(-1, power) : 1;
            include(x.argument(0), x.is(Op::negate) ? power : 2 * power, depth - 1);
        } else {
            powers[(x.is(Op::sqrt) ? x.argument(0) : x).id()] += x.is(Op::sqrt) ? power / 2 : power;
        }
    }

    /// Times other^power.
    [[nodiscard]] Monomial times(const Monomial& other, double power) const {
        Monomial result = *this;
        result.constant *= std::pow(other.constant, power);
        for (const auto& [id, own] : other.powers) {
            result.powers[id] += power * own;
        }
        return result;
    }

    [[nodiscard]] Expr expr(Graph& graph) const {
        Expr result = graph.constant(constant);
        for (const auto& [id, own] : powers) {
            // Rounding may take the range of what is under a root below 0.
            const Expr base =
                own == std::floor(own) ? Expr(graph, id) : max_of(Expr(graph, id), 0.0);
            const Expr factor = own == 0 ? graph.constant(1) : power(base, std::abs(own));
            result = own > 0 ? result * factor : result / factor;
        }
        return result;
    }
};

/// The coefficient of each product of two vectors.
using QuadraticForm = std::map<std::array<NodeId, 2>, Monomial>;

/// Adds x times the monomial. False if that is not quadratic, or if a product comes twice.
bool add_to_form(QuadraticForm& form, Expr x, Monomial monomial, int depth = 4) {
    monomial.include(x, 1);
    std::vector<Expr> vectors;
    for (auto entry = monomial.powers.begin(); entry != monomial.powers.end();) {
        const Expr factor(x.graph(), entry->first);
        if (factor.size() > 1 &&
            (factor.is_constant() || (entry->second != 1 && entry->second != 2))) {
            return false;
        }
        vectors.insert(vectors.end(), factor.size() > 1 ? std::size_t(entry->second) : 0, factor);
        entry = factor.size() > 1 ? monomial.powers.erase(entry) : std::next(entry);
    }
    if (vectors.size() == 2) {
        return form.try_emplace({vectors[0].id(), vectors[1].id()}, monomial).second;
    }
    if (vectors.size() != 1 || depth == 0 ||
        !(vectors[0].is(Op::add) || vectors[0].is(Op::subtract))) {
        return false;
    }
    const Monomial sign{vectors[0].is(Op::add) ? 1.0 : -1.0, {}};
    return add_to_form(form, vectors[0].argument(0), monomial, depth - 1) &&
           add_to_form(form, vectors[0].argument(1), monomial.times(sign, 1), depth - 1);
}

/// The part of a sum that is data, or the rest of it.
Expr part_of_sum(Expr x, bool is_data, int depth = 6) {
    if (depth == 0 || !(x.is(Op::add) || x.is(Op::subtract))) {
        return (x.is_constant() && x.size() > 1) == is_data ? x : x.graph().constant(0);
    }
    return call(x.node().function->op, {part_of_sum(x.argument(0), is_data, depth - 1),
                                        part_of_sum(x.argument(1), is_data, depth - 1)});
}

/// A statement's logs of scalars, by factor, and the normal densities that draw on them.
class ScaleLedger {
public:
    /// Takes the terms that are logs of products of factors with a known sign.
    ScaleLedger(Graph& graph, std::vector<Term>& scalars) : graph_(graph) {
        std::erase_if(scalars, [&](const Term& term) { return take(term); });
    }

    /// The sum of -precision (residual + shift)^2 / 2, but for logs that the ledger makes up; no
    /// expression if the precision may be negative, or the rows cannot be pooled.
    Expr pooled(Expr residual, Expr shift, const Monomial& precision) {
        const Expr outcome = part_of_sum(residual, true);
        const Monomial scale = Monomial{}.times(precision, -0.5);
        if (outcome.size() == 1 || !(scale.constant > 0 && scale.constant < infinity) ||
            !std::ranges::all_of(scale.powers,
                                 [&](const auto& entry) { return has_sign(entry.first); })) {
            return {};
        }
        const auto rows = static_cast<double>(outcome.size());
        constant_ += rows * (0.5 * log_two_pi + std::log(scale.constant));
        for (const auto& [id, own] : scale.powers) {
            logs_[id] += rows * own;
        }
        const std::array elements{-(part_of_sum(residual, false) + shift),
                                  square(scale.expr(graph_))};
        return multi_normal(elements, 1)->pooled_log_density({&outcome, 1});
    }

    /// The logs that are left, undefined where those that were taken are.
    [[nodiscard]] Expr balance() const {
        Expr total = graph_.constant(constant_);
        for (const auto& [id, weight] : logs_) {
            const Expr factor(graph_, id);
            total = weight == 0 ? total : total + weight * log(factor);
            total = signed_.contains(id) ? defined_if(less_equal(0.0, factor), total) : total;
        }
        return total;
    }

private:
    /// Whether the factor is continuous, and not negative wherever the statement is defined.
    [[nodiscard]] bool has_sign(NodeId id) const {
        const Expr factor(graph_, id);
        return (factor.range().lo >= 0 || signed_.contains(id)) && factor.range().total &&
               std::ranges::all_of(reachable(factor), [](Expr x) {
                   return x.is_constant() ||
                          !(x.node().integer || x.is(Op::max) || x.is(Op::min) || x.is(Op::select));
               });
    }

    bool take(const Term& term) {
        if (!term.atom.is(Op::log) && !term.atom.is(Op::log1p)) {
            return false;
        }
        const Expr argument = term.atom.argument(0);
        Monomial product;
        product.include(term.atom.is(Op::log)     ? argument
                        : argument.is(Op::negate) ? 1.0 - argument.argument(0)
                                                  : 1.0 + argument,
                        1);
        std::set<NodeId> forced;
        for (const auto& [id, own] : product.powers) {
            if (own != std::floor(own) || (own == 1 && product.powers.size() == 1)) {
                forced.insert(id);
            } else if (!has_sign(id)) {
                return false;
            }
        }
        if (!(product.constant > 0 && product.constant < infinity)) {
            return false;
        }
        signed_.merge(forced);
        constant_ += term.weight.value() * std::log(product.constant);
        for (const auto& [id, own] : product.powers) {
            logs_[id] += term.weight.value() * own;
        }
        return true;
    }

    Graph& graph_;
    double constant_ = 0;
    std::map<NodeId, double> logs_;
    std::set<NodeId> signed_;  ///< Under a root or alone in a log.
};

/// Minus half of the form, as pooled densities.
Expr pooled_squares(const QuadraticForm& form, ScaleLedger& ledger, Graph& graph) {
    const NodeId first = form.begin()->first[0];
    const NodeId last = form.rbegin()->first[1];
    const Expr u(graph, first);
    const Expr v(graph, last);
    if (form.size() == 1 && first == last) {
        return ledger.pooled(u, graph.constant(0), form.begin()->second);
    }
    if (form.size() != 3 || !form.contains({first, first}) || !form.contains({first, last}) ||
        !form.contains({last, last})) {
        return {};
    }
    const Monomial& c = form.at({last, last});
    const Monomial half_b = form.at({first, last}).times({2, {}}, -1);
    const Monomial slope = half_b.times(form.at({first, first}), -1);
    Monomial rest = c;
    rest.include(1.0 - slope.times(half_b, 1).times(c, -1).expr(graph), 1);
    const Expr given = ledger.pooled(u, slope.expr(graph) * v, form.at({first, first}));
    const Expr marginal = given ? ledger.pooled(v, graph.constant(0), rest) : Expr{};
    return marginal ? given + marginal : Expr{};
}

Expr as_normal_densities(Graph& graph, std::span<const Term> rows, std::vector<Term>& scalars) {
    std::vector<Term> parts;
    double constant = 0;
    bool was_capped = false;
    for (const Term& term : rows) {
        const Expr plain = without_enclosures(term.atom);
        // An enclosure inside a residual hides no square, and its bounds may need it.
        was_capped = was_capped || (plain != term.atom && !term.atom.is(Op::square));
        constant += take_apart(term.weight * plain, term.span, parts);
    }
    QuadraticForm form;
    for (const Term& part : parts) {
        // A cap may hold other scalars down, as it does the mass of a truncation.
        if (part.atom.size() == 1 && !part.is_gate && part.atom.is(Op::log)) {
            scalars.push_back(part);
        } else if (part.is_gate || part.atom.size() == 1 || part.weight.size() > 1 ||
                   !add_to_form(form, part.atom, {-2 * part.weight.value(), {}})) {
            return {};
        }
    }
    // Other rewrites serve one plain square, unless a cap has hidden it from them.
    if (form.empty() || (form.size() == 1 && !was_capped)) {
        return {};
    }
    ScaleLedger ledger(graph, scalars);
    const Expr squares = pooled_squares(form, ledger, graph);
    return squares ? squares + (ledger.balance() + constant) : Expr{};
}

}  // namespace

void pool_quadratic_forms(ModelIr& ir) {
    ir.rewrite_rows("is written as completed squares, on sufficient rows",
                    [&](std::span<const Term> rows, std::vector<Term>& scalars) {
                        return as_normal_densities(ir.graph, rows, scalars);
                    });
}

}  // namespace modelc
