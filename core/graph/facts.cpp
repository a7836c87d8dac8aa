#include "core/graph/facts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <string_view>

#include "core/graph/evaluate.hpp"

namespace modelc {
namespace {

void include_in(Range& range, const Range& other) {
    range = {std::fmin(range.lo, other.lo), std::fmax(range.hi, other.hi),
             range.total && other.total};
}

void derive_for_constant(Node& node) {
    double lo = infinity;
    double hi = -infinity;
    bool total = true;
    node.integer = true;
    for (const double x : node.values) {
        lo = x < lo ? x : lo;
        hi = x > hi ? x : hi;
        total = total && !std::isnan(x);
        node.integer = node.integer && (std::isnan(x) || x == std::floor(x));
    }
    node.range = lo <= hi ? Range{lo, hi, total} : Range{undefined, undefined, false};
    node.finite = lo > -infinity && hi < infinity;
    node.positive = lo > 0;
}

/// The flags hold for the node if they hold for each of these arguments.
void inherit_flags(const Graph& graph, Node& node, std::span<const NodeId> arguments) {
    node.integer = node.finite = node.positive = true;
    for (const NodeId id : arguments) {
        node.integer = node.integer && graph.node(id).integer;
        node.finite = node.finite && graph.node(id).finite;
        node.positive = node.positive && graph.node(id).positive;
    }
}

/// For the functions that have no Op. The node comes with the flags that all its arguments share.
void derive_flags_by_name(const Graph& graph, Node& node) {
    const auto is_among = [&](std::initializer_list<std::string_view> names) {
        return std::find(names.begin(), names.end(), node.function->name) != names.end();
    };
    const Node& first = graph.node(node.arguments.front());
    const bool is_real = node.finite;
    const bool is_positive = node.positive;
    const bool is_negative = first.function == &function(Op::negate)
                                 ? graph.node(first.arguments[0]).positive
                                 : first.range.hi < 0;
    node.integer = node.function->integer_valued;
    node.positive = (is_real && is_among({"inv_logit", "erfc"})) ||
                    (is_real && first.positive && is_among({"atan2"})) ||
                    (is_positive && is_among({"expm1", "sinh", "tanh", "erf", "atan"}));
    node.finite = (is_real && is_among({"log_normal_cdf", "expm1", "sinh", "cosh", "floor", "ceil",
                                        "round"})) ||
                  (is_real && first.positive && is_among({"log_student_t_cdf", "log10", "log2"})) ||
                  (is_real && is_positive && is_among({"log_gamma_p", "log_gamma_q"})) ||
                  (is_negative && is_among({"log1m_exp"}));
}

void derive_flags_for_function(const Graph& graph, Node& node) {
    const std::span<const NodeId> arguments = node.arguments;
    const Node& first = graph.node(arguments.front());
    const Node& last = graph.node(arguments.back());
    inherit_flags(graph, node, arguments);
    switch (node.function->op) {
        case Op::add:
            node.positive =
                (first.positive && last.range.lo >= 0) || (last.positive && first.range.lo >= 0);
            break;
        case Op::subtract:
        case Op::negate:
            node.positive = false;
            break;
        case Op::multiply:
        case Op::square:
        case Op::abs:
        case Op::min:
        case Op::max:
            break;
        case Op::select:
            inherit_flags(graph, node, arguments.subspan(1));
            break;
        case Op::within:
            inherit_flags(graph, node, arguments.first(1));
            break;
        case Op::divide:
            node.positive = node.positive && last.finite;
            node.finite = first.finite && last.positive;
            node.integer = false;
            break;
        case Op::exp:
        case Op::log1p_exp:
            node.positive = first.finite;
            node.integer = false;
            break;
        case Op::sqrt:
            node.integer = false;
            break;
        case Op::log:
            node.finite = first.finite && first.positive;
            node.integer = node.positive = false;
            break;
        case Op::log1p:
            node.finite = first.finite && first.range.lo > -1;
            node.integer = false;
            break;
        case Op::log1p_square:
        case Op::log_sum_exp:
            node.integer = node.positive = false;
            break;
        default:
            derive_flags_by_name(graph, node);
    }
}

void derive_for_function(const Graph& graph, Node& node) {
    std::array<Range, max_arity> ranges;
    std::transform(node.arguments.begin(), node.arguments.end(), ranges.begin(),
                   [&](NodeId id) { return graph.node(id).range; });
    node.range = node.function->enclose(ranges.data(), Arithmetic::fast);
    derive_flags_for_function(graph, node);

    // Underflow in the range of a positive argument is no reason to doubt that these are defined.
    const Op op = node.function->op;
    if ((op == Op::divide || op == Op::log) && graph.node(node.arguments.back()).positive) {
        node.range.total = ranges[0].total && ranges[node.arguments.size() - 1].total;
    }
}

}  // namespace

void derive_facts(const Graph& graph, Node& node) {
    const auto range_of = [&](std::size_t k) { return graph.node(node.arguments[k]).range; };
    switch (node.kind) {
        case Kind::parameter:
        case Kind::noise:
            return;
        case Kind::constant:
            return derive_for_constant(node);
        case Kind::stack:
            inherit_flags(graph, node, node.arguments);
            node.range = range_of(0);
            for (const NodeId id : node.arguments) {
                include_in(node.range, graph.node(id).range);
            }
            break;
        case Kind::sum: {
            inherit_flags(graph, node, node.arguments);
            const auto rows = static_cast<double>(graph.node(node.arguments[0]).size);
            node.range = enclose(Op::multiply, range_of(0), {rows, rows});
            break;
        }
        case Kind::linear:
            inherit_flags(graph, node, node.arguments);
            node.positive = false;
            node.range = range_of(0);
            for (std::size_t k = 1; k < node.arguments.size(); k += 2) {
                node.range = enclose(Op::add, node.range,
                                     enclose(Op::multiply, range_of(k), range_of(k + 1)));
            }
            break;
        case Kind::apply:
            derive_for_function(graph, node);
    }
    node.positive = node.positive || node.range.lo > 0;
    node.finite = node.finite || (node.range.lo > -infinity && node.range.hi < infinity);
}

}  // namespace modelc
