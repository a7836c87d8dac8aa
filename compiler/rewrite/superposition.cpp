#include "compiler/rewrite/superposition.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

using Summands = std::vector<Summand>;

/// Shared nodes could multiply the work, so only so many are opened.
constexpr int most_opened_nodes = 400;
constexpr std::size_t most_summands = 24;

/// Constant scalars move into their columns, and summands that share either part become one.
Summands merged(const Summands& summands) {
    Summands result;
    for (Summand next : summands) {
        if (next.scalar.is_constant()) {
            next = {next.scalar.graph().constant(1), next.scalar * next.column};
        }
        next.column = next.column.unbroadcast();
        if (next.column.size() == 1 && !next.scalar.is_constant()) {
            next = {next.column * next.scalar, next.scalar.graph().constant(1)};
        }
        const auto twin = std::find_if(result.begin(), result.end(), [&](const Summand& known) {
            return known.column == next.column ||
                   (known.scalar == next.scalar &&
                    known.column.is_constant() == next.column.is_constant());
        });
        if (twin == result.end()) {
            result.push_back(next);
        } else if (twin->column == next.column) {
            twin->scalar = twin->scalar + next.scalar;
        } else {
            twin->column = twin->column + next.column;
        }
    }
    return result;
}

Summands joined_summands(Summands first, const Summands& second, double sign = 1) {
    for (const Summand& summand : second) {
        first.push_back({sign * summand.scalar, summand.column});
    }
    return merged(first);
}

/// Whether some scalar holds a parameter that no column of either list does.
bool frees_parameter(const Summands& own, const Summands& other) {
    std::vector<Expr> scalars;
    std::vector<Expr> columns;
    for (const Summand& summand : own) {
        scalars.push_back(summand.scalar);
        columns.push_back(summand.column);
    }
    for (const Summand& summand : other) {
        columns.push_back(summand.column);
    }
    const std::vector<std::size_t> outside = parameters_of(scalars);
    const std::vector<std::size_t> inside = parameters_of(columns);
    return !std::includes(inside.begin(), inside.end(), outside.begin(), outside.end());
}

class Separator {
public:
    explicit Separator(Graph& graph) : one_(graph.constant(1)) {}

    Summands of(Expr given) {
        const Expr x = given.unbroadcast();
        if (x.size() == 1 && !x.is_constant()) {
            return {{x, one_}};
        }
        Summands parts = x.arity() > 0 && ++opened_ < most_opened_nodes ? open(x) : Summands{};
        return parts.empty() || parts.size() > most_summands ? Summands{{one_, x}} : parts;
    }

private:
    Summands open(Expr x) {
        const Expr a = x.argument(0);
        const Expr b = x.argument(x.arity() - 1);
        if (x.kind() == Kind::linear || x.kind() == Kind::stack) {
            return of_gathered(x);
        }
        if (x.is(Op::add) || x.is(Op::subtract)) {
            const Summands first = of(a);
            return joined_summands(first, of(b), x.is(Op::add) ? 1 : -1);
        }
        if (x.is(Op::negate)) {
            return joined_summands({}, of(a), -1);
        }
        if (x.is(Op::multiply) || x.is(Op::divide)) {
            return of_product(a, b, x.node().function->op);
        }
        if (x.is(Op::sin) || x.is(Op::cos)) {
            return of_wave(a, x.is(Op::sin));
        }
        if (x.is(Op::log)) {
            return of_log(of(a));
        }
        return x.is(Op::select) ? of_branches(a, x.argument(1), b) : Summands{};
    }

    Summands of_gathered(Expr x) const {
        Summands parts;
        if (x.kind() == Kind::linear) {
            parts.push_back({one_, x.argument(0)});
            for (std::size_t k = 1; k < x.arity(); k += 2) {
                parts.push_back({x.argument(k + 1), x.argument(k)});
            }
        } else if (x.arity() <= most_summands) {
            const Expr picks = x.graph().constant(x.node().values);
            for (std::size_t k = 0; k < x.arity(); ++k) {
                parts.push_back({x.argument(k), equal(picks, static_cast<double>(k))});
            }
        }
        return merged(parts);
    }

    /// A factor's summands, or the factor whole if parting it would only hide that they are tied.
    Summands as_factor(Expr x, const Summands& own, const Summands& other) const {
        const bool is_plain = has_constant_columns(own) && has_constant_columns(other);
        return own.size() == 1 || is_plain || frees_parameter(own, other) ? own
                                                                          : Summands{{one_, x}};
    }

