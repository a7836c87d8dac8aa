#include "runtime/tape/spine.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/graph/linear_parts.hpp"
#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

bool is_kernel_function(Expr x) {
    if (x.kind() != Kind::apply || x.arity() != 1) {
        return false;
    }
    const Function& f = *x.node().function;
    return f.op == Op::abs ||
           (f.curvature != nullptr && f.op != Op::sin && f.op != Op::cos && f.op != Op::negate);
}

/// Convex or concave in two arguments together.
bool has_tangents(Expr x) {
    return x.is(Op::log_sum_exp) ||
           (x.kind() == Kind::apply && x.node().function->tangent != nullptr);
}

bool is_ratio_square(Expr x) {
    return x.is(Op::square) && x.argument(0).is(Op::divide) &&
           !x.argument(0).argument(1).is_constant();
}

bool is_routine_cap(Expr x) { return is_output(x.is(Op::log) ? x.argument(0) : x); }

/// The rule for a node, if weights are to flow through it.
SpineStep rule_for(Expr x) {
    SpineStep step{x, RelaxCode::apply, {}};
    for (std::size_t k = 0; k < x.arity(); ++k) {
        step.inputs.push_back(x.argument(k));
    }
    step.is_direct = x.takes_residual();
    if (x.kind() == Kind::sum) {
        step.code = RelaxCode::spread;
    } else if (x.is(Op::within) && x.size() == 1 && is_routine_cap(x.argument(1))) {
        step.inputs.pop_back();
    } else if (x.is(Op::within) || (x.kind() == Kind::stack && x.arity() == 1)) {
        return {x, RelaxCode::pass, {x.argument(0)}};
    } else if (is_ratio_square(x)) {
        return {x,
                RelaxCode::ratio_square,
                {x.argument(0).argument(0), x.argument(0).argument(1)},
                true};
    } else if (x.is(Op::multiply) && x.argument(0).is_constant()) {
        step.code = RelaxCode::scale;
    } else if (x.is(Op::divide) && x.argument(1).is_constant()) {
        return {x, RelaxCode::scale, {x.argument(1), x.argument(0)}};
    } else if (!(x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate) || x.is(Op::multiply) ||
                 x.is(Op::select) || has_tangents(x) || is_kernel_function(x))) {
        return {x, RelaxCode::leaf, {x}};
    }
    return step;
}

/// A node with no kernel or branch below it is bounded as well by its own form.
std::unordered_set<NodeId> nodes_worth_entering(std::span<const Expr> nodes) {
    std::unordered_set<NodeId> worthy;
    for (const Expr x : nodes) {
        const SpineStep step = rule_for(x);
        bool enters =
            step.is_kernel() || has_tangents(x) || (x.is(Op::select) && x.range().lo == -infinity);
        for (std::size_t k = 0; k < step.inputs.size(); ++k) {
            enters = enters || (step.gives_weight(k) && worthy.contains(step.inputs[k].id()));
        }
        if (enters) {
            worthy.insert(x.id());
        }
    }
    return worthy;
}

}  // namespace

bool SpineStep::is_kernel() const { return code != RelaxCode::leaf && is_kernel_function(node); }

bool SpineStep::is_pair() const { return code != RelaxCode::leaf && has_tangents(node); }

bool SpineStep::reads_form(std::size_t input) const {
    if (code == RelaxCode::apply && node.is(Op::select)) {
        return input == 0;
    }
    return code == RelaxCode::leaf || is_kernel() || is_pair() ||
           (code == RelaxCode::apply && (node.is(Op::multiply) || node.is(Op::within)));
}

bool SpineStep::gives_weight(std::size_t input) const {
    const bool is_setting = input == 0 && (code == RelaxCode::scale || node.is(Op::select));
    return code != RelaxCode::leaf && !is_direct && !is_setting;
}

std::vector<SpineStep> find_spine(Expr root) {
    const std::vector<Expr> nodes = reachable(root);
    const std::unordered_set<NodeId> worthy = nodes_worth_entering(nodes);
    std::unordered_map<NodeId, std::vector<std::size_t>> givers{{root.id(), {}}};
    std::vector<SpineStep> spine;
    for (auto x = nodes.rbegin(); x != nodes.rend(); ++x) {
        const auto found = givers.find(x->id());
        if (found == givers.end()) {
            continue;
        }
        const bool is_leaf = !worthy.contains(x->id());
        if (is_leaf && found->second.size() == 1 && spine[found->second[0]].is_kernel()) {
            spine[found->second[0]].is_direct = true;
            continue;
        }
        const SpineStep& step =
            spine.emplace_back(is_leaf ? SpineStep{*x, RelaxCode::leaf, {*x}} : rule_for(*x));
        for (std::size_t k = 0; k < step.inputs.size(); ++k) {
            const Expr input = step.inputs[k];
            if (step.gives_weight(k) && !input.is_finite_constant()) {
                givers[input.id()].push_back(spine.size() - 1);
            }
        }
    }
    return spine;
}

std::vector<bool> find_linear_coordinates(std::span<const SpineStep> spine, std::size_t dimension) {
    std::vector<Expr> arguments;
    for (const SpineStep& step : spine) {
        if (step.is_kernel() || step.is_pair()) {
            arguments.insert(arguments.end(), step.inputs.begin(), step.inputs.end());
        }
    }
    const std::vector<Expr> nodes = reachable(arguments);
    std::vector<bool> chosen(dimension);
    for (const Expr x : nodes) {
        if (x.kind() != Kind::parameter || x.node().integer) {
            continue;
        }
        std::vector<bool> alone(dimension);
        alone[x.node().index] = chosen[x.node().index] = true;
        const auto by_itself = degrees(nodes, alone);
        const auto jointly = degrees(nodes, chosen);
        bool is_used = false;
        bool is_spoilt = false;
        for (const SpineStep& step : spine) {
            const auto is_predictor = [&](Expr input) {
                return by_itself.at(input.id()) == 1 && jointly.at(input.id()) == 1;
            };
            is_used = is_used || (step.is_pair() && std::ranges::any_of(step.inputs, is_predictor));
            if (!step.is_kernel()) {
                continue;
            }
            const NodeId argument = step.inputs[0].id();
            is_used = is_used || is_predictor(step.inputs[0]);
            is_spoilt =
                is_spoilt || (step.node.takes_residual() && jointly.at(argument) == 2) ||
                (step.code == RelaxCode::ratio_square && by_itself.at(step.inputs[1].id()) > 0);
        }
        chosen[x.node().index] = is_used && !is_spoilt;
    }
    return chosen;
}

}  // namespace modelc
