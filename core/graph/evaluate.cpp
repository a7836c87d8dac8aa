#include "core/graph/evaluate.hpp"

#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

struct PointDomain {
    using Number = double;
    std::span<const double> point;

    static double constant(double x) { return x; }
    [[nodiscard]] double parameter(std::size_t index) const { return point[index]; }
    static double apply(const Function& f, const double* arguments) { return f.value(arguments); }
    static std::vector<double> run(const Routine& routine, std::span<const double> arguments) {
        return routine.at_point_or_undefined(arguments);
    }
};

struct RangeDomain {
    using Number = Range;
    std::span<const Range> box;
    Arithmetic arithmetic;

    static Range constant(double x) { return {x, x, !std::isnan(x)}; }
    [[nodiscard]] Range parameter(std::size_t index) const {
        return {box[index].lo, box[index].hi};
    }
    [[nodiscard]] Range apply(const Function& f, const Range* arguments) const {
        return f.enclose(arguments, arithmetic);
    }
    [[nodiscard]] std::vector<Range> run(const Routine& routine,
                                         std::span<const Range> arguments) const {
        return routine.on_ranges(arguments, arithmetic);
    }
};

/// Appends the rows of x to `results`, which must have room for them.
template <class Domain, class Number = typename Domain::Number>
void sweep_node(Expr x, const Domain& domain, std::span<const std::span<const Number>> arguments,
                std::vector<Number>& results) {
    const Node& node = x.node();
    const auto each_row = [&](auto number_at) {
        for (std::size_t row = 0; row < node.size; ++row) {
            results.push_back(number_at(row));
        }
    };
    const auto at = [&](std::size_t k, std::size_t row) {
        return arguments[k][arguments[k].size() == 1 ? 0 : row];
    };
    const auto own_value = [&](std::size_t row) {
        return node.values[node.values.size() == 1 ? 0 : row];
    };
    const auto combine = [&](Op op, Number a, Number b) {
        return domain.apply(function(op), std::array{a, b}.data());
    };
    switch (node.kind) {
        case Kind::constant:
            return each_row([&](std::size_t row) { return domain.constant(own_value(row)); });
        case Kind::parameter:
            return each_row([&](std::size_t) { return domain.parameter(node.index); });
        case Kind::noise:
            throw std::logic_error("noise has no value at a point");
        case Kind::stack:
            return each_row(
                [&](std::size_t row) { return at(static_cast<std::size_t>(own_value(row)), row); });
        case Kind::sum:
            return each_row([&](std::size_t) {
                Number total = domain.constant(0);
                for (const Number& term : arguments[0]) {
                    total = combine(Op::add, total, term);
                }
                return total;
            });
        case Kind::linear:
            return each_row([&](std::size_t row) {
                Number total = at(0, row);
                for (std::size_t k = 1; k < arguments.size(); k += 2) {
                    total =
                        combine(Op::add, total, combine(Op::multiply, at(k, row), at(k + 1, row)));
                }
                return total;
            });
        case Kind::apply:
            break;
    }
    if (is_output(x)) {
        return each_row([&](std::size_t row) {
            return arguments[1][static_cast<std::size_t>(x.argument(0).value(row))];
        });
    }
    if (is_argument_list(x)) {
        return each_row([](std::size_t) { return Number{}; });
    }
    std::array<Number, max_arity> values{};
    each_row([&](std::size_t row) {
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            values[k] = at(k, row);
        }
        return domain.apply(*node.function, values.data());
    });
}

template <class Domain, class Number = typename Domain::Number>
std::vector<Number> sweep(Expr root, const Domain& domain) {
    const std::vector<Expr> nodes = reachable(root);
    std::vector<std::size_t> starts;
    starts.reserve(nodes.size() + 1);
    std::size_t total = 0;
    for (const Expr x : nodes) {
        starts.push_back(std::exchange(total, total + x.size() * width_of(x)));
    }
    starts.push_back(total);
    std::vector<Number> results;
    results.reserve(total);
    const auto numbers_of = [&](Expr x) {
        const std::size_t place = place_among(nodes, x);
        return std::span<const Number>(&results[starts[place]], starts[place + 1] - starts[place]);
    };
    std::vector<std::span<const Number>> arguments;
    for (const Expr x : nodes) {
        if (const Routine* const routine = routine_of(x)) {
            std::vector<Number> given;
            for (const Expr member : arguments_in(x.argument(0))) {
                const std::span<const Number> numbers = numbers_of(member);
                given.insert(given.end(), numbers.begin(), numbers.end());
            }
            given = domain.run(*routine, given);
            results.insert(results.end(), given.begin(), given.end());
            continue;
        }
        arguments.clear();
        for (std::size_t k = 0; k < x.arity(); ++k) {
            arguments.push_back(numbers_of(x.argument(k)));
        }
        sweep_node<Domain, Number>(x, domain, arguments, results);
    }
    return {results.end() - static_cast<std::ptrdiff_t>(root.size()), results.end()};
}

}  // namespace

std::vector<double> evaluate(Expr x, std::span<const double> point) {
    return sweep(x, PointDomain{point});
}

std::vector<Range> enclose(Expr x, std::span<const Range> box, Arithmetic arithmetic) {
    return sweep(x, RangeDomain{box, arithmetic});
}

Range enclose(Op op, Range a, Range b, Arithmetic arithmetic) {
    return function(op).enclose(std::array{a, b}.data(), arithmetic);
}

}  // namespace modelc