    Summands of_product(Expr a, Expr b, Op op) {
        const Summands first = of(a);
        Summands second = of(b);
        if (op == Op::divide && second.size() > 1) {
            second = {{one_, b}};
        }
        const Summands right = as_factor(b, second, first);
        Summands parts;
        for (const Summand& p : as_factor(a, first, second)) {
            for (const Summand& q : right) {
                parts.push_back({call(op, {p.scalar, q.scalar}), call(op, {p.column, q.column})});
            }
        }
        return merged(parts);
    }

    [[nodiscard]] Summands of_log(Summands inner) const {
        std::erase_if(inner, [](const Summand& part) { return part.column.is_constant(0); });
        const bool is_scaled = inner.size() == 1 && !inner[0].scalar.is_constant() &&
                               inner[0].scalar.node().positive && inner[0].scalar.node().finite;
        return is_scaled ? merged({{log(inner[0].scalar), one_}, {one_, log(inner[0].column)}})
                         : Summands{};
    }

    Summands of_branches(Expr condition, Expr chosen, Expr otherwise) {
        const Summands first = of(chosen);
        const Summands second = of(otherwise);
        Summands parts;
        for (const Summand& p : first) {
            parts.push_back({p.scalar, select(condition, p.column, 0.0)});
        }
        for (const Summand& q : second) {
            parts.push_back({q.scalar, select(condition, 0.0, q.column)});
        }
        return condition.size() > 1 && frees_parameter(parts, {}) ? merged(parts) : Summands{};
    }

    /// cos(v + p) = cos p cos v - sin p sin v. Times that are far from 0 give their middle to p.
    Summands of_wave(Expr angle, bool is_sine) {
        Expr phase = 0.0 * one_;
        Expr turning = phase;
        for (const Summand& part : of(angle)) {
            const Range range = part.column.range();
            const bool is_far = part.column.is_finite_constant() &&
                                std::max(range.lo, -range.hi) >= range.hi - range.lo;
            const double middle = is_far ? 0.5 * range.lo + 0.5 * range.hi : 0;
            phase = is_far ? phase + middle * part.scalar : phase;
            turning =
                part.column.size() > 1 ? turning + part.scalar * (part.column - middle) : turning;
        }
        const Expr cosine = call(Op::cos, {phase});
        const Expr sine = call(Op::sin, {phase});
        Summands parts{{is_sine ? sine : cosine, call(Op::cos, {turning})},
                       {is_sine ? cosine : -sine, call(Op::sin, {turning})}};
        return turning.size() > 1 && frees_parameter(parts, {}) ? parts : Summands{};
    }

    Expr one_;
    int opened_ = 0;
};

void gather_additive_parts(Expr given, double weight, int depth, Summands& parts) {
    const Expr x = given.unbroadcast();
    const bool is_open = depth > 0 && x.kind() == Kind::apply;
    if (is_open && (x.is(Op::add) || x.is(Op::subtract))) {
        gather_additive_parts(x.argument(0), weight, depth - 1, parts);
        gather_additive_parts(x.argument(1), x.is(Op::add) ? weight : -weight, depth - 1, parts);
    } else if (is_open && x.is(Op::negate)) {
        gather_additive_parts(x.argument(0), -weight, depth - 1, parts);
    } else if (is_open && x.is(Op::multiply) && x.argument(0).size() == 1 &&
               x.argument(0).is_finite_constant() && x.argument(0).value() != 0) {
        gather_additive_parts(x.argument(1), weight * x.argument(0).value(), depth - 1, parts);
    } else {
        parts.push_back({x.graph().constant(weight), x});
    }
}

}  // namespace

std::vector<Summand> superposition(Expr x) {
    Summands parts = Separator(x.graph()).of(x);
    std::erase_if(parts, [](const Summand& part) { return part.column.is_constant(0); });
    return parts;
}

bool has_constant_columns(std::span<const Summand> summands) {
    return std::all_of(summands.begin(), summands.end(),
                       [](const Summand& summand) { return summand.column.is_constant(); });
}

std::vector<Summand> additive_parts(Expr x) {
    constexpr int deepest = 8;
    Summands parts;
    gather_additive_parts(x, 1, deepest, parts);
    return parts;
}

Expr without_enclosures(Expr x) {
    return transform(x.graph(), {&x, 1}, [](Expr node, std::span<const Expr> arguments) {
        const bool is_idle_choice =
            node.is(Op::select) && node.argument(2).is(Op::within) && arguments[1] == arguments[2];
        return node.is(Op::within) || is_idle_choice
                   ? node.graph().broadcast(arguments[is_idle_choice ? 1 : 0], node.size())
                   : Expr{};
    })[0];
}

}  // namespace modelc
