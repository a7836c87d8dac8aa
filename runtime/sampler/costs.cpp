#include "runtime/sampler/costs.hpp"

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// A quantile with shapes to it is found by a search over an incomplete gamma or beta function.
bool is_search(const Function& function) {
    return function.arity > 1 && function.name.ends_with("_quantile");
}

double cost_per_row(Expr x) {
    if (is_output(x) || is_argument_list(x)) {
        return 0.5;
    }
    if (x.kind() != Kind::apply) {
        return x.is_constant()
                   ? 0
                   : 0.06 * static_cast<double>(x.kind() == Kind::linear ? x.arity() : 1);
    }
    switch (x.node().function->op) {
        case Op::divide:
        case Op::sqrt:
            return 1;
        case Op::exp:
        case Op::log:
            return 1.7;
        case Op::log1p:
        case Op::log1p_square:
            return 3;
        case Op::log1p_exp:
        case Op::log_sum_exp:
        case Op::sin:
        case Op::cos:
            return 4.5;
        case Op::power:
            return 30;
        case Op::other:
            return is_search(*x.node().function) ? 3000 : 30;
        default:
            return 0.2;
    }
}

}  // namespace

WorkCosts::WorkCosts(const Block& block) {
    const auto dimension = static_cast<double>(block.axes.size());
    proposal = 20 + 6 * dimension + 0.6 * dimension * dimension;
    likelihood = block.scale ? 35 : 15;
    bound = 1500 + 500 * dimension + 3 * dimension * dimension * dimension;
    for (const Expr x : reachable(block.scale ? std::vector{block.rest, block.scale->fit}
                                              : std::vector{block.rest})) {
        if (const Routine* const routine = routine_of(x)) {
            likelihood += routine->point_cost();
            bound += routine->box_cost();
            continue;
        }
        const auto rows = static_cast<double>(x.size());
        likelihood += 0.3 + rows * cost_per_row(x);
        bound += x.is_constant() ? 0
                                 : (3 * rows + 4) * (6 * cost_per_row(x) + 4 + dimension +
                                                     0.03 * dimension * dimension);
    }
    draw = proposal + likelihood;
}

void WorkCosts::use_squeeze(std::size_t terms) {
    constexpr double undecided_share = 0.01;
    squeeze = 25 + 1.2 * static_cast<double>(terms);
    draw = proposal + squeeze + undecided_share * likelihood;
}

}  // namespace modelc
