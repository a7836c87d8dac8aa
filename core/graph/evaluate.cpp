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

template <class Domain, class Number = typename Domain::Number>
Number sweep_row(Expr x, std::size_t row, const Domain& domain,
                 const std::vector<std::span<const Number>>& arguments) {
    const auto at = [&](std::size_t k) { return arguments[k][arguments[k].size() == 1 ? 0 : row]; };
    const auto combine = [&](Op op, Number a, Number b) {
        return domain.apply(function(op), std::array{a, b}.data());
    };
    switch (x.kind()) {
        case Kind::constant:
            return domain.constant(x.value(row));
        case Kind::parameter:
            return domain.parameter(x.node().index);
        case Kind::noise:
            throw std::logic_error("noise has no value at a point");
        case Kind::stack:
            return at(x.pick(row));
        case Kind::sum: {
            Number total = domain.constant(0);
            for (const Number& term : arguments[0]) {
                total = combine(Op::add, total, term);
            }
            return total;
        }
        case Kind::linear: {
            Number total = at(0);
            for (std::size_t k = 1; k < arguments.size(); k += 2) {
                total = combine(Op::add, total, combine(Op::multiply, at(k), at(k + 1)));
            }
            return total;
        }
        case Kind::apply:
            break;
    }
    if (is_output(x)) {
        return arguments[1][static_cast<std::size_t>(x.argument(0).value(row))];
    }
    if (is_argument_list(x)) {
        return {};
    }
    std::array<Number, max_arity> values{};
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        values[k] = at(k);
    }
    return domain.apply(*x.node().function, values.data());
}

template <class Domain, class Number = typename Domain::Number>
std::vector<Number> sweep(Expr root, const Domain& domain) {
    const std::vector<Expr> nodes = reachable(root);
    std::vector<std::size_t> starts;
    starts.reserve(nodes.size());
    std::size_t total = 0;
    for (const Expr x : nodes) {
        starts.push_back(std::exchange(total, total + x.size() * width_of(x)));
    }
    std::vector<Number> results;
    results.reserve(total);
    const auto numbers_of = [&](Expr x) {
        return std::span<const Number>(&results[starts[place_among(nodes, x)]],
                                       x.size() * width_of(x));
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
        for (std::size_t row = 0; row < x.size(); ++row) {
            results.push_back(sweep_row(x, row, domain, arguments));
        }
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
