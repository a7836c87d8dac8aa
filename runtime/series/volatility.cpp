#include "runtime/series/volatility.hpp"

#include <algorithm>
#include <vector>

#include "compiler/rewrite/residual_steps.hpp"
#include "compiler/rewrite/terms.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

bool reads_routine(Expr x) {
    const std::vector<Expr> nodes = reachable(x);
    return std::any_of(nodes.begin(), nodes.end(), routine_of);
}

/// The same value wherever x is defined.
Expr without_caps(Expr x) {
    return transform(x.graph(), {&x, 1}, [](Expr node, std::span<const Expr> arguments) {
        const bool is_no_choice = node.is(Op::select) && arguments[1] == arguments[2];
        const Expr plain = node.is(Op::within) ? arguments[0]
                           : is_no_choice      ? arguments[1]
                                               : Expr{};
        return plain ? node.graph().broadcast(plain, node.size()) : plain;
    })[0];
}

}  // namespace

std::optional<Volatility> find_volatility(const Block& block) {
    std::vector<Term> terms;
    double constant = take_apart(block.rest, {}, terms);
    std::vector<Term> others;
    std::vector<Term> rows;
    for (const Term& term : terms) {
        if (!reads_routine(term.atom)) {
            others.push_back(term);
        } else if (!term.is_gate) {
            constant += take_apart(without_caps(term.rows()), {}, rows);
        }
    }
    std::erase_if(rows, [](const Term& term) { return term.is_gate; });
    if (block.scale || rows.size() != 2) {
        return std::nullopt;
    }
    const std::size_t place = rows[0].atom.is(Op::square) ? 0 : 1;
    const std::optional<SquareTerm> squares = as_square(rows[place]);
    if (!squares || !rows[place].weight.is_constant(-0.5) || reads_routine(squares->residual)) {
        return std::nullopt;
    }
    const bool is_root = squares->scale.is(Op::sqrt);
    const Expr carried = is_root ? squares->scale.argument(0) : squares->scale;
    const Term& logs = rows[1 - place];
    if (!logs.atom.is(Op::log) || logs.atom.argument(0) != carried ||
        !logs.weight.is_constant(is_root ? -0.5 : -1) ||
        logs.rows().size() != rows[place].rows().size() || logs.rows().size() != carried.size()) {
        return std::nullopt;
    }
    const std::size_t dimension = block.axes.size();
    const std::optional<ResidualSteps> steps =
        is_root ? find_residual_steps(carried, dimension) : find_squared_steps(carried, dimension);
    if (!steps || steps->lags.size() != 1 || steps->is_negated) {
        return std::nullopt;
    }
    return Volatility{put_together(block.rest.graph(), others) + constant,
                      squares->residual,
                      steps->offset,
                      steps->lags[0],
                      steps->hidden,
                      steps->rows};
}

}  // namespace modelc
