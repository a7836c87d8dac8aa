// Where a model divides log(1 + k z) by k, or raises 1 + k z to a multiple of 1 / k, the log is
// written k W. The function W = log(1 + k z) / k is smooth at k = 0 and monotone in both arguments,
// and k then cancels. The point k = 0 has no mass, so what it was there does not matter.

#include <algorithm>

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"
#include "stdlib/functions/bent_log.hpp"

namespace modelc {
namespace {

constexpr int deepest_factor = 6;

/// x / k, if k is a factor of x.
Expr over(Expr whole, Expr k, int depth = deepest_factor) {
    const Expr x = whole.unbroadcast();
    if (x == k) {
        return k.graph().constant(1);
    }
    if (depth == 0 || !(x.is(Op::negate) || x.is(Op::multiply) || x.is(Op::divide))) {
        return {};
    }
    const Expr last = x.argument(x.arity() - 1);
    if (const Expr first = over(x.argument(0), k, depth - 1)) {
        return x.is(Op::negate) ? -first : call(x.node().function->op, {first, last});
    }
    const Expr second = x.is(Op::multiply) ? over(last, k, depth - 1) : Expr{};
    return second ? x.argument(0) * second : Expr{};
}

/// x k, if that cancels a division by k.
Expr times(Expr whole, Expr k, int depth = deepest_factor) {
    const Expr x = whole.unbroadcast();
    const bool is_sum = x.is(Op::add) || x.is(Op::subtract);
    if (depth == 0 || !(is_sum || x.is(Op::negate) || x.is(Op::multiply) || x.is(Op::divide))) {
        return {};
    }
    const Expr a = x.argument(0);
    const Expr b = x.argument(x.arity() - 1);
    const Expr first = times(a, k, depth - 1);
    if (x.is(Op::negate)) {
        return first ? -first : Expr{};
    }
    const Expr last = x.is(Op::divide) ? over(b, k) : times(b, k, depth - 1);
    if (!first && !last) {
        return {};
    }
    const Op op = x.node().function->op;
    if (is_sum) {
        return call(op, {first ? first : k * a, last ? last : k * b});
    }
    return first ? call(op, {first, b}) : call(op, {a, last});
}

/// u, if x is 1 + u.
Expr excess_over_one(Expr x) {
    if (!(x.is(Op::add) || x.is(Op::subtract)) || !x.argument(0).is_constant(1)) {
        return {};
    }
    return x.is(Op::add) ? x.argument(1) : -x.argument(1);
}

class LogBender {
public:
    explicit LogBender(Expr k) : k_(k) {}

    /// Sees a node whose arguments it has seen already.
    Expr operator()(Expr x) {
        if (x.is(Op::log1p)) {
            return bent(x.argument(0));
        }
        if (x.is(Op::power)) {
            const Expr u = excess_over_one(x.argument(0).unbroadcast());
            const Expr log_base = u ? bent(u) : Expr{};
            const Expr exponent = log_base ? cancelled(log_base, x.argument(1)) : Expr{};
            return exponent ? exp(exponent) : Expr{};
        }
        if (x.is(Op::divide)) {
            return cancelled(x.argument(0), 1.0 / x.argument(1));
        }
        if (!x.is(Op::multiply)) {
            return {};
        }
        const Expr product = cancelled(x.argument(0), x.argument(1));
        return product ? product : cancelled(x.argument(1), x.argument(0));
    }

    [[nodiscard]] bool has_cancelled() const { return has_cancelled_; }

private:
    Expr bent(Expr u) {
        const Expr z = over(u, k_);
        if (!z) {
            return {};
        }
        return k_ * logs_.emplace_back(bent_log(k_, z));
    }

    /// a b, if a is a multiple of a bent log and b divides by k.
    Expr cancelled(Expr a, Expr b) {
        const Expr first = over(a, k_);
        const Expr last = first ? times(b, k_) : Expr{};
        if (!last || std::none_of(logs_.begin(), logs_.end(),
                                  [&](Expr own) { return static_cast<bool>(over(first, own)); })) {
            return {};
        }
        has_cancelled_ = true;
        return first * last;
    }

    Expr k_;
    std::vector<Expr> logs_;
    bool has_cancelled_ = false;
};

}  // namespace

void bend_logs(ModelIr& ir) {
    const std::vector<Expr> nodes = reachable(atoms_of(ir.terms));
    if (std::ranges::none_of(nodes, [](Expr x) { return x.is(Op::log1p) || x.is(Op::power); })) {
        return;
    }
    for (const Expr k : nodes) {
        const bool may_vanish = k.kind() == Kind::parameter && !k.node().integer &&
                                k.range().lo <= smallest && k.range().hi >= 0;
        if (!may_vanish || std::ranges::none_of(nodes, [&](Expr x) {
                return x.is(Op::divide) && over(x.argument(1), k);
            })) {
            continue;
        }
        LogBender bender(k);
        const Replace replace = [&](Expr node, std::span<const Expr> arguments) {
            const Expr bent =
                node.kind() == Kind::apply ? bender(rebuild(ir.graph, node, arguments)) : Expr{};
            return bent ? ir.graph.broadcast(bent, node.size()) : Expr{};
        };
        transform(ir.graph, atoms_of(ir.terms), replace);
        if (bender.has_cancelled()) {
            ir.rewrite_terms(replace);
            ir.notes.push_back("log(1 + k z) / k is bounded as one function, for k = " +
                               ir.coordinates[k.node().index].name);
        }
    }
}

}  // namespace modelc
