#include "core/graph/routines/formula.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

class Tracer {
public:
    Tracer(std::span<const Expr> results, Expr own) : nodes_(reachable(results)), own_(own) {
        for (const Expr x : nodes_) {
            const std::vector<NodeId>& arguments = x.node().arguments;
            if (x == own || std::any_of(arguments.begin(), arguments.end(),
                                        [&](NodeId id) { return dependent_.contains(id); })) {
                dependent_.insert(x.id());
            }
        }
        for (const Expr result : results) {
            is_for_points_[result.id()] = true;
        }
    }

    std::optional<TracedFormula> run(std::span<const Expr> results) {
        std::vector<Expr> operations;
        for (auto x = nodes_.rbegin(); x != nodes_.rend(); ++x) {
            if (!is_for_points_.contains(x->id())) {
                continue;
            }
            if (std::optional<Formula::Input> input = as_input(*x)) {
                registers_[x->id()] = traced_.formula.inputs.size();
                traced_.formula.inputs.push_back(std::move(*input));
            } else if (x->kind() == Kind::apply && !is_opaque(*x->node().function)) {
                want_arguments(*x);
                operations.push_back(*x);
            } else {
                return std::nullopt;
            }
        }
        std::for_each(operations.rbegin(), operations.rend(), [&](Expr x) { add_operation(x); });
        for (const Expr result : results) {
            traced_.formula.results.push_back(registers_.at(result.id()));
        }
        return std::move(traced_);
    }

private:
    using Source = Formula::Input::Source;

    void want_arguments(Expr x) {
        const bool is_needed = is_for_points_.at(x.id());
        for (std::size_t k = 0; k < x.arity(); ++k) {
            is_for_points_[x.argument(k).id()] |= is_needed && !(x.is(Op::within) && k == 1);
        }
    }

    void add_operation(Expr x) {
        Formula::Operation operation{x.node().function, {}, !is_for_points_.at(x.id())};
        for (std::size_t k = 0; k < x.arity(); ++k) {
            operation.operands[k] = registers_.at(x.argument(k).id());
        }
        registers_[x.id()] = traced_.formula.registers();
        traced_.formula.operations.push_back(operation);
    }

    /// The number of the argument; for a call, that of its first output.
    double number_of(Expr scalar) {
        const auto [place, added] = numbers_.try_emplace(scalar.id(), argument_count_);
        if (added) {
            traced_.arguments.push_back(scalar);
            argument_count_ += width_of(scalar);
        }
        return static_cast<double>(place->second);
    }

    std::optional<Formula::Input> as_input(Expr x) {
        if (x.is_constant()) {
            return Formula::Input{Source::column, x.node().values};
        }
        if (x == own_ || (is_output(x) && x.argument(1) == own_)) {
            return Formula::Input{Source::own,
                                  x == own_ ? std::vector{0.0} : x.argument(0).node().values};
        }
        if (dependent_.contains(x.id())) {
            return std::nullopt;
        }
        if (x.size() == 1) {
            return Formula::Input{Source::argument, {number_of(x)}};
        }
        if (x.kind() != Kind::stack && !is_output(x)) {
            return std::nullopt;
        }
        Formula::Input input{Source::argument, std::vector<double>(x.size())};
        for (std::size_t row = 0; row < x.size(); ++row) {
            input.entries[row] = is_output(x) ? number_of(x.argument(1)) + x.argument(0).value(row)
                                              : number_of(x.argument(x.pick(row)));
        }
        return input;
    }

    std::vector<Expr> nodes_;
    Expr own_;
    std::unordered_set<NodeId> dependent_;
    std::unordered_map<NodeId, bool> is_for_points_;  ///< Has each node that the formula reads.
    std::unordered_map<NodeId, std::size_t> registers_;
    std::unordered_map<NodeId, std::size_t> numbers_;
    std::size_t argument_count_ = 0;
    TracedFormula traced_;
};

}  // namespace

void Formula::run_at_point(std::vector<double>& values) const {
    run(values,
        [](const Operation& operation, std::span<const double* const> operands, double& result) {
            std::array<double, max_arity> numbers{};
            std::transform(operands.begin(), operands.end(), numbers.begin(),
                           [](const double* x) { return *x; });
            result = operation.serves_bounds_only ? 0 : operation.function->value(numbers.data());
        });
}

Expr placeholder(Graph& graph, Range domain) {
    constexpr std::size_t beyond_real_sources = std::size_t{1} << 40U;
    return graph.noise(beyond_real_sources + graph.size(), 1, domain, false);
}

bool is_among_parts(Expr part, std::span<const Expr> wholes) {
    const std::vector<Expr> parts = reachable(wholes);
    return place_among(parts, part) < parts.size();
}

std::optional<TracedFormula> trace(std::span<const Expr> results, Expr own) {
    std::vector<Expr> plain(results.size());
    std::transform(results.begin(), results.end(), plain.begin(),
                   [](Expr x) { return x.unbroadcast(); });
    return Tracer(plain, own).run(plain);
}

}  // namespace modelc
