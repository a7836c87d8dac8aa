#include "core/graph/routines/routine.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "modelc/error.hpp"

namespace modelc {
namespace {

double opaque_value(const double* /*arguments*/) {
    throw std::logic_error("a part of a routine was evaluated by itself");
}

Range opaque_range(const Range* /*arguments*/, Arithmetic /*arithmetic*/) {
    return {-infinity, infinity, false};
}

constexpr Function output_function{"output", 2, Op::other, false, opaque_value, opaque_range};
constexpr Function list_function{"list", 2, Op::other, false, opaque_value, opaque_range};

std::shared_ptr<const RoutineCall> describe_call(const Routine& routine, Expr list) {
    std::vector<Range> ranges;
    std::vector<double> values;
    for (const Expr x : arguments_in(list)) {
        if (const RoutineCall* const inner = x.node().routine_call.get()) {
            ranges.insert(ranges.end(), inner->ranges.begin(), inner->ranges.end());
            values.insert(values.end(), inner->values.begin(), inner->values.end());
        } else {
            ranges.push_back(x.range());
            values.insert(values.end(), x.is_constant() ? 1 : 0, x.is_constant() ? x.value() : 0);
        }
    }
    RoutineCall call{routine.shared_from_this()};
    if (values.size() < ranges.size()) {
        call.ranges = routine.on_ranges(ranges, Arithmetic::fast);
    } else {
        call.values = routine.at_point(values);
        for (const double x : call.values) {
            call.ranges.push_back({x, x, !std::isnan(x)});
        }
    }
    return std::make_shared<const RoutineCall>(std::move(call));
}

}  // namespace

Routine::Routine(std::string_view kind, Formula body, std::size_t row_count)
    : Function{kind, 1, Op::other, false, opaque_value, opaque_range},
      formula_(std::move(body)),
      rows_(row_count) {}

std::vector<double> Routine::at_point_or_undefined(std::span<const double> arguments) const {
    try {
        return at_point(arguments);
    } catch (const ModelError&) {
        std::vector<double> nothing(outputs(), undefined);
        return nothing;
    }
}

std::vector<Range> Routine::on_ranges(std::span<const Range> arguments,
                                      Arithmetic arithmetic) const {
    std::vector<AffineForm> forms(arguments.size());
    std::transform(arguments.begin(), arguments.end(), forms.begin(), AffineForm::of_range);
    std::vector<Range> ranges;
    for (const AffineForm& output : on_box(forms, 1, arithmetic)) {
        ranges.push_back(output.range.empty() ? Range{undefined, undefined, false} : output.range);
    }
    return ranges;
}

Expr call_routine(Graph& graph, const Routine& routine, std::span<const Expr> arguments) {
    Expr list = arguments.empty() ? graph.constant(0) : arguments.back();
    for (std::size_t k = arguments.size(); k > 1; --k) {
        list = graph.apply(list_function, std::array{arguments[k - 2], list});
    }
    return graph.apply(routine, {&list, 1});
}

Expr outputs_at(Expr call, std::vector<double> positions) {
    Graph& graph = call.graph();
    return graph.apply(output_function, std::array{graph.constant(std::move(positions)), call});
}

Expr result_of(Expr call, std::size_t result) {
    std::vector<double> positions(routine_of(call)->rows());
    std::iota(positions.begin(), positions.end(), static_cast<double>(result * positions.size()));
    return outputs_at(call, std::move(positions));
}

bool is_opaque(const Function& function) { return function.value == opaque_value; }
bool is_output(Expr x) { return x.node().function == &output_function; }
bool is_argument_list(Expr x) { return x.node().function == &list_function; }

std::vector<Expr> arguments_in(Expr list) {
    std::vector<Expr> members;
    for (; is_argument_list(list); list = list.argument(1)) {
        members.push_back(list.argument(0));
    }
    members.push_back(list);
    return members;
}

Expr fold_opaque(const Function& function, std::span<const Expr> arguments) {
    const RoutineCall* const call = arguments.back().node().routine_call.get();
    if (&function != &output_function || call == nullptr || call->values.empty()) {
        return {};
    }
    std::vector<double> values = arguments[0].node().values;
    for (double& position : values) {
        position = call->values[static_cast<std::size_t>(position)];
    }
    return arguments[0].graph().constant(std::move(values));
}

void derive_opaque_facts(Graph& graph, Node& node) {
    node.range = opaque_range(nullptr, Arithmetic::fast);
    const Expr last(graph, node.arguments.back());
    if (node.arguments.size() == 1) {
        node.routine_call = describe_call(static_cast<const Routine&>(*node.function), last);
    } else if (node.function == &output_function && last.node().routine_call) {
        node.range = {undefined, undefined, true};
        for (const double position : graph.node(node.arguments[0]).values) {
            const Range own = last.node().routine_call->ranges[static_cast<std::size_t>(position)];
            node.range = {std::fmin(node.range.lo, own.lo), std::fmax(node.range.hi, own.hi),
                          node.range.total && own.total};
        }
        node.positive = node.range.lo > 0;
        node.finite = node.range.lo > -infinity && node.range.hi < infinity;
    }
}

}  // namespace modelc
